package table

import (
	"cmp"
	"errors"
	"io"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// orderEvidence counts how well the file's dates read in one order: day first, or month first.
type orderEvidence struct {
	parser scan.StampParser
	last   int64
	// impossible counts the dates that only the other order can read. forward and backward count
	// the changes of date in each direction, and overnight the changes that take less than a day.
	impossible, overnight, forward, backward int
}

func (e *orderEvidence) add(s scan.Stamp, first bool) {
	if !first && s.Wall/day != e.last/day {
		step := s.Wall - e.last
		if step > 0 {
			e.forward++
		} else {
			e.backward++
		}
		if abs(step) < day {
			e.overnight++
		}
	}
	e.last = s.Wall
}

// beats reports whether this order is likelier than the other.
func (e *orderEvidence) beats(other *orderEvidence) bool {
	sorted := func(e *orderEvidence) bool { return e.forward == 0 || e.backward == 0 }
	if e.impossible != other.impossible {
		return e.impossible < other.impossible
	}
	return sorted(e) && (!sorted(other) || (e.overnight > 0 && other.overnight == 0))
}

// inferDateOrder reads as much of the file as it takes to tell day from month.
// example is the file's first stamp, and separator stands between its day and month.
func (t *Table) inferDateOrder(src *source.Source, example []byte, separator byte) (err error) {
	// A few dates decide, so that one mistyped date does not.
	const decisive = 5
	r, err := t.open(src, rows.Pass{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	day := orderEvidence{}
	month := orderEvidence{parser: scan.StampParser{MonthFirst: true}}
	first := true
	for max(day.impossible, month.impossible) < decisive {
		line, err := r.Record()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		text := r.stampText(r.cells.Split(line))
		asDay, dayOK := day.parser.Parse(text)
		asMonth, monthOK := month.parser.Parse(text)
		switch {
		case dayOK && monthOK:
			day.add(asDay, first)
			month.add(asMonth, first)
			first = false
		case dayOK:
			month.impossible++
		case monthOK:
			day.impossible++
		}
	}
	switch {
	case day.beats(&month):
		t.dateOrder = scan.DayFirst
	case month.beats(&day):
		t.dateOrder = scan.MonthFirst
	case separator == '.':
		t.dateOrder = scan.DayFirst // no country writes the month first with points
	case t.order != "":
		t.dateOrder = t.order
	default:
		return scan.OrderInDoubt(string(example))
	}
	return nil
}

// chooseDateOrder sets the order of day, month and year, if the stamps leave it open.
func (s *sample) chooseDateOrder(src *source.Source) error {
	var first []byte
	var separator byte
	for _, cells := range s.rows {
		if stamp, ok := s.stamps.Form.Parse(s.appendStamp(nil, cells)); ok {
			first = s.appendStamp(nil, cells)
			separator = stamp.Separator
			break
		}
	}
	s.dateOrder = s.DateOrder
	if s.dateOrder == "" && s.runsYearFirst() {
		s.dateOrder = scan.YearFirst
	}
	if separator == 0 && s.dateOrder != scan.YearFirst {
		return nil
	}
	if s.stamp != nil && !s.stamp().Match(first) {
		s.order = ""
		s.Layout = "named columns"
	}
	if s.dateOrder == "" {
		if err := s.inferDateOrder(src, first, separator); err != nil {
			return err
		}
	}
	s.stamps = s.dateOrder.Parser()
	s.stamps.Form = s.timeAxis.form
	s.Assumed = append(s.Assumed, s.dateOrder.Words())
	// testAxis read each date in whichever order it could, so the direction is worked out again.
	var last int64
	balance := 0 // rises less falls
	for _, wall := range s.wallTimes(s.stamps) {
		balance += cmp.Compare(wall, last)
		last = wall
	}
	s.descending = balance < 1
	return nil
}

// runsYearFirst reports whether dates such as 24/03/11 follow each other by days only with the year first.
func (s *sample) runsYearFirst() bool {
	neighbours := func(parser scan.StampParser) (count int) {
		parser.Form = s.stamps.Form
		var last int64
		for _, wall := range s.wallTimes(parser) {
			if step := wall/day - last; step != 0 && abs(step) <= 7 {
				count++
			}
			last = wall / day
		}
		return count
	}
	ymd := neighbours(scan.StampParser{YearFirst: true})
	return ymd > 0 && ymd > 2*neighbours(scan.StampParser{}) && ymd > 2*neighbours(scan.StampParser{MonthFirst: true})
}

// wallTimes returns the clock readings of those of the first rows that the parser can read.
func (s *sample) wallTimes(parser scan.StampParser) (wallTimes []int64) {
	for _, cells := range s.rows {
		if stamp, ok := parser.Parse(s.appendStamp(nil, cells)); ok {
			wallTimes = append(wallTimes, stamp.Wall)
		}
	}
	return wallTimes
}

package cell

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

const day = 86400

// IsDate reports whether a cell is a stamp, or a spreadsheet's count of days.
func IsDate(text []byte) bool {
	_, serial := scan.Serial(false).Parse(text)
	return serial || scan.IsStamp(text)
}

// Dates is how to read a column that may mix stamps with a spreadsheet's counts of days.
type Dates struct {
	// Assumed tells the user what was inferred.
	Assumed []string
	order   scan.Order
	serial  scan.Form
}

// ReadDates settles how a column's distinct texts are read. given is the user's order, if any.
func ReadDates(src *source.Source, texts []string, given scan.Order) (d Dates, err error) {
	d.serial = scan.Serial(src.From1904)
	var stamps [][]byte
	for _, text := range texts {
		stamps = append(stamps, []byte(text))
		if _, ok := d.serial.Parse([]byte(text)); ok {
			d.Assumed = []string{scan.SerialWords(src.From1904)}
		}
	}
	d.order, err = Stamps{First: stamps, All: slices.Values(stamps)}.Order(given, "")
	if d.order != "" {
		d.Assumed = append(d.Assumed, d.order.Words())
	}
	return d, err
}

// Parse reads a date, with or without a time of day.
func (d *Dates) Parse(text string) (scan.Stamp, bool) {
	parser := d.order.Parser()
	if stamp, ok := parser.Parse([]byte(text)); ok && rows.Plausible(time.Unix(stamp.Wall, 0)) {
		return stamp, true
	}
	return d.serial.Parse([]byte(text))
}

// Stamps are the texts in a column of times.
type Stamps struct {
	Form  scan.Form
	First [][]byte
	// All is read only as far as it takes to tell day from month.
	All iter.Seq[[]byte]
}

// Order returns the order of day, month and year, or "" if no stamp depends on it. given is the
// user's order, and usual that of the file's vendor. Either may be empty.
func (s Stamps) Order(given, usual scan.Order) (scan.Order, error) {
	if given == scan.YearFirst || (given == "" && s.runYearFirst()) {
		return scan.YearFirst, nil
	}
	for _, text := range s.First {
		stamp, ok := s.Form.Parse(text)
		switch {
		case !ok || stamp.Separator == 0:
			continue
		case given != "":
			return given, nil
		case stamp.Separator == '.':
			usual = scan.DayFirst // no country writes the month first with points
		}
		if order := s.likelierOrder(usual); order != "" {
			return order, nil
		}
		return "", fmt.Errorf("nothing in the file says whether %q has the day or the month first; "+
			"give --date-order dmy or --date-order mdy", text)
	}
	return "", nil
}

// runYearFirst reports whether dates such as 24/03/11 follow each other by days only with the year first.
func (s Stamps) runYearFirst() bool {
	neighbours := func(order scan.Order) (count int) {
		parser := order.Parser()
		parser.Form = s.Form
		var last int64
		for _, text := range s.First {
			if stamp, ok := parser.Parse(text); ok {
				if step := stamp.Wall/day - last; step != 0 && max(step, -step) <= 7 {
					count++
				}
				last = stamp.Wall / day
			}
		}
		return count
	}
	ymd := neighbours(scan.YearFirst)
	return ymd > 0 && ymd > 2*neighbours(scan.DayFirst) && ymd > 2*neighbours(scan.MonthFirst)
}

// likelierOrder tells day from month. If the stamps do not, it returns the usual order.
func (s Stamps) likelierOrder(usual scan.Order) scan.Order {
	const decisive = 5 // dates, so that one that is mistyped does not decide
	var dayFirst, monthFirst evidence
	dayParser, monthParser := scan.DayFirst.Parser(), scan.MonthFirst.Parser()
	matters := false
	for text := range s.All {
		asDay, dayOK := dayParser.Parse(text)
		asMonth, monthOK := monthParser.Parse(text)
		switch {
		case dayOK && monthOK:
			dayFirst.add(asDay.Wall)
			monthFirst.add(asMonth.Wall)
		case dayOK:
			monthFirst.impossible++
		case monthOK:
			dayFirst.impossible++
		}
		matters = matters || dayOK != monthOK || (dayOK && asDay != asMonth)
		if max(dayFirst.impossible, monthFirst.impossible) == decisive {
			break
		}
	}
	switch {
	case dayFirst.beats(&monthFirst), !matters && usual == "":
		return scan.DayFirst
	case monthFirst.beats(&dayFirst):
		return scan.MonthFirst
	}
	return usual
}

// evidence counts how well dates read in one order.
type evidence struct {
	last int64
	// impossible counts the dates that only the other order can read. forward and backward count
	// the changes of date in each direction, and overnight the changes that take less than a day.
	impossible, overnight, forward, backward int
}

func (e *evidence) add(wall int64) {
	if e.last != 0 && wall/day != e.last/day {
		step := wall - e.last
		if step > 0 {
			e.forward++
		} else {
			e.backward++
		}
		if max(step, -step) < day {
			e.overnight++
		}
	}
	e.last = wall
}

// beats reports whether this order is likelier than the other.
func (e *evidence) beats(other *evidence) bool {
	sorted := func(e *evidence) bool { return e.forward == 0 || e.backward == 0 }
	if e.impossible != other.impossible {
		return e.impossible < other.impossible
	}
	return sorted(e) && (!sorted(other) || (e.overnight > 0 && other.overnight == 0))
}

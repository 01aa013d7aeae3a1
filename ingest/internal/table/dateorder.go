package table

import (
	"errors"
	"io"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// orderEvidence is how the file's dates read in one order.
type orderEvidence struct {
	parser scan.StampParser
	last   int64
	// impossible counts the dates that only the other order can read, and
	// overnight the changes of date that take less than a day.
	impossible, overnight, forward, backward int
}

func (e *orderEvidence) add(s scan.Stamp, first bool) {
	if step := s.Wall - e.last; !first && s.Wall/day != e.last/day {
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

func (e *orderEvidence) beats(other *orderEvidence) bool {
	sorted := func(e *orderEvidence) bool { return e.forward == 0 || e.backward == 0 }
	if e.impossible != other.impossible {
		return e.impossible < other.impossible
	}
	return sorted(e) && (!sorted(other) || (e.overnight > 0 && other.overnight == 0))
}

// settleOrder reads as much of the file as it takes to tell day from month.
// example is its first stamp.
func (t *Table) settleOrder(src *source.Source, example []byte, separator byte) (err error) {
	// A few dates decide, so that one mistyped date does not.
	const decisive = 5
	r, err := t.open(src, rows.Pass{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	day, month := orderEvidence{}, orderEvidence{parser: scan.StampParser{MonthFirst: true}}
	for first := true; max(day.impossible, month.impossible) < decisive; {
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

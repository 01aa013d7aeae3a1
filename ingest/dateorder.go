package ingest

import (
	"errors"
	"fmt"
	"io"
)

// The orders in which a date may give its day and month.
const (
	dayFirst   = "dmy"
	monthFirst = "mdy"
)

// orderEvidence is how the file's dates read in one order.
type orderEvidence struct {
	parser stampParser
	last   int64
	// impossible counts the dates that only the other order can read, and
	// overnight the changes of date that take less than a day.
	impossible, overnight, forward, backward int
}

func (e *orderEvidence) add(s stamp, first bool) {
	if step := s.wall - e.last; !first && s.wall/86400 != e.last/86400 {
		if step > 0 {
			e.forward++
		} else {
			e.backward++
		}
		if max(step, -step) < 86400 {
			e.overnight++
		}
	}
	e.last = s.wall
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
func (f *file) settleOrder(example []byte, separator byte) (err error) {
	// A few dates decide, so that one mistyped date does not.
	const decisive = 5
	r, err := f.openTable(false, ignoreDrops)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	day, month := orderEvidence{}, orderEvidence{parser: stampParser{monthFirst: true}}
	for first := true; max(day.impossible, month.impossible) < decisive; {
		line, err := r.record()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		text := r.stampText(r.cells.split(line))
		asDay, dayOK := day.parser.parse(text)
		asMonth, monthOK := month.parser.parse(text)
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
		f.order = dayFirst
	case month.beats(&day):
		f.order = monthFirst
	case separator == '.':
		f.order = dayFirst // no country writes the month first with points
	case f.table.order != "":
		f.order = f.table.order
	default:
		return fmt.Errorf("nothing in the file says whether %q has the day or the month first; give --date-order dmy or --date-order mdy", example)
	}
	return nil
}

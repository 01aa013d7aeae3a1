package desk

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

const noDay bars.Day = math.MinInt32

// serialDay reads a spreadsheet's count of days, from 1954 to 2064.
func serialDay(cell []byte) bars.Day {
	if serial, ok := scan.Number(cell); ok && serial >= 20000 && serial < 60000 {
		return bars.Day(serial) - scan.SerialEpoch
	}
	return noDay
}

func isDate(cell []byte) bool { return scan.IsStamp(cell) || serialDay(cell) != noDay }

// dateColumn goes by the headings, and failing that by what the columns hold.
func (s *sheet) dateColumn() (heading, error) {
	headed := s.where(func(h heading) bool { return h.has(date) && !h.has(other) && h.role() == 0 })
	for i, h := range slices.Concat(headed, s.headings) {
		test := isDate
		if i >= len(headed) {
			test = func(cell []byte) bool { return scan.IsStamp(cell) && (h.column == 0 || !isNumber(cell)) }
		}
		if cells := s.cells(h); (len(cells) > 0 || len(s.sample) == 0) && scan.Mostly(cells, test) {
			return h, nil
		}
	}
	if len(headed) > 0 && len(s.cells(headed[0])) > 0 {
		return heading{}, fmt.Errorf("the column %q holds %.40q, which is no date such as 2024-03-01",
			headed[0].text, s.cells(headed[0])[0])
	}
	return heading{}, fmt.Errorf("the header on line %d (%s) has no column of dates", s.skip, list(s.headings))
}

// parsedDates is a column's distinct dates, read with one order of day and month.
type parsedDates struct {
	order      scan.Order
	days       []bars.Day
	impossible int
	// numeric is a date whose day and month are numbers before the year.
	numeric string
	serial  bool
}

func readDates(texts []string, order scan.Order) (r parsedDates) {
	r.order = order
	parser := order.Parser()
	for _, text := range texts {
		day := serialDay([]byte(text))
		// The day is the one written, whatever the time and zone beside it.
		if stamp, ok := parser.Parse([]byte(text)); ok && rows.Plausible(time.Unix(stamp.Wall, 0)) {
			day = bars.DayOf(time.Unix(stamp.Wall, 0).UTC())
			if stamp.Separator != 0 && r.numeric == "" {
				r.numeric = text
			}
		} else if day == noDay {
			r.impossible++
		} else {
			r.serial = true
		}
		r.days = append(r.days, day)
	}
	return r
}

// settleDates decides whether the day or the month comes first, and fills in b.days.
func (s *sheet) settleDates(b *body) error {
	usual := scan.DayFirst
	if s.DateOrder == scan.YearFirst {
		usual = scan.YearFirst
	}
	r := readDates(b.dates.texts, usual)
	swapped := readDates(b.dates.texts, scan.MonthFirst)
	if r.serial {
		s.assume(scan.SerialWords)
	}
	switch order := s.DateOrder; {
	case r.numeric == "" && swapped.numeric == "":
	case order == scan.MonthFirst || (order == "" && swapped.impossible < r.impossible):
		r = swapped
		s.assume("%s", scan.MonthFirst.Words())
	case order != "",
		r.impossible < swapped.impossible,
		strings.Count(r.numeric, ".") >= 2,
		slices.Equal(r.days, swapped.days):
		s.assume("%s", usual.Words())
	default:
		return scan.OrderInDoubt(r.numeric)
	}
	b.order = r.order
	b.days = r.days
	return nil
}

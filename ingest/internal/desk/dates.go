package desk

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

const noDay bars.Day = math.MinInt32

// dateColumn goes by the headings, and failing that by what the columns hold.
func (s *sheet) dateColumn() (heading, error) {
	headed := s.where(func(h heading) bool { return h.has(date) && !h.has(other) && h.role() == 0 })
	if s.stated.has(date) {
		headed = s.where(func(h heading) bool { return h.stated && h.has(date) })
	}
	for i, h := range slices.Concat(headed, s.headings) {
		if i >= len(headed) && (h.stated || s.stated.has(date)) {
			continue
		}
		test := func(text []byte) bool { return cell.IsDate(s.restamp(text)) }
		if i >= len(headed) {
			test = func(text []byte) bool {
				return scan.IsStamp(s.restamp(text)) && (h.column == 0 || !cell.IsNumber(text))
			}
		}
		if cells := s.cells(h); (len(cells) > 0 || len(s.sample) == 0) && scan.Mostly(cells, test) {
			return h, nil
		}
	}
	if len(headed) > 0 && len(s.cells(headed[0])) > 0 && (headed[0].unrecognized == 0 || hasDigit(s.cells(headed[0])[0])) {
		return heading{}, fmt.Errorf("the column %q holds %.40q, which is no date such as 2024-03-01",
			headed[0].text, s.cells(headed[0])[0])
	}
	return heading{}, fmt.Errorf("the header on line %d (%s) has no column of dates", s.table.Skip, list(s.headings))
}

// restamp spells a date of the user's format in the usual way.
func (s *sheet) restamp(text []byte) []byte {
	if s.TimeFormat == "" {
		return text
	}
	if stamp, ok := s.form.Parse(text); ok {
		return time.Unix(stamp.Wall, 0).UTC().AppendFormat(nil, time.DateTime)
	}
	return text
}

// settleDates decides how the dates are read, and fills in b.days.
func (s *sheet) settleDates(b *body) (err error) {
	b.calendar, err = cell.ReadDates(s.source, b.dates.texts, s.DateOrder)
	s.Assumed = append(s.Assumed, b.calendar.Assumed...)
	b.days = slices.Repeat([]bars.Day{noDay}, len(b.dates.texts))
	for i, text := range b.dates.texts {
		// The day is the one written, whatever the time and zone beside it.
		if stamp, ok := b.calendar.Parse(text); ok {
			b.days[i] = bars.DayOf(time.Unix(stamp.Wall, 0).UTC())
		}
	}
	return err
}

// hasOnlyDays reports whether the table's dates have no time of day.
func (s *sheet) hasOnlyDays() bool {
	day, err := s.dateColumn()
	return err == nil && !slices.ContainsFunc(s.cells(day), func(text []byte) bool {
		return len(text) > len("September 30, 2024") || bytes.ContainsRune(text, ':') || (cell.IsNumber(text) && len(text) > 8)
	})
}

package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// axis is where a row's time is written.
type axis struct {
	// date is -1 unless time holds only the time of day, and time is -1 if there is none.
	date, time int
	form       scan.Form
	// clockWidth is the number of digits of a time of day that is a bare number, as 930 is 0930.
	clockWidth int
	// ends says that the time is that of a bar's end.
	ends bool
	// descending says that the newest row is first, and daily that all have one time of day.
	descending, daily bool
}

var errNoTime = errors.New("no column holds times")

// join appends a row's stamp to text.
func (a *axis) join(text []byte, cells [][]byte) []byte {
	clock := source.Cell(cells, a.time)
	if a.date < 0 {
		return append(text, clock...)
	}
	date, _, _ := bytes.Cut(source.Cell(cells, a.date), []byte(" 00:00"))
	text, clock = append(append(text, scan.Unformatted(date)...), ' '), scan.Unformatted(clock)
	for range a.clockWidth - len(clock) {
		text = append(text, '0')
	}
	return append(text, bytes.TrimPrefix(clock, []byte("0D"))...)
}

var timeOfDay = regexp.MustCompile(`^(0D)?\d\d?:\d\d`)

// findAxes lists the columns that could be the time: those so headed, and else any with rising stamps.
func (s *sheet) findAxes() error {
	s.date, s.time = -1, -1
	headed := s.where(func(c *column) bool { return c.role.timed() && !c.empty() })
	slices.SortStableFunc(headed, func(a, b int) int {
		return cmp.Or(cmp.Compare(s.columns[a].role, s.columns[b].role), cmp.Compare(s.columns[a].rank, s.columns[b].rank))
	})
	clocks := s.where(func(c *column) bool {
		return !c.empty() && (c.role.timed() || c.role == roleUnknown) && (c.numeric && c.role == roleTime && len(c.first[0]) <= 9 && !scan.IsStamp(c.first[0]) && c.wholeTimes() ||
			!c.numeric && scan.Mostly(c.first, timeOfDay.Match))
	})
	if given := s.given.time; given != nil {
		headed, clocks = given[:1], given[1:]
	}
	for _, i := range headed {
		s.tryAxis(i, clocks, true)
	}
	for i := range leading(s.columns) {
		// The first column may be an index, under any heading.
		if c := &s.columns[i]; s.given.time == nil && !c.role.timed() && (i == 0 || c.role == roleUnknown || (c.role == roleOther && !c.numeric)) && (s.axes == nil || !s.headed) {
			s.tryAxis(i, clocks, false)
		}
	}
	if s.axes == nil && s.given.time == nil && s.headed && len(s.columns) > 1 && slices.Contains([]string{"", "index"}, headerKey(s.header[0])) && !s.columns[0].counts() && scan.Mostly(s.columns[0].first, scan.IsAnyStamp) {
		s.tryAxis(0, nil, true) // an index that skips days is as good as a heading
	}
	if s.axes != nil {
		return nil
	}
	if i := slices.IndexFunc(headed, func(i int) bool { return len(s.header[i]) > 1 || s.given.time != nil }); i >= 0 && !s.columns[headed[i]].empty() && (!s.Returns || !s.columns[headed[i]].counts()) {
		return fmt.Errorf("column %s holds %.40q, which is no date and time such as 2024-03-01T12:00:00Z; give its form, as in --time-column %s --time-format '%%d/%%m/%%Y %%H:%%M'",
			s.label(headed[i]), s.columns[headed[i]].first[0], s.argument(headed[i]))
	}
	return fmt.Errorf("%w (%s); name it and its form, as in --time-column %s --time-format '%%d/%%m/%%Y %%H:%%M'", errNoTime, s.headings(), s.argument(0))
}

// tryAxis adds a column to the axes in the first form that fits, with a time of day if it has only dates.
func (s *sheet) tryAxis(i int, clocks []int, headed bool) {
	forms := scan.Forms
	if s.TimeFormat != "" {
		forms, headed = []scan.Form{s.form}, true
	}
	for _, form := range forms {
		a := axis{date: -1, time: i, form: form, ends: s.columns[i].role == roleEnd}
		if form.Headed && (!headed || len(s.header[i]) == 1) && s.given.time == nil && s.TimeFormat == "" {
			continue
		}
		fits, dates := s.measure(&a, headed)
		for _, clock := range clocks {
			if b := s.withClock(a, clock); clock != i && (dates || len(s.given.time) > 1) {
				if ok, _ := s.measure(&b, headed); ok {
					s.axes = append(s.axes, b)
					return
				}
			}
		}
		if fits {
			s.axes = append(s.axes, a)
			return
		}
	}
}

func (s *sheet) withClock(a axis, clock int) axis {
	a.date, a.time, a.ends = a.time, clock, s.columns[clock].role == roleEnd
	if s.columns[clock].wholeTimes() {
		widths := []int{4, 4, 4, 4, 4, 6, 6, 9, 9, 9}
		for _, text := range s.values(clock, len(s.rows)) {
			a.clockWidth = max(a.clockWidth, widths[min(len(scan.Unformatted(text)), 9)])
		}
	}
	return a
}

// measure reports whether an axis gives times in a plausible span, and whether they are only dates.
// Numbers must nearly all be stamps, and with no heading they must be in order.
func (s *sheet) measure(a *axis, headed bool) (fits, dates bool) {
	const year = 31_556_952
	var filled, read, rises, falls, midnights, sameClock int
	var first, last scan.Stamp
	var text []byte
	var farthest int64
	numeric := s.columns[a.time].numeric
	for _, row := range s.rows {
		if scan.NoValue(source.Cell(row, a.time)) || (numeric && !scan.IsNumber(source.Cell(row, a.time))) {
			continue
		}
		text, filled = a.join(text[:0], row), filled+1
		stamp, ok := a.form.Parse(text)
		if !ok || (numeric && (stamp.Wall < -170*year || stamp.Wall > 120*year)) {
			continue
		}
		if read++; read == 1 {
			first, last = stamp, stamp
		}
		if stamp.Wall > last.Wall {
			rises++
		} else if stamp.Wall < last.Wall {
			falls++
		}
		if stamp.Wall%day == 0 && (stamp.DateOnly || !stamp.Zoned) {
			midnights++
		}
		if (stamp.Wall-first.Wall)%day == 0 {
			sameClock++
		}
		last, farthest = stamp, max(farthest, abs(stamp.Wall))
	}
	dates = read > 0 && midnights == read
	a.descending, a.daily = falls > rises, dates || (sameClock == read && rises+falls > 0)
	switch {
	case read == 0 || 2*read < filled:
		return false, false
	case !numeric || s.TimeFormat != "":
		return true, dates
	}
	// Small numbers count something else than seconds since 1970.
	return 10*read >= 8*filled && farthest > year/4 && (a.form.Name != "digits" || 50*read >= 49*filled) && (headed || 4*min(rises, falls) <= max(rises, falls)), dates
}

package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// timeAxis is where a row's time is written.
type timeAxis struct {
	// date and time are columns. date is -1 unless the date has a column of its own, and time is -1 if rows have no time.
	date, time int
	form       scan.Form
	// clockWidth is the width to which a time of day that is a bare number is padded with zeros: 930 becomes 0930.
	clockWidth int
	// ends says that the time is that of a bar's end.
	ends bool
	// descending says that the newest row is first, and daily that all rows have the same time of day.
	descending, daily bool
}

var errNoTime = errors.New("the quotes have no time")

// appendStamp appends a row's stamp to text.
func (a *timeAxis) appendStamp(text []byte, cells [][]byte) []byte {
	clock := source.Cell(cells, a.time)
	if a.date < 0 {
		return append(text, clock...)
	}
	date, _, _ := bytes.Cut(source.Cell(cells, a.date), []byte(" 00:00"))
	text = append(text, scan.Unformatted(date)...)
	text = append(text, ' ')
	clock = scan.Unformatted(clock)
	for range a.clockWidth - len(clock) {
		text = append(text, '0')
	}
	return append(text, bytes.TrimPrefix(clock, []byte("0D"))...)
}

var timeOfDay = regexp.MustCompile(`^(0D)?\d\d?:\d\d`)

// findAxes lists the columns that could hold the time: first those with a time's heading, then any with ordered stamps.
func (s *sample) findAxes() error {
	s.date, s.time = -1, -1
	headed := s.where(func(c *column) bool { return c.role.isTime() && !c.empty() })
	slices.SortStableFunc(headed, func(a, b int) int {
		return cmp.Or(cmp.Compare(s.columns[a].role, s.columns[b].role), cmp.Compare(s.columns[a].rank, s.columns[b].rank))
	})
	clocks := s.where((*column).holdsTimeOfDay)
	if given := s.given.time; given != nil {
		headed, clocks = given[:1], given[1:]
	}
	for _, i := range headed {
		s.tryAxis(i, clocks, true)
	}
	for i := range cell.Leading(s.columns) {
		c := &s.columns[i]
		// The first column may be an index, under any heading.
		possible := i == 0 || c.role == roleUnknown || (c.role == roleOther && !c.numeric)
		if s.given.time == nil && !c.role.isTime() && possible && (s.axes == nil || !s.hasHeader) {
			s.tryAxis(i, clocks, false)
		}
	}
	if s.axes == nil && s.given.time == nil && s.hasDateIndex() {
		s.tryAxis(0, nil, true) // an index that skips days is as good as a heading
	}
	if s.axes != nil {
		return nil
	}
	return s.noTimeError(headed)
}

// holdsTimeOfDay reports whether a column holds times with no date, such as 09:30 or 930.
func (c *column) holdsTimeOfDay() bool {
	switch {
	case c.empty() || (!c.role.isTime() && c.role != roleUnknown):
		return false
	case c.numeric:
		return c.role == roleTime && len(c.first[0]) <= 9 && !scan.IsStamp(c.first[0]) && c.wholeAsTime()
	}
	return scan.Mostly(c.first, timeOfDay.Match)
}

// hasDateIndex reports whether the first column is a data frame's index that holds dates.
func (s *sample) hasDateIndex() bool {
	if !s.hasHeader || len(s.columns) <= 1 {
		return false
	}
	key := headerKey(s.header[0])
	return (key == "" || key == "index") && !s.columns[0].isRowCounter() && scan.Mostly(s.columns[0].first, cell.IsDate)
}

// mayNumberMessages reports whether a heading, such as u or seq, could be that of a feed's serial numbers.
func (s *sample) mayNumberMessages(i int) bool {
	key := headerKey(s.header[i])
	return (len(key) <= 2 || s.columns[i].role == roleOther) && !slices.Contains([]string{"", "index", "unnamed0"}, key)
}

// noTimeError explains why no column was taken for the time. headed are the columns that are headed as times.
func (s *sample) noTimeError(headed []int) error {
	const example = "--time-format '%d/%m/%Y %H:%M'"
	if at := slices.IndexFunc(headed, func(i int) bool { return len(s.header[i]) > 1 || s.given.time != nil }); at >= 0 {
		i := headed[at]
		if c := &s.columns[i]; !c.empty() && (!s.Returns || !c.isRowCounter()) {
			return fmt.Errorf("column %s holds %.40q, which is no date and time such as 2024-03-01T12:00:00Z; "+
				"give its form, as in --time-column %s %s", s.label(i), c.first[0], s.columnArgument(i), example)
		}
	}
	return fmt.Errorf("%w (%s); if a column holds it, name that and its form, as in --time-column %s %s",
		errNoTime, s.listColumns(), s.columnArgument(0), example)
}

// tryAxis adds column i to the axes, in the first form that fits. If the column has only dates, it is paired
// with the first of clocks that gives a time of day. headed says that the column has a time's heading.
func (s *sample) tryAxis(i int, clocks []int, headed bool) {
	forms := scan.Forms
	if s.TimeFormat != "" {
		forms = []scan.Form{s.form}
		headed = true
	}
	for _, form := range forms {
		if form.Name == "serial" {
			form = scan.Serial(s.source.From1904)
		}
		a := timeAxis{date: -1, time: i, form: form, ends: s.columns[i].role == roleEnd}
		if form.NeedsHeading && (!headed || len(s.header[i]) == 1) && s.given.time == nil && s.TimeFormat == "" {
			continue
		}
		fits, dates := s.testAxis(&a, headed)
		for _, clock := range clocks {
			if clock == i || (!dates && len(s.given.time) <= 1) {
				continue
			}
			combined := s.withClock(a, clock)
			if ok, _ := s.testAxis(&combined, headed); ok {
				s.axes = append(s.axes, combined)
				return
			}
		}
		if fits {
			s.axes = append(s.axes, a)
			return
		}
	}
}

// withClock returns the axis with its column as the date, and the column clock as the time of day.
func (s *sample) withClock(a timeAxis, clock int) timeAxis {
	a.date = a.time
	a.time = clock
	a.ends = s.columns[clock].role == roleEnd
	if s.columns[clock].wholeAsTime() {
		// By the number of digits written, the time is HHMM, HHMMSS or HHMMSSmmm.
		widths := []int{4, 4, 4, 4, 4, 6, 6, 9, 9, 9}
		for _, text := range s.values(clock, len(s.rows)) {
			digits := min(len(scan.Unformatted(text)), 9)
			a.clockWidth = max(a.clockWidth, widths[digits])
		}
	}
	return a
}

// testAxis reports whether an axis gives times in a plausible span, and whether they are only dates.
// A column of numbers must be nearly all stamps, and in order unless it has a time's heading.
// It also sets the axis's descending and daily.
func (s *sample) testAxis(a *timeAxis, headed bool) (fits, dates bool) {
	const year = 31_556_952 // seconds
	var filled, read, rises, falls, midnights, sameClock int
	var first, last scan.Stamp
	var text []byte
	var farthest int64
	numeric := s.columns[a.time].numeric
	for _, row := range s.rows {
		if scan.NoValue(source.Cell(row, a.time)) || (numeric && !cell.IsNumber(source.Cell(row, a.time))) {
			continue
		}
		text = a.appendStamp(text[:0], row)
		filled++
		stamp, ok := a.form.Parse(text)
		if !ok || (numeric && (stamp.Wall < -170*year || stamp.Wall > 120*year)) {
			continue
		}
		read++
		if read == 1 {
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
		last = stamp
		farthest = max(farthest, abs(stamp.Wall))
	}
	dates = read > 0 && midnights == read
	a.descending = falls > rises
	a.daily = dates || (sameClock == read && rises+falls > 0)
	switch {
	case read == 0 || 2*read < filled:
		return false, false
	case !numeric || s.TimeFormat != "":
		return true, dates
	}
	mostlyRead := 10*read >= 8*filled && (a.form.Name != "digits" || 50*read >= 49*filled)
	large := farthest > year/4 // small numbers count something other than seconds since 1970
	if !headed && first.Zoned && s.mayNumberMessages(a.time) {
		large = first.Wall > 31*year && first.Wall < 80*year // a serial number would pass for a time long ago or to come
	}
	ordered := 4*min(rises, falls) <= max(rises, falls)
	return mostlyRead && large && (headed || ordered), dates
}

package desk

import (
	"cmp"
	"regexp"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

var timeHeading = regexp.MustCompile(`(?i)^((trade|deal|as[ _]?of|effective)[ _]?)?` +
	`(time([ _]?(stamp|of[ _]day))?|date[ _]?time|uhrzeit|zeit|heure|hora)([ _]utc| ?\(.+\))?$`)

// timeColumn returns the column that completes the dates with a time of day, or none. If the dates are
// themselves headed as times, it is another column of dates, for the rows that have no time.
func (s *sheet) timeColumn() []heading {
	day, _ := s.dateColumn() // its absence is reported when the rows are read
	dates, long := s.with(date), len(s.with(symbol)) > 0
	found := s.where(func(h heading) bool {
		otherDates := slices.Contains(dates, h) && timeHeading.MatchString(day.text)
		if h == day || (!otherDates && !timeHeading.MatchString(h.text)) {
			return false
		}
		return long || len(s.values(h)) == 0 // TIME may be a wide table's symbol
	})
	return found[:min(len(found), 1)]
}

func atMidnight(stamp scan.Stamp) bool { return stamp.Wall%(24*60*60) == 0 && stamp.Nanos == 0 }

// stamps returns each row's date together with its cell in a column of times, which may be nil.
func (b *body) stamps(times *labels) labels {
	if times == nil {
		return b.dates
	}
	joined := labels{heading: times.heading}
	for row, i := range times.rows {
		day, text := b.dates.texts[b.dates.rows[row]], times.texts[i]
		stamp, whole := b.calendar.Parse(text)
		switch {
		case scan.NoValue([]byte(text)), whole && stamp.DateOnly && day != "":
			text = day
		case !whole && b.day(int32(row)) != noDay:
			text = b.day(int32(row)).String() + " " + text
		}
		joined.add([]byte(text))
	}
	return joined
}

// settleTimes decides whether the rows' times of day count, and reports whether they do. In a table of values,
// or of numbered lots, a time may only say when the row was written. There they count if a holding has two in a day.
func (s *sheet) settleTimes(t *holdings, times *labels, always bool) (bool, error) {
	dates := t.stamps(times)
	stamps := make([]scan.Stamp, len(dates.texts))
	days := slices.Repeat([]bars.Day{noDay}, len(stamps))
	timed := false
	for i, text := range dates.texts {
		if stamp, ok := t.calendar.Parse(text); ok {
			stamps[i] = stamp
			days[i] = bars.DayOf(time.Unix(stamp.Wall, 0).UTC())
			timed = timed || !atMidnight(stamp)
		}
	}
	if !timed {
		return false, nil
	}
	if !always && !t.changesWithinADay(dates.rows, days) {
		s.assume("the times of day not used, since nothing is listed at two times of one day")
		return false, nil
	}
	zone, err := scan.ParseZone(cmp.Or(s.Zone, scan.ZoneInHeading(dates.text), "UTC"))
	if err != nil {
		return false, err
	}
	t.dates = dates
	t.days = days
	t.times = make([]int64, len(stamps))
	local := false
	for i, stamp := range stamps {
		at := stamp.UTC()
		switch {
		case days[i] == noDay, !stamp.Zoned && atMidnight(stamp):
			continue // a spreadsheet writes a date as its midnight
		case !stamp.Zoned:
			clock := zone // a zone remembers its last time, and the rows are in any order
			at = time.Unix(clock.Instant(stamp.Wall), int64(stamp.Nanos)).UTC()
			local = true
		}
		t.days[i] = bars.DayOf(at)
		t.times[i] = at.UnixNano()
	}
	s.assume("the rows with one time in %q are all that is held from then on, and not trades", dates.text)
	if local {
		s.assume("times in %s (--timezone sets another), and midnight as the start of the trading day", zone.Name)
	}
	return true, nil
}

// changesWithinADay reports whether some lot has two stamps on one day. stamps gives each row's index into days.
func (t *holdings) changesWithinADay(stamps []int32, days []bars.Day) bool {
	compare := func(x, y int32) int {
		order := cmp.Compare(days[stamps[x]], days[stamps[y]])
		if t.symbols != nil {
			order = cmp.Or(order, cmp.Compare(t.symbols.rows[x], t.symbols.rows[y]))
		}
		return cmp.Or(order, t.compareLabels(x, y))
	}
	order := make([]int32, len(stamps))
	for row := range order {
		order[row] = int32(row)
	}
	slices.SortFunc(order, compare)
	for i := 1; i < len(order); i++ {
		x, y := order[i-1], order[i]
		if days[stamps[x]] != noDay && stamps[x] != stamps[y] && compare(x, y) == 0 {
			return true
		}
	}
	return false
}

package bars

import (
	"slices"
	"time"
)

const fullDay = 24 * time.Hour

// Day is a calendar date, counted from 1 January 1970.
type Day int64

// DayOf returns the date that t shows in its own zone.
func DayOf(t time.Time) Day {
	y, m, d := t.Date()
	return Day(time.Date(y, m, d, 0, 0, 0, 0, time.UTC).Unix() / 86400)
}

// Time returns the date's first instant in UTC.
func (d Day) Time() time.Time { return time.Unix(int64(d)*86400, 0).UTC() }

// String returns the date as 2006-01-02.
func (d Day) String() string { return d.Time().Format(time.DateOnly) }

// Holiday is a date without trading. With Year 0 it comes every year.
type Holiday struct {
	Year  int
	Month time.Month
	Day   int
}

// Calendar says when a market trades. A trading day takes the date of its
// close; if Open is not before Close, it opens on the date before.
type Calendar struct {
	Zone *time.Location
	// Open and Close are wall-clock times in Zone, from 0 to 24 hours.
	Open, Close time.Duration
	// Weekdays are the days of the week on which a trading day closes. There
	// must be at least one.
	Weekdays []time.Weekday
	Holidays []Holiday
}

// Trades reports whether d is a trading day.
func (c *Calendar) Trades(d Day) bool {
	t := d.Time()
	if !slices.Contains(c.Weekdays, t.Weekday()) {
		return false
	}
	y, m, day := t.Date()
	return !slices.Contains(c.Holidays, Holiday{y, m, day}) && !slices.Contains(c.Holidays, Holiday{0, m, day})
}

// Hours returns when d opens and closes, whether or not it is a trading day.
func (c *Calendar) Hours(d Day) (opens, closes time.Time) {
	if c.Open >= c.Close {
		return c.wallClock(d-1, c.Open), c.closes(d)
	}
	return c.wallClock(d, c.Open), c.closes(d)
}

func (c *Calendar) closes(d Day) time.Time { return c.wallClock(d, c.Close) }

func (c *Calendar) wallClock(d Day, at time.Duration) time.Time {
	return time.Date(1970, 1, 1+int(d), 0, 0, int(at/time.Second), 0, c.Zone).UTC()
}

// Day returns the date of the first close at or after t.
func (c *Calendar) Day(t time.Time) Day {
	d := DayOf(t.In(c.Zone)) - 1
	for c.closes(d).Before(t) {
		d++
	}
	return d
}

// Next returns the first trading day after d.
func (c *Calendar) Next(d Day) Day {
	// The bound ends the search in a calendar of nothing but holidays.
	for end := d + 400; d < end; {
		if d++; c.Trades(d) {
			break
		}
	}
	return d
}

// Add returns the moment at which the market has been open for span since t.
func (c *Calendar) Add(t time.Time, span time.Duration) time.Time {
	for d := c.Next(c.Day(t) - 1); ; d = c.Next(d) {
		opens, closes := c.Hours(d)
		if opens.After(t) {
			t = opens
		}
		if span < closes.Sub(t) {
			return t.Add(span)
		}
		span -= closes.Sub(t)
		t = closes
	}
}

// IsOpen reports whether t lies in trading hours, their ends included.
func (c *Calendar) IsOpen(t time.Time) bool {
	d := c.Day(t)
	opens, _ := c.Hours(d)
	return c.Trades(d) && !t.Before(opens)
}

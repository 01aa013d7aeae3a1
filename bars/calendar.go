package bars

import (
	"iter"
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
	// Breaks are the pauses within each trading day, in order, each from one
	// wall-clock time to another.
	Breaks [][2]time.Duration
	// EarlyCloses gives the wall-clock time at which a date closes, if that is
	// before Close. A date that would close before it opens, or at 0, does not trade.
	EarlyCloses map[Day]time.Duration
}

// Trades reports whether d is a trading day.
func (c *Calendar) Trades(d Day) bool {
	t := d.Time()
	if !slices.Contains(c.Weekdays, t.Weekday()) {
		return false
	}
	if early, ok := c.EarlyCloses[d]; ok && c.cancels(early) {
		return false
	}
	y, m, day := t.Date()
	once := Holiday{Year: y, Month: m, Day: day}
	yearly := Holiday{Month: m, Day: day}
	return !slices.Contains(c.Holidays, once) && !slices.Contains(c.Holidays, yearly)
}

func (c *Calendar) cancels(earlyClose time.Duration) bool { return earlyClose <= max(0, c.opening()) }

// Hours returns when d opens and closes, whether or not it is a trading day.
func (c *Calendar) Hours(d Day) (opens, closes time.Time) {
	return c.wallClock(d, c.opening()), c.closes(d)
}

func (c *Calendar) closes(d Day) time.Time { return c.wallClock(d, c.closing(d)) }

// opening returns the open, counted from the midnight that begins the day's own date.
func (c *Calendar) opening() time.Duration { return c.sinceMidnight(c.Open) }

// sinceMidnight makes a wall-clock time negative if it falls on the eve of the day's own date.
func (c *Calendar) sinceMidnight(at time.Duration) time.Duration {
	if c.Open >= c.Close && at >= c.Open {
		return at - fullDay
	}
	return at
}

// closing returns the wall-clock time at which d stops trading.
func (c *Calendar) closing(d Day) time.Duration {
	early, ok := c.EarlyCloses[d]
	if !ok || c.cancels(early) {
		return c.Close
	}
	for _, pause := range c.Breaks {
		if from := c.sinceMidnight(pause[0]); from < early && early <= c.sinceMidnight(pause[1]) {
			return from
		}
	}
	return min(early, c.Close)
}

// session returns the wall-clock bounds of an ordinary day's ith stretch of
// unbroken trading. A day has one session more than it has breaks.
func (c *Calendar) session(i int) (from, to time.Duration) {
	from, to = c.opening(), c.Close
	if i > 0 {
		from = c.sinceMidnight(c.Breaks[i-1][1])
	}
	if i < len(c.Breaks) {
		to = c.sinceMidnight(c.Breaks[i][0])
	}
	return from, to
}

// sessions yields the start and end of each session of d, whether or not it is a trading day.
func (c *Calendar) sessions(d Day) iter.Seq2[time.Time, time.Time] {
	return func(yield func(opens, closes time.Time) bool) {
		closing := c.closing(d)
		for i := range len(c.Breaks) + 1 {
			from, to := c.session(i)
			if from >= closing {
				return
			}
			if !yield(c.wallClock(d, from), c.wallClock(d, min(to, closing))) {
				return
			}
		}
	}
}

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
		d++
		if c.Trades(d) {
			break
		}
	}
	return d
}

// Add returns the moment at which the market has been open for span since t.
func (c *Calendar) Add(t time.Time, span time.Duration) time.Time {
	for d := c.Next(c.Day(t) - 1); ; d = c.Next(d) {
		for opens, closes := range c.sessions(d) {
			if opens.After(t) {
				t = opens
			}
			left := closes.Sub(t)
			if left <= 0 {
				continue
			}
			if span < left {
				return t.Add(span)
			}
			span -= left
			t = closes
		}
	}
}

// IsOpen reports whether t lies in trading hours, their ends included.
func (c *Calendar) IsOpen(t time.Time) bool {
	d := c.Day(t)
	for opens, closes := range c.sessions(d) {
		if !t.After(closes) {
			return !t.Before(opens) && c.Trades(d)
		}
	}
	return false
}

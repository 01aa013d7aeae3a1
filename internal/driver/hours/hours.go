// Package hours compares the times of quotes with the calendar that they are read under.
package hours

import (
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

const (
	// Pre-market and after-hours trading reaches this far from a session in New York,
	// and is no sign of a wrong calendar.
	preMarket  = 5*time.Hour + 30*time.Minute
	postMarket = 4 * time.Hour
	// At most one quote is sampled in sampleEvery, and the latest maxSamples are kept.
	sampleEvery = 15 * time.Minute
	maxSamples  = 2048
)

// Census counts the quotes outside a calendar, and samples their times to check that the calendar fits.
type Census struct {
	// Outside is the number of quotes that are neither in trading hours nor within wait of them.
	Outside int64

	grid *bars.Grid
	wait time.Duration
	// Every quote in the seconds [from, to) adds outside to the count.
	from, to, outside int64

	samples []sample
	taken   int
	bids    map[string]float64
}

type sample struct {
	time time.Time
	ref  int64
}

// NewCensus returns a census that has seen nothing.
func NewCensus(grid *bars.Grid, wait time.Duration) *Census {
	return &Census{grid: grid, wait: wait, bids: map[string]float64{}}
}

// Add takes a quote.
func (c *Census) Add(q *bars.Quote) {
	if s := q.Time.Unix(); s < c.from || s >= c.to {
		c.classify(q)
	}
	c.Outside += c.outside
}

// Inside reports whether Add would pass over every quote from one time to another.
func (c *Census) Inside(from, to time.Time) bool {
	return c.outside == 0 && from.Unix() >= c.from && to.Unix() < c.to
}

// classify finds whether q is outside the calendar, and until when the same holds for later quotes.
func (c *Census) classify(q *bars.Quote) {
	t := q.Time
	c.from, c.to = t.Unix(), t.Unix()+1
	c.outside = 0
	if q.Dated || t.Year() < 1900 || t.Year() >= 2180 {
		return
	}
	until := t.Add(sampleEvery)
	if opens := c.grid.Add(t.Add(-c.wait-1), 0).Add(-c.wait); opens.After(t) {
		c.outside = 1
		until = earlier(until, opens)
	} else if !c.grid.Add(t, sampleEvery).Equal(until) {
		until = t // a close or an open is near
	}
	c.to = max(c.to, until.Unix())
	c.sample(q)
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

// sample keeps q's time. It skips a price that has not moved, as a feed may repeat one all weekend.
func (c *Census) sample(q *bars.Quote) {
	const maxSymbols = 1000
	if c.taken > 0 && q.Time.Sub(c.samples[(c.taken-1)%maxSamples].time).Abs() < sampleEvery-time.Second {
		return
	}
	bid, known := c.bids[q.Symbol]
	if known && bid == q.Bid {
		return
	}
	if known || len(c.bids) < maxSymbols {
		c.bids[strings.Clone(q.Symbol)] = q.Bid
	}
	if len(c.samples) < maxSamples {
		c.samples = append(c.samples, sample{})
	}
	c.samples[c.taken%maxSamples] = sample{time: q.Time, ref: q.Ref}
	c.taken++
}

// Sampled returns a number that grows whenever Misfit may have changed.
func (c *Census) Sampled() int { return c.taken }

// share returns the share of the sample whose times pass the test.
func (c *Census) share(test func(time.Time) bool) float64 {
	n := 0
	for _, s := range c.samples {
		if test(s.time) {
			n++
		}
	}
	return float64(n) / float64(max(1, len(c.samples)))
}

// withoutHolidays leaves out the holidays, on which many feeds go on quoting.
func withoutHolidays(c bars.Calendar) *bars.Calendar {
	c.Holidays, c.EarlyCloses = nil, nil
	return &c
}

// Misfit returns a warning if prices often move far from the calendar's hours, or else "".
func (c *Census) Misfit() string {
	const minShare, minSamples = 0.04, 3
	if c.Outside == 0 {
		return ""
	}
	week := withoutHolidays(c.grid.Calendar)
	far := c.share(func(t time.Time) bool { return week.Add(t.Add(-postMarket-c.wait-1), 0).Sub(t) > preMarket })
	if far < minShare || far*float64(len(c.samples)) < minSamples-0.5 {
		return ""
	}
	return "prices move while the calendar is shut, and those quotes are in no bar; the calendar that fits is " +
		strings.Join(c.bestCalendars(), " or ")
}

// bestCalendars names the calendars with the fewest hours among those that hold the sample,
// and of those the ones that hold most of it.
func (c *Census) bestCalendars() (names []string) {
	fewest := 8 * 24 * time.Hour
	best := 0.0
	for _, name := range config.CalendarNames() {
		settings := config.Bars{Interval: config.Duration{Duration: time.Minute}}
		_ = settings.Calendar.UnmarshalText([]byte(name)) // a preset, and so is sound
		grid, _ := monitor.Grid(settings)
		week := withoutHolidays(grid.Calendar)
		length := time.Duration(grid.PerDay()*len(grid.Weekdays)) * time.Minute
		held := c.share(func(t time.Time) bool { return week.IsOpen(t) || week.IsOpen(t.Add(-c.wait)) })
		switch {
		case held < 0.99 || length > fewest:
		case length < fewest || held > best:
			names = []string{name}
			fewest = length
			best = held
		case held == best:
			names = append(names, name)
		}
	}
	return names
}

// OffGrid returns a warning if most rows that are evenly spaced miss the ends of the bars,
// or else "". step gives the spacing of the file that a Ref is from, or 0.
func (c *Census) OffGrid(step func(ref int64) time.Duration) string {
	spaced := slices.DeleteFunc(slices.Clone(c.samples), func(s sample) bool {
		return s.ref < 0 || step(s.ref) == 0 || !c.grid.IsOpen(s.time)
	})
	off := 0
	for _, s := range spaced {
		spacing := step(s.ref)
		past := s.time.Sub(c.grid.BarStart(s.time.Add(1))) % spacing
		if min(past, spacing-past) > c.wait {
			off++
		}
	}
	if c.grid.Daily() || 2*off <= len(spaced) {
		return ""
	}
	advice := `if they count from the open, set align = "open" in [bars]`
	if c.grid.FromOpen {
		advice = `if they follow the clock, set align = "clock" in [bars]`
	}
	return "the rows are off the grid of the bars, so each bar ends on an older price; " + advice
}

package feedcheck

import (
	"time"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
)

const (
	// Skew is how far a stamp may be from its arrival in a live feed.
	Skew = 3 * time.Minute
	// longestDelay is the longest lag of a delayed feed. Quotes that lag more are history.
	longestDelay = time.Hour
	// jitter is how far the lag of a steady feed wanders.
	jitter = time.Second
	// A new lag is believed once it has held for so many quotes, and for so long.
	settleQuotes, settleTime = 5, 2 * time.Second
)

// lagTracker tracks the lag of one symbol's stamps behind their arrival.
type lagTracker struct {
	// usual is positive for a delayed feed, negative for a feed whose clock is fast,
	// and otherwise zero.
	usual time.Duration
	// These describe the current streak of quotes, which began at since. Either all of
	// them were early, or all had about the same lag as the first.
	early  bool
	lag    time.Duration
	since  time.Time
	quotes int64
}

// observe takes a quote's lag. It reports whether the lag is shorter than usual, and has
// not been so for long enough to be believed.
func (p *lagTracker) observe(lag time.Duration, arrival time.Time) (doubtful bool) {
	margin := jitter
	if p.delayed() {
		margin = time.Minute // it may make up a little of its delay
	}
	early := lag < p.usual-margin
	if early != p.early || (!early && (lag-p.lag).Abs() > jitter) || p.quotes == 0 {
		p.early = early
		p.lag = lag
		p.since = arrival
		p.quotes = 0
	}
	p.quotes++
	if p.quotes < settleQuotes || arrival.Sub(p.since) < settleTime {
		return early
	}
	switch {
	case lag > Skew && lag <= longestDelay:
		p.usual = lag
	case lag < -jitter:
		p.usual = min(p.usual, lag)
	default:
		p.usual = 0
	}
	return false
}

func (p *lagTracker) delayed() bool { return p.usual > 0 }

func (p *lagTracker) archive(a *archive.Codec) {
	a.Int64((*int64)(&p.usual), (*int64)(&p.lag), &p.quotes)
	a.Bool(&p.early)
	a.Time(&p.since)
}

// Arrive compares a symbol's stamp with its arrival, and reports whether to believe it.
func (c *Checker) Arrive(symbol int, stamp, arrival time.Time) bool {
	c.takesQuotes, c.afterHistory = true, false
	lag, p := arrival.Sub(stamp), &c.symbols[symbol].lagTracker
	if lag < -Skew {
		return false
	}
	// An early stamp does no harm to a live feed unless it closes a bar.
	doubtful := p.observe(lag, arrival)
	if doubtful && (p.delayed() || c.grid.BarStart(stamp.Add(1)).After(arrival.Add(-p.usual))) {
		return false
	}
	if lag <= Skew {
		c.live = true
		c.lag = int64(max(lag, 0))
	} else if c.live && stamp.After(c.stamps.Clock()) {
		c.live = false
	}
	return true
}

// EventTime returns the stamp that a live feed would have reached by arrival.
func (c *Checker) EventTime(arrival time.Time) (now time.Time, live bool) {
	return arrival.Add(-time.Duration(c.lag) - markSlack).UTC(), c.live
}

// NextMark returns the arrival of the first clock mark that would reach one of the event
// times that are due, or start the watch. It is zero unless the feed is live.
func (c *Checker) NextMark(due ...time.Time) time.Time {
	if !c.live {
		return time.Time{}
	}
	if clock := c.stamps.Clock(); c.watched.IsZero() && !clock.IsZero() {
		due = append(due, c.grid.Add(clock, 0))
	}
	next := period.Earliest(due...)
	if next.IsZero() {
		return next
	}
	return next.Add(time.Duration(c.lag) + markSlack)
}

// Package feedcheck watches the data itself: quotes that stop, prices that
// freeze, and input that was lost.
package feedcheck

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/period"
)

const (
	// markSlack keeps a clock mark behind quotes that are still on their way.
	markSlack = time.Second
	// A level is frozen once it has been unchanged for flatMultiple times its longest
	// flat run. Each move shrinks the remembered run by the factor flatDecay.
	flatMultiple, flatDecay = 4, 0.998
)

// Stamps says how far the quotes that are in use have come. Either time is zero
// before the first.
type Stamps interface {
	Clock() time.Time
	LastQuote(symbol int) time.Time
}

// Checker watches the feed of one group.
type Checker struct {
	// Levels says that the prices are levels, which are quoted so coarsely that they often do not move.
	Levels bool

	names       []string
	grid        *bars.Grid
	staleAfter  time.Duration
	frozenAfter int64
	stamps      Stamps

	state
	symbols []symbol
	usable  []float64
}

// state is what does not depend on the symbols.
type state struct {
	// live says that the latest stamp was near its arrival. lag is the difference, in nanoseconds.
	live bool
	lag  int64
	// started stands in for the last quote of a symbol that has had none.
	started time.Time
	// gap is the time after which input was lost, until bars flow again.
	gap time.Time
	// unsettled says that the next quote may change a finding.
	unsettled bool
	watch
}

// symbol is the state of one symbol's feed.
type symbol struct {
	silentSince time.Time // zero unless the symbol is stale
	unmoved     int64     // bars in a row with a return of zero
	movedAt     time.Time
	// longestFlat is a level's longest run of unmoved bars, fading as it moves.
	longestFlat float64
	// holeSince is the last price before a long hole, until the next bar.
	holeSince time.Time
	arrivals
	lagTracker lagTracker
}

// New returns a checker that has seen nothing.
func New(symbols []string, grid *bars.Grid, staleAfter time.Duration, frozenAfter int, stamps Stamps) *Checker {
	n := len(symbols)
	return &Checker{
		names:       symbols,
		grid:        grid,
		staleAfter:  staleAfter,
		frozenAfter: int64(frozenAfter),
		stamps:      stamps,
		symbols:     make([]symbol, n),
		usable:      make([]float64, n),
	}
}

// Inherit goes on from the checker of the same feed under other settings.
func (c *Checker) Inherit(old *Checker, sameSymbols bool) {
	takesQuotes := c.takesQuotes || old.takesQuotes
	if sameSymbols {
		c.state, c.symbols = old.state, old.symbols
	} else {
		c.gap = old.gap
		c.live = old.live
		c.lag = old.lag
		c.reportedAt = old.reportedAt
		c.unsettled = old.unsettled
	}
	c.takesQuotes = takesQuotes
}

// BeginGap says that the input after since was lost.
func (c *Checker) BeginGap(since time.Time) {
	c.unsettled = true
	c.started = time.Time{}
	c.watched = time.Time{}
	if !c.InGap() {
		c.gap = since
	}
}

// InGap reports whether input was lost, and no bar has come since.
func (c *Checker) InGap() bool { return !c.gap.IsZero() }

// EndGap says that bars flow again.
func (c *Checker) EndGap() { c.gap = time.Time{} }

// Stale reports whether a symbol's quotes have stopped.
func (c *Checker) Stale(symbol int) bool { return !c.symbols[symbol].silentSince.IsZero() }

// Resting reports whether a symbol's price has stood too long to be an observation.
func (c *Checker) Resting(symbol int) bool { return c.symbols[symbol].unmoved >= c.frozenAfter }

// Frozen reports whether a symbol's price has stood too long for its feed to be sound.
func (c *Checker) Frozen(symbol int) bool {
	return c.symbols[symbol].unmoved >= c.frozenThreshold(symbol)
}

// frozenThreshold returns how many unmoved bars make a symbol frozen.
func (c *Checker) frozenThreshold(symbol int) int64 {
	return max(c.frozenAfter, int64(flatMultiple*c.symbols[symbol].longestFlat))
}

// Unsettled reports whether the next quote may change a finding.
func (c *Checker) Unsettled() bool { return c.unsettled }

func (c *Checker) lastStamp(symbol int) time.Time {
	if t := c.stamps.LastQuote(symbol); !t.IsZero() {
		return t
	}
	if c.started.IsZero() {
		return c.stamps.Clock()
	}
	return c.started
}

// findStale looks for symbols that have been silent too long by the stamps of the others.
func (c *Checker) findStale(now time.Time) {
	if c.started.IsZero() && !c.stamps.Clock().IsZero() {
		c.started = now
	}
	for i := range c.symbols {
		heard := c.lastStamp(i)
		if c.Stale(i) || heard.IsZero() || now.Sub(heard) < c.staleAfter {
			continue
		}
		// Only trading time counts as silence.
		if !now.Before(c.grid.Add(heard, c.staleAfter)) && c.grid.IsOpen(now) {
			c.symbols[i].silentSince = heard
			c.unsettled = true
		}
	}
}

// Recover ends a symbol's staleness once a quote of it is in use, and reports
// whether the findings are worth another look.
func (c *Checker) Recover(symbol int) bool {
	s, heard := &c.symbols[symbol], c.stamps.LastQuote(symbol)
	recovered := c.Stale(symbol) && heard.After(s.silentSince)
	if s.staleByArrival {
		recovered = heard.After(s.last) // which may be long before the silence began
	}
	if recovered {
		s.silentSince = time.Time{}
		s.staleByArrival = false
	}
	return recovered || (c.InGap() && !heard.IsZero())
}

// Bar looks for faults of the data at a bar. It returns the returns that models
// may use, since a frozen price is no observation, and the symbols that have just frozen.
func (c *Checker) Bar(bar bars.Bar) (usable []float64, frozen []int) {
	for i, r := range bar.Return {
		s := &c.symbols[i]
		if !bar.PricesOnly {
			s.holeSince = time.Time{}
		}
		switch {
		case r == 0:
			s.unmoved++
			if s.unmoved == 1 {
				s.movedAt = c.grid.BarStart(bar.Time)
			}
		case !math.IsNaN(r):
			if c.Levels {
				s.longestFlat = max(flatDecay*s.longestFlat, float64(min(s.unmoved, c.frozenThreshold(i))))
			}
			s.unmoved = 0
		}
		c.usable[i] = r
		if c.Resting(i) {
			c.usable[i] = math.NaN()
		}
		if r == 0 && s.unmoved == c.frozenThreshold(i) {
			frozen = append(frozen, i)
		}
		if c.Stale(i) {
			c.Recover(i)
		}
	}
	for _, hole := range bar.Holes {
		c.symbols[hole.Symbol].holeSince = hole.Since
	}
	c.takesQuotes = true
	if !bar.PricesOnly {
		c.findStale(bar.Time)
	}
	return c.usable, frozen
}

// faults lists what can be wrong with a symbol's feed.
var faults = [...]struct {
	seen    func(c *Checker, symbol int) bool
	finding func(c *Checker, symbol int, now time.Time) alerts.Finding
}{
	{(*Checker).Stale, (*Checker).staleFinding},
	{(*Checker).Frozen, (*Checker).frozenFinding},
	{(*Checker).gapped, (*Checker).gapFinding},
}

func (c *Checker) staleFinding(symbol int, now time.Time) alerts.Finding {
	s := &c.symbols[symbol]
	return alerts.Finding{
		Kind:      alerts.FeedStale,
		Symbol:    c.names[symbol],
		Since:     s.silentSince,
		Cause:     c.cause(s),
		Statistic: now.Sub(s.silentSince).Round(time.Second).Seconds(),
		Threshold: c.staleAfter.Seconds(),
	}
}

func (c *Checker) frozenFinding(symbol int, _ time.Time) alerts.Finding {
	return alerts.Finding{
		Kind:      alerts.FeedFrozen,
		Symbol:    c.names[symbol],
		Since:     c.symbols[symbol].movedAt,
		Statistic: float64(c.symbols[symbol].unmoved),
		Threshold: float64(c.frozenThreshold(symbol)),
	}
}

func (c *Checker) gapped(symbol int) bool { return c.InGap() || !c.symbols[symbol].holeSince.IsZero() }

func (c *Checker) gapFinding(symbol int, now time.Time) alerts.Finding {
	since := period.Later(c.gap, c.symbols[symbol].holeSince)
	return alerts.Finding{
		Kind:      alerts.FeedGap,
		Symbol:    c.names[symbol],
		Since:     since,
		Statistic: now.Sub(since).Round(time.Second).Seconds(),
	}
}

// Findings returns what is wrong with the feed now.
func (c *Checker) Findings(now time.Time) (findings []alerts.Finding) {
	c.unsettled = false
	staleByArrival := false
	for i := range c.symbols {
		if c.Stale(i) {
			c.unsettled = true
			staleByArrival = staleByArrival || c.symbols[i].staleByArrival
		}
	}
	if !staleByArrival {
		c.reportedAt = time.Time{}
	}
	if groupsize.Large(len(c.symbols)) {
		findings = c.sharedFindings(now)
		if findings == nil {
			c.reportedAt = time.Time{} // no alert stands for the symbols that are stale
		}
		return findings
	}
	for i := range c.symbols {
		for _, fault := range faults {
			if fault.seen(c, i) {
				findings = append(findings, fault.finding(c, i, now))
			}
		}
	}
	return findings
}

// Archive saves or restores the checker's state.
func (c *Checker) Archive(a *archive.Codec) {
	a.Bool(&c.live, &c.unsettled)
	a.Int64(&c.lag)
	a.Time(&c.started, &c.gap)
	c.takesQuotes = c.takesQuotes || !c.started.IsZero() // for a snapshot with no arrivals
	for i := range c.symbols {
		s := &c.symbols[i]
		a.Time(&s.silentSince, &s.movedAt)
		a.Int64(&s.unmoved)
		if a.Since(2) {
			a.Time(&s.holeSince)
			a.Float(&s.longestFlat)
		}
	}
}

package portfolio

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/monitor/internal/period"
)

// silentAfter is how many trading days a desk may send nothing before it raises an alert.
const silentAfter = 3

// silence follows whether a desk's figures keep coming.
type silence struct {
	// heard is how far time had come at the last figure, or 0 before the first, and
	// arrived the day on which a live one came.
	heard, arrived bars.Day
	// opened is the latest day that a figure shows to have begun.
	opened bars.Day
	// last is the start of the first day that has none.
	last   time.Time
	silent bool
}

// Hear notes a fresh figure for a day, which came when the fold had closed another.
// arrival is zero for one from a file.
func (p *Portfolio) Hear(day, closed bars.Day, arrival time.Time) {
	s := &p.silence
	s.heard, s.arrived, s.silent = max(s.heard, closed, day), 0, false
	s.last = period.OfDay(p.grid, p.grid.Next(s.heard)).Start
	if !arrival.IsZero() && !isHistory(day, arrival) {
		s.arrived, day = max(s.heard, p.grid.Day(arrival)), min(day, p.grid.Day(arrival))
	}
	s.opened = max(s.opened, day)
}

func (p *Portfolio) due(from bars.Day) bars.Day {
	for range silentAfter {
		from = p.grid.Next(from)
	}
	return from
}

// Pass says that the fold has closed a day, and reports whether the desk is newly silent.
func (p *Portfolio) Pass(closed bars.Day) bool {
	s := &p.silence
	if s.silent || s.heard == 0 || closed-s.heard < silentAfter || closed < p.due(s.heard) {
		return false
	}
	s.silent = true
	return true
}

// Due returns when, by the clock, a live desk would be silent, or zero.
func (p *Portfolio) Due() time.Time {
	if s := &p.silence; s.silent || s.arrived == 0 {
		return time.Time{}
	}
	return p.grid.LastBar(p.due(p.silence.arrived))
}

// Silent reports whether the desk's figures, or its results alone, have stopped coming.
func (p *Portfolio) Silent() bool { return p.silenceFindings() != nil }

func (p *Portfolio) silenceFindings() []alerts.Finding {
	if s := &p.silence; s.silent {
		return []alerts.Finding{{Kind: alerts.ModelSilent, Since: s.last, Statistic: silentAfter, Threshold: silentAfter}}
	}
	// The last of those days may still be under way.
	if days, since := p.unanswered(); days-1 > maxLate {
		return []alerts.Finding{{Kind: alerts.ModelSilent, Since: since, Statistic: float64(days - 1), Threshold: maxLate, Cause: "P&L"}}
	}
	return nil
}

// unanswered counts the VaRs that have come since the last P&L, and gives the start of the first.
func (p *Portfolio) unanswered() (days int, since time.Time) {
	l, until := p.desk(), p.Today()
	if len(p.symbols) == 0 { // only results move today on
		until = max(until, p.silence.opened)
	}
	for i := range slices.Backward(l.entries[:l.upTo(until)]) {
		e := &l.entries[i]
		if !math.IsNaN(first(e.pnl(), e.pit)) {
			break
		} else if e.claimed() {
			days, since = days+1, e.start
		}
	}
	return days, since
}

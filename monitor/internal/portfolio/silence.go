package portfolio

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/period"
)

const (
	// silentAfter is how many trading days a desk may send nothing before it raises an alert.
	silentAfter = 3
	// mostUnanswered leaves room for a P&L that is late and a VaR that is as far ahead.
	mostUnanswered = 2 * maxLate
)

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
	if days, since := p.unanswered(); days > mostUnanswered {
		return []alerts.Finding{{Kind: alerts.ModelSilent, Since: since, Statistic: float64(days), Threshold: mostUnanswered, Cause: "P&L"}}
	}
	return nil
}

// Overdue returns the day that the VaRs have reached if their results have stopped, or 0.
func (p *Portfolio) Overdue() bars.Day {
	if days, _ := p.unanswered(); days <= mostUnanswered {
		return 0
	}
	return p.reached()
}

func (p *Portfolio) reached() bars.Day {
	if len(p.symbols) > 0 {
		return p.Today()
	}
	return max(p.Today(), p.silence.opened) // with no quotes, only results move today on
}

// unanswered counts the VaRs that have come since the last P&L, and gives the start of the first.
func (p *Portfolio) unanswered() (days int, since time.Time) {
	l := p.desk()
	for i := range slices.Backward(l.entries[:l.upTo(p.reached())]) {
		e := &l.entries[i]
		if e.answered() {
			break
		} else if e.claimed() {
			days, since = days+1, e.start
		}
	}
	return days, since
}

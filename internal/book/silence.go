package book

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

const (
	// silentAfter is how many trading days a desk may send nothing before it raises an alert.
	silentAfter = 3
	// mostUnanswered leaves room for a P&L that is late and a VaR that is as far ahead.
	mostUnanswered = 2 * figures.MaxLate
)

// silence follows whether a desk's figures keep coming.
type silence struct {
	// heard is how far time had come at the last fresh figure, or 0 before the first.
	heard bars.Day
	// arrived is the day on which that figure came, if it came live.
	arrived bars.Day
	// since is the start of the first day that has no figure.
	since  time.Time
	silent bool
}

// hear notes a message for a day, which came when the fold had closed another day. arrival
// is zero for one from a file.
func (p *portfolio) hear(day, closed bars.Day, arrival time.Time, fresh bool) {
	live := isLive(day, arrival)
	s := &p.silence
	if live {
		day = min(day, p.grid.Next(p.grid.Day(arrival))) // a figure that is further ahead says nothing of the days between
	}
	if fresh {
		s.heard = max(s.heard, closed, day)
		s.since = period.OfDay(p.grid, p.grid.Next(s.heard)).Start
		s.arrived, s.silent = 0, false
		if live {
			s.arrived = max(s.heard, p.grid.Day(arrival))
		}
	}
	if p.view != nil {
		return
	}
	// With no quotes, only the messages show which days have begun.
	if live {
		day = min(day, p.grid.Day(arrival))
	}
	p.desk().ledger.Reach(day)
}

// silentOn returns the day by whose close a desk is silent that was last heard on the given one.
func (p *portfolio) silentOn(heard bars.Day) bars.Day {
	for range silentAfter {
		heard = p.grid.Next(heard)
	}
	return heard
}

// passDay says that the fold has closed a day, and reports whether the desk is newly silent.
func (p *portfolio) passDay(closed bars.Day) bool {
	s := &p.silence
	if s.silent || s.heard == 0 || closed-s.heard < silentAfter || closed < p.silentOn(s.heard) {
		return false
	}
	s.silent = true
	return true
}

// silentAt returns when, by the clock, a live desk with no quotes would be silent, or zero.
func (p *portfolio) silentAt() time.Time {
	if p.view != nil || p.silence.silent || p.silence.arrived == 0 {
		return time.Time{}
	}
	return p.grid.LastBar(p.silentOn(p.silence.arrived))
}

// silenceFindings finds that the desk's figures, or its results alone, have stopped coming.
func (p *portfolio) silenceFindings() []alerts.Finding {
	if p.silence.silent {
		return []alerts.Finding{{
			Kind: alerts.ModelSilent, Since: p.silence.since, Statistic: silentAfter, Threshold: silentAfter,
		}}
	}
	if days, since := p.unanswered(); days > mostUnanswered {
		return []alerts.Finding{{
			Kind: alerts.ModelSilent, Since: since, Statistic: float64(days), Threshold: mostUnanswered, Cause: "P&L",
		}}
	}
	return nil
}

// overdue returns the day that the VaRs have reached if their results have stopped, or 0.
func (p *portfolio) overdue() bars.Day {
	if days, _ := p.unanswered(); days <= figures.MaxLate {
		return 0
	}
	return p.desk().ledger.Reached()
}

// unanswered counts the VaRs that have come since the last P&L, and gives the start of the first.
func (p *portfolio) unanswered() (days int, since time.Time) {
	l := p.desk().ledger
	for i := range slices.Backward(l.Entries[:l.UpTo(l.Reached())]) {
		e := &l.Entries[i]
		if hasOutcome(e) {
			break
		}
		if hasClaim(e) {
			days++
			since = e.Start
		}
	}
	return days, since
}

package portfolio

import (
	"cmp"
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
	// last is the start of the first day that has none.
	last   time.Time
	silent bool
}

// Hear notes a message that came when the fold had closed the given day. Once the desk
// has sent a VaR, only a VaR or a PIT counts. arrival is zero for a message from a file.
func (p *Portfolio) Hear(msg *Message, closed bars.Day, arrival time.Time) {
	if len(msg.VaR) == 0 && msg.PIT == nil && (p.SendsVaR() || cmp.Or(msg.PnL, msg.Hypothetical) == nil) {
		return
	}
	s := &p.silence
	s.heard, s.arrived, s.silent = max(s.heard, closed, msg.Day), 0, false
	s.last = period.OfDay(p.grid, p.grid.Next(s.heard)).Start
	// Figures from long ago are history, whose end says nothing of the desk today.
	if !arrival.IsZero() && bars.DayOf(arrival)-msg.Day <= 2*maxLate {
		s.arrived = max(s.heard, p.grid.Day(arrival))
	}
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

// Silent reports whether the desk's figures have stopped coming.
func (p *Portfolio) Silent() bool { return p.silence.silent }

func (s *silence) findings() []alerts.Finding {
	if !s.silent {
		return nil
	}
	return []alerts.Finding{{Kind: alerts.ModelSilent, Since: s.last, Statistic: silentAfter, Threshold: silentAfter}}
}

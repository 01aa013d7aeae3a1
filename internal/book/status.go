package book

import (
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/history"
)

// Status is a portfolio's condition, with its latest figures.
type Status struct {
	*Report
	// State is "waiting" until a VaR is judged, and then "sound", "silent" or "at fault".
	State    string
	Standing []alerts.Alert
	// Next may be nil.
	Next *Morning
}

// Status returns each portfolio's. clock is the time of the group's latest quote, or zero.
func (b *Books) Status(clock time.Time) (all []Status) {
	for _, p := range b.all {
		now := clock
		if !b.beside() && p.view != nil {
			now = p.view.Now()
		}
		if now.IsZero() && p.today() != 0 {
			now = p.grid.LastBar(p.today())
		}
		s := Status{Report: b.newReport(p, now, p.today()), State: "sound", Next: p.morning()}
		judged := false
		for _, t := range p.trackers {
			s.Standing = append(s.Standing, t.alerts.Standing()...)
			judged = judged || t.begun || t.barVaR > 0
		}
		switch {
		case p.silenceFindings() != nil:
			s.State = "silent"
		case len(s.Standing) > 0:
			s.State = "at fault"
		case !judged:
			s.State = "waiting"
		}
		all = append(all, s)
	}
	return all
}

// History returns each portfolio's days up to today, with their P&L and the VaR that is
// counted. Of an actual and a hypothetical P&L it gives the worse where that is a breach.
func (b *Books) History() map[string]history.Series {
	all := make(map[string]history.Series, len(b.all))
	for _, p := range b.all {
		t := p.counted()
		days := make(history.Series, t.ledger.UpTo(p.today()))
		for i := range days {
			d := t.judged(&t.ledger.Entries[i])
			days[i] = history.Point{Day: d.Day, Value: d.pnl(), VaR: d.limit}
			if d.Reported() && d.breached() {
				days[i].Value = -d.loss()
			}
		}
		all[p.Name] = days
	}
	return all
}

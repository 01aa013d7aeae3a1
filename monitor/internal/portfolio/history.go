package portfolio

import (
	"slices"

	"github.com/pitwatch/pitwatch/internal/base/history"
)

// counted returns the judge of the desk's VaR or, where it sends none, of the one in Own.
func (p *Portfolio) counted() *Judge {
	if i := slices.IndexFunc(p.Judges, func(j *Judge) bool { return j.Model == p.Own.Model }); !p.SendsVaR() && i >= 0 {
		return p.Judges[i]
	}
	return p.desk()
}

// History returns the days up to today, each with its P&L and the VaR that is counted.
// Of an actual and a hypothetical P&L it gives the worse where that is a breach.
func (p *Portfolio) History() history.Series {
	l := &p.counted().ledger
	days := make(history.Series, l.upTo(p.Today()))
	for i := range days {
		e := &l.entries[i]
		if days[i] = (history.Point{Day: e.day, Value: e.pnl(), VaR: e.judged.Loss}); e.reported() && e.breached() {
			days[i].Value = -e.loss()
		}
	}
	return days
}

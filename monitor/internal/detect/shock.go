package detect

import (
	"math"
	"slices"
)

// checkShock looks for one score beyond its share of the budget.
func (d *Detectors) checkShock(o *Observation, symbol int, row *row) {
	x, bracket := math.Abs(row.conditional[symbol]), row.bracket(symbol)
	if bracket.Known() {
		x = math.Abs(bracket.Least) // the luck of a draw is no shock
	}
	if row.levels[shock] = max(row.levels[shock], x/d.shock.warning); x < d.shock.warning {
		return
	}
	e := event{until: o.Day, move: row.returns[symbol], signal: signal{kind: shock, symbol: symbol, since: o.Start, statistic: x, threshold: d.shock.warning}}
	if o.Closes {
		e.until = d.calendar.Next(o.Day)
	}
	e.size = o.Raw.Conditional[symbol]
	if bracket.Known() {
		e.size, e.scope = bracket.Least, d.scope(symbol)
	} else if alone := o.Raw.Marginal[symbol]; o.Forecast != nil && (d.crosses[symbol] || alone/e.size > 0.5) {
		e.size = alone
	} else if e.scope = d.scope(symbol); o.Forecast != nil && d.echoes(o, symbol) {
		return
	}
	// Calibration squeezes the far tail, so there the severity follows the raw size.
	critical := d.shock.critical
	if row.conditional[symbol] != o.Raw.Conditional[symbol] {
		critical *= 2
	}
	e.critical = math.Abs(e.size) >= critical || (critical == d.shock.critical && x >= critical)
	for i := range d.changes {
		if c := &d.changes[i]; c.explains(symbol, row, d.shock.critical) {
			c.critical = c.critical || e.critical
			return
		}
	}
	d.raise(e)
}

// echoes reports whether a symbol's score is only large because it did not follow
// a shock in one before it.
func (d *Detectors) echoes(o *Observation, symbol int) bool {
	return slices.ContainsFunc(d.events, func(e event) bool { return e.kind == shock && e.symbol < symbol && e.since.Equal(o.Start) })
}

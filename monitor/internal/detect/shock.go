package detect

import "math"

// checkShock looks for one score beyond its share of the budget.
func (d *Detectors) checkShock(o *Observation, symbol int, row *row) {
	x := math.Abs(row.conditional[symbol])
	if row.levels[shock] = max(row.levels[shock], x/d.shock.warning); x < d.shock.warning {
		return
	}
	critical := x >= d.shock.critical
	for i := range d.changes {
		if f := &d.changes[i]; f.explains(symbol, row, d.shock.critical) {
			f.critical = f.critical || critical
			return
		}
	}
	if d.event(surge, symbol) != nil {
		return
	}
	raw := o.Raw.Conditional[symbol]
	if d.crosses[symbol] && o.Forecast != nil {
		raw = o.Raw.Marginal[symbol]
	}
	until := o.Day
	if o.Closes {
		until = d.calendar.Next(o.Day)
	}
	d.raise(event{until: until, signal: signal{shock, symbol, o.Start, critical, x, d.shock.warning, raw}})
}

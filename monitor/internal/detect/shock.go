package detect

import (
	"math"
	"slices"
)

// shocks detects single scores that are too large, at a limit set by its share of the budget.
type shocks struct {
	stateless
	limits
}

func newShocks(symbols int, s share) detector {
	return shocks{limits: s.tail(s.rate / float64(2*symbols))}
}

func (shocks) kinds() []kind { return []kind{shock} }

func (s shocks) test(d *Detectors, o *Observation, row *row) {
	for i, x := range row.conditional {
		if !math.IsNaN(x) && !o.Alarmed {
			s.check(d, o, i, row)
		}
	}
}

func (s shocks) check(d *Detectors, o *Observation, symbol int, row *row) {
	x := math.Abs(row.conditional[symbol])
	bracket := row.bracket(symbol)
	if bracket.Known() {
		x = math.Abs(bracket.Least) // the luck of a draw is no shock
	}
	row.levels[shock] = max(row.levels[shock], x/s.warning)
	if x < s.warning {
		return
	}
	e := event{
		until:  o.Day,
		move:   row.returns[symbol],
		signal: signal{kind: shock, symbol: symbol, since: o.Start, statistic: x, threshold: s.warning},
	}
	if o.Closes {
		e.until = d.calendar.Next(o.Day)
	}
	e.size = o.Raw.Conditional[symbol]
	alone := o.Raw.Marginal[symbol]
	switch {
	case bracket.Known():
		e.size = bracket.Least
		e.scope = d.scope(symbol)
	case o.Forecast != nil && (d.crosses[symbol] || alone/e.size > 0.5):
		e.size = alone
	case o.Forecast != nil && d.followsEarlierShock(o, symbol):
		return
	default:
		e.scope = d.scope(symbol)
	}
	// Calibration squeezes the far tail, so there the severity follows the raw size.
	critical := s.critical
	if row.conditional[symbol] != o.Raw.Conditional[symbol] {
		critical *= 2
	}
	e.critical = math.Abs(e.size) >= critical || (critical == s.critical && x >= critical)
	for i := range d.changes {
		if c := &d.changes[i]; c.explains(symbol, row, s.critical) {
			c.critical = c.critical || e.critical
			return
		}
	}
	d.raise(len(d.symbols), e)
}

// followsEarlierShock reports whether an earlier symbol had a shock in this period. The symbol's
// conditional score is then large only because it did not follow that shock.
func (d *Detectors) followsEarlierShock(o *Observation, symbol int) bool {
	return slices.ContainsFunc(d.events, func(e event) bool {
		return e.kind == shock && e.symbol < symbol && e.since.Equal(o.Start)
	})
}

package backtest

import (
	"maps"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// The figures of a desk's day, by their names in messages and records.
const (
	actualPnL       = string(ledger.Actual)
	hypotheticalPnL = string(ledger.Hypothetical)
	positionsPnL    = string(ledger.Positions)
	tradedPnL       = string(ledger.Traded)
	theoreticalPnL  = "theoretical_pnl"
	deskPIT         = "pit"
	deskVaR         = "var"
	deskES          = "es"
	supportedVaR    = "supported_var"
	ownVaR          = "own_var"
	ownES           = "own_es"
)

// figure is one of those, with its tail probability if it has one.
type figure struct {
	name  string
	level float64
}

// deskTable holds a portfolio's figures in columns, as the statistical tests take them.
// What never came is NaN.
type deskTable struct {
	days    []bars.Day
	columns map[figure][]float64
}

func newDeskTable() *deskTable { return &deskTable{columns: map[figure][]float64{}} }

// tableOf returns the figures that a ledger has in use.
func tableOf(l *ledger.Ledger) *deskTable {
	table := newDeskTable()
	for i := range l.Entries {
		table.days = append(table.days, l.Entries[i].Day)
	}
	for t := range l.Entries {
		e := &l.Entries[t]
		table.setAt(t, figure{name: actualPnL}, e.Actual)
		table.setAt(t, figure{name: hypotheticalPnL}, e.Hypothetical)
		table.setAt(t, figure{name: theoreticalPnL}, e.Theoretical)
		table.setAt(t, figure{name: deskPIT}, e.PIT)
		if e.Closed {
			table.setAt(t, figure{name: positionsPnL}, e.Positions)
			table.setAt(t, figure{name: tradedPnL}, e.Traded)
		}
		for _, risk := range e.VaR {
			table.setAt(t, figure{deskVaR, risk.Level}, risk.Loss)
		}
		for _, risk := range e.ES {
			table.setAt(t, figure{deskES, risk.Level}, risk.Loss)
		}
	}
	return table
}

func (d *deskTable) setAt(t int, f figure, value float64) {
	if math.IsNaN(value) {
		return
	}
	values := d.columns[f]
	if values == nil {
		values = absent(len(d.days))
		d.columns[f] = values
	}
	values[t] = value
}

// set gives a day a figure, and adds the day if need be.
func (d *deskTable) set(day bars.Day, f figure, value float64) {
	t, found := slices.BinarySearch(d.days, day)
	if !found {
		d.days = slices.Insert(d.days, t, day)
		for f, values := range d.columns {
			d.columns[f] = slices.Insert(values, t, math.NaN())
		}
	}
	d.setAt(t, f, value)
}

// merge enters every figure of another table.
func (d *deskTable) merge(other *deskTable) {
	for f, values := range other.columns {
		for t, value := range values {
			d.set(other.days[t], f, value)
		}
	}
}

// judgedPnL names the kinds of P&L that a VaR must cover, as the ledger counts them: the
// desk's own, or else those of the holdings. The traded one is left out if it only repeats the other.
func (d *deskTable) judgedPnL() []string {
	lacks := func(name string) bool { return d.get(name, 0) == nil }
	if reported := slices.DeleteFunc([]string{actualPnL, hypotheticalPnL}, lacks); len(reported) > 0 {
		return reported
	}
	held := []string{positionsPnL}
	if slices.Compare(d.get(positionsPnL, 0), d.get(tradedPnL, 0)) != 0 {
		held = append(held, tradedPnL)
	}
	return slices.DeleteFunc(held, lacks)
}

// get returns a figure for every day, or nil if no day has it.
func (d *deskTable) get(name string, level float64) []float64 { return d.columns[figure{name, level}] }

// on returns one day's figure, or NaN.
func (d *deskTable) on(day bars.Day, f figure) float64 {
	if t, found := slices.BinarySearch(d.days, day); found && d.columns[f] != nil {
		return d.columns[f][t]
	}
	return math.NaN()
}

// levels returns those at which any of the named figures came, in order.
func (d *deskTable) levels(names ...string) (levels []float64) {
	for f := range d.columns {
		if slices.Contains(names, f.name) {
			levels = append(levels, f.level)
		}
	}
	slices.Sort(levels)
	return slices.Compact(levels)
}

// has reports whether a day has any of the named figures.
func (d *deskTable) has(t int, names ...string) bool {
	for f, values := range d.columns {
		if slices.Contains(names, f.name) && !math.IsNaN(values[t]) {
			return true
		}
	}
	return false
}

// part returns some of the days.
func (d *deskTable) part(from, to int) *deskTable {
	part := &deskTable{days: d.days[from:to], columns: maps.Clone(d.columns)}
	for f, values := range d.columns {
		part.columns[f] = values[from:to]
	}
	return part
}

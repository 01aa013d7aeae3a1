package backtest

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// longestHoliday is how many calendar days may pass with no figures, and mean nothing.
const longestHoliday = 14

// holes finds the longest time with none of the named figures, if no holiday explains it.
func (d *deskTable) holes(names []string) []string {
	var last, from, to bars.Day
	for t, day := range d.days {
		if !d.has(t, names...) {
			continue
		}
		if last != 0 && day-last > to-from {
			from, to = last, day
		}
		last = day
	}
	if to-from <= longestHoliday {
		return nil
	}
	return []string{fmt.Sprintf("there are no figures between %v and %v: days are missing, or a date is wrong", from, to)}
}

// unlikeUnits finds a P&L that is usually far from the third of its VaR that is normal.
func unlikeUnits(x exposure) []string {
	const fewest, factor = 10, 50
	var sizes []float64
	for t, loss := range x.Loss {
		if loss != 0 && x.VaR[t] > 0 {
			sizes = append(sizes, math.Abs(loss)/x.VaR[t])
		}
	}
	slices.Sort(sizes)
	if len(sizes) < fewest || math.Abs(math.Log(3*sizes[len(sizes)/2])) < math.Log(factor) {
		return nil
	}
	return []string{
		fmt.Sprintf("the P&L is usually %.2g times the VaR, so check that the two are in one unit", sizes[len(sizes)/2]),
	}
}

// unlikeHoldings finds holdings whose P&L is nothing like the desk's own, in its moves or in its size.
func (d *deskTable) unlikeHoldings() []string {
	const fewest, leastCorrelation, factor = 20, 0.3, 3
	own := d.get(hypotheticalPnL, 0)
	if own == nil {
		own = d.get(actualPnL, 0)
	}
	held := d.get(tradedPnL, 0)
	if own == nil || held == nil {
		return nil
	}
	both := complete(own, held)
	if len(both[0]) < fewest {
		return nil
	}
	correlation := stat.Correlation(both[0], both[1], nil)
	size := stat.StdDev(both[1], nil) / stat.StdDev(both[0], nil)
	if !(correlation < leastCorrelation || math.Abs(math.Log(size)) > math.Log(factor)) || size == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the holdings' P&L is nothing like the desk's, "+
		"with a correlation of %.2f and %.2g times its size; check their signs and currency, "+
		"and --quantity-column, --value-column, --holdings-at and --trades", correlation, size)}
}

// unpricedNotes says which positions the P&L leaves out, and on how many days.
func (d *desk) unpricedNotes() []string {
	var symbols []string
	days := 0
	for _, names := range d.unpriced {
		symbols = append(symbols, names...)
		days += min(len(names), 1)
	}
	if days == 0 {
		return nil
	}
	slices.Sort(symbols)
	return []string{
		fmt.Sprintf("on %s the positions' P&L leaves out what had no price or no value: %s", text.Plural(days, "day"),
			text.Some(slices.Compact(symbols))),
	}
}

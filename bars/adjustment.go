package bars

import (
	"cmp"
	"math"
	"slices"
)

// Adjustment is a split, a dividend or a roll: from Day on, a symbol's prices are
// Factor times what they would have been. Shift is then added, to a level only.
type Adjustment struct {
	Symbol        int
	Day           Day
	Factor, Shift float64
}

// rebasing is an adjustment that holds for the stamps after a time.
type rebasing struct {
	after         int64
	factor, shift float64
}

// Adjust replaces the builder's adjustments, which are taken out of every later return
// and gap. Prices stay as quoted. Archive does not keep the adjustments.
func (b *Builder) Adjust(adjustments []Adjustment) {
	clear(b.rebasings)
	sorted := slices.Clone(adjustments)
	slices.SortStableFunc(sorted, func(x, y Adjustment) int { return cmp.Compare(x.Day, y.Day) })
	for _, a := range sorted {
		r := rebasing{after: b.cutover(a.Day), factor: a.Factor, shift: a.Shift}
		if !b.levels {
			r.factor = 1
			r.shift = math.Log(a.Factor)
		}
		b.rebasings[a.Symbol] = append(b.rebasings[a.Symbol], r)
	}
}

// Begun reports whether a closed bar has used a quote of the symbol from that day
// or later, so that it is too late to adjust the day.
func (b *Builder) Begun(symbol int, day Day) bool {
	cutover := b.cutover(day)
	priced := b.anchors[symbol].time
	last := b.last[symbol]
	// Where one day runs into the next, the close is interpolated between the two.
	return priced > cutover || (priced+b.wait > cutover && last.exists() && last.time > cutover)
}

// cutover returns the last time at which quotes are not yet adjusted for day d. It lies halfway
// between the previous close and d's open, since quotes also come outside trading hours.
func (b *Builder) cutover(d Day) int64 {
	before := d - 1
	if !b.grid.Daily() { // dated rows stand on any day
		d = b.grid.Next(before)
		for !b.grid.Trades(before) && d-before < 366 {
			before--
		}
	}
	opens, _ := b.grid.Hours(d)
	closed := b.grid.closes(before).UnixNano()
	return closed + (opens.UnixNano()-closed)/2
}

// restate converts a log price or level from the basis of one time to the basis of
// another, by applying or undoing the adjustments between them.
func (b *Builder) restate(symbol int, price float64, from, to int64) float64 {
	for _, r := range b.rebasings[symbol] {
		if from <= r.after && r.after < to {
			price = r.factor*price + r.shift
		}
	}
	for _, r := range slices.Backward(b.rebasings[symbol]) {
		if to <= r.after && r.after < from {
			price = (price - r.shift) / r.factor
		}
	}
	return price
}

// priceAt returns a tick's log price or level on the basis of time t.
func (b *Builder) priceAt(symbol int, k tick, t int64) float64 {
	return b.restate(symbol, k.logPrice(), k.time, t)
}

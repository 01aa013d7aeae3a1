package market

import (
	"iter"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

const (
	// keptDays is how many closed days a view keeps before its last.
	keptDays = 500
	// recentDays is how many of them keep their prices.
	recentDays = figures.MaxLate + 1
	// The latest days keep their bars, up to so many days and so many moves. An older day has
	// one bar for each group, from close to close.
	maxDetailedDays, maxMoves = 260, 500_000
	// barOverhead is about what a bar takes beside its moves, in moves.
	barOverhead = 8
)

// Bar is one group's bar. No one changes it once it is made, so views can share it.
type Bar struct {
	Time time.Time
	// Day is by the group's calendar.
	Day   bars.Day
	Group int
	// Return and Gap are those of bars.Bar, with 0 where a symbol has none. Gap may be nil.
	Return, Gap []float64
	// Moved says which symbols have either.
	Moved []bool
	// Price is NaN for a symbol with none. It is nil in a day that is no longer recent.
	Price []float64
}

// NewBar returns a bar of the group that has the given index in a view.
func NewBar(bar *bars.Bar, group int, levels bool) *Bar {
	b := &Bar{Time: bar.Time, Day: bar.Day, Group: group, Moved: make([]bool, len(bar.Return))}
	b.Return = b.known(bar.Return)
	b.Gap = b.known(bar.Gap)
	b.Price = slices.Clone(bar.LogPrice)
	for i := 0; i < len(b.Price) && !levels; i++ {
		b.Price[i] = math.Exp(b.Price[i])
	}
	return b
}

// known returns moves with 0 for NaN, and notes the symbols that have one.
func (b *Bar) known(moves []float64) []float64 {
	moves = slices.Clone(moves)
	for i, move := range moves {
		if math.IsNaN(move) {
			moves[i] = 0
		} else {
			b.Moved[i] = true
		}
	}
	return moves
}

// Day is one trading day of a view.
type Day struct {
	period.Period
	Closed bool
	// Since is the close before it. What happens after that belongs to this day.
	Since time.Time
	// Bars are in order of time.
	Bars []*Bar
	// Collapsed says that the day has only its moves from close to close.
	Collapsed bool

	moved bool
	// carried is what the day before left. It is empty once the day is no longer recent.
	carried carried
	// prices is a cache of the latest.
	prices *Prices
	// summary is a cache, once the day is closed.
	summary *Summary
}

// carried is the last that was known of each symbol and each group at a close.
type carried struct {
	day     bars.Day
	prices  []float64
	lastBar []time.Time
}

// Steps yields the day's bars, those of one time together.
func (d *Day) Steps() iter.Seq[[]*Bar] { return Steps(d.Bars) }

// Steps yields bars that are in order of time, those of one time together.
func Steps(sorted []*Bar) iter.Seq[[]*Bar] {
	return func(yield func([]*Bar) bool) {
		for rest := sorted; len(rest) > 0; {
			n := sameTime(rest)
			if !yield(rest[:n]) {
				return
			}
			rest = rest[n:]
		}
	}
}

// Upcoming returns a day that has not opened, as it will be before its first bar.
func (v *View) Upcoming(day bars.Day) *Day {
	d := &Day{Period: period.OfDay(v.Grid, day), Since: v.CloseBefore(day), carried: v.unmoved}
	if closed := v.Closed(); len(closed) > 0 {
		last := closed[len(closed)-1]
		d.Since = period.Later(d.Since, last.End)
		if d.carried.prices == nil || last.Day > d.carried.day {
			d.carried = v.Prices(last).carry(last.Day)
		}
	}
	if d.carried.prices == nil {
		d.carried = carried{
			prices: slices.Repeat([]float64{math.NaN()}, len(v.Symbols)), lastBar: make([]time.Time, len(v.Groups)),
		}
	}
	return d
}

func (v *View) openDay(day bars.Day) *Day {
	v.days = append(v.days, v.Upcoming(day))
	return v.days[len(v.days)-1]
}

// insertDay makes a day that the view has passed over, because only a late group traded on it.
// It goes before the day with index i. The result is the index of the day that takes its bars.
func (v *View) insertDay(i int, day bars.Day) int {
	next := v.days[i]
	if next.carried.prices == nil || next.carried.day >= day {
		return i // the prices before it are no longer known
	}
	d := &Day{Period: period.OfDay(v.Grid, day), Closed: true, Since: v.CloseBefore(day), moved: true, carried: next.carried}
	next.carried.day = day
	v.days = slices.Insert(v.days, i, d)
	excess := max(0, len(v.Closed())-keptDays)
	v.days = v.days[excess:]
	return i - excess
}

// take adds a step to its day.
func (v *View) take(step Step) {
	d, prices := step.Day, v.Prices(step.Day)
	v.now, v.latest = step.Time, d.Day
	d.Bars = append(d.Bars, step.Bars...)
	if prices.Advance(step.Time, step.Bars) {
		v.Revision++
	}
	d.moved = d.moved || slices.Contains(prices.moved, true)
	d.Closed = step.Closes
	switch {
	case d.Closed && !d.moved:
		v.unmoved = prices.carry(d.Day)
		v.days = v.days[:len(v.days)-1]
	case d.Closed:
		v.trim()
	case v.size(d) > maxMoves:
		// Very short bars would have no bound, so the older half of them are joined.
		half := len(d.Bars) / 2
		d.Bars = append(collapse(d.Bars[:half]), d.Bars[half:]...)
		v.forgetPrices(len(v.days) - 1)
	}
}

// size returns about how many moves a day holds.
func (v *View) size(d *Day) int { return len(d.Bars) * (len(v.Symbols)/len(v.Groups) + barOverhead) }

// trim keeps the closed days within their bounds.
func (v *View) trim() {
	v.days = v.days[max(0, len(v.days)-keptDays-1):]
	if i := len(v.days) - recentDays - 1; i >= 0 {
		v.days[i].forgetPrices()
	}
	days, detailed := v.Past(v.LastClosed())
	for _, d := range slices.Backward(days[:detailed]) {
		if d.Collapsed {
			return
		}
		d.Bars, d.Collapsed, d.prices, d.summary = collapse(d.Bars), true, nil, nil
	}
}

func (d *Day) forgetPrices() {
	d.carried, d.prices = carried{}, nil
	for i, bar := range d.Bars {
		without := *bar
		without.Price = nil
		d.Bars[i] = &without
	}
}

// collapse joins each group's bars into one, at the time of the last.
func collapse(all []*Bar) (joined []*Bar) {
	var sums []*Bar
	for _, bar := range all {
		i := slices.IndexFunc(sums, func(sum *Bar) bool { return sum.Group == bar.Group })
		if i < 0 {
			i = len(sums)
			sums = append(sums, &Bar{
				Group: bar.Group, Return: make([]float64, len(bar.Return)), Moved: make([]bool, len(bar.Return)),
			})
		}
		sums[i].add(bar)
	}
	for _, sum := range sums {
		sum.Time = all[len(all)-1].Time
		joined = insertBar(joined, sum)
	}
	return joined
}

func (b *Bar) add(later *Bar) {
	b.Day = later.Day
	floats.Add(b.Return, later.Return)
	if later.Gap != nil {
		floats.Add(b.Return, later.Gap)
	}
	for i, moved := range later.Moved {
		b.Moved[i] = b.Moved[i] || moved
	}
	if b.Price == nil {
		b.Price = slices.Clone(later.Price)
	}
	for i, price := range later.Price {
		if !math.IsNaN(price) {
			b.Price[i] = price
		}
	}
}

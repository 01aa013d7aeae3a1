// Package market joins the bars of some groups into one run of trading days, as a portfolio
// sees them. The groups may differ in calendar, bar length and kind of return.
package market

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
)

// Group is a group whose bars a view takes.
type Group struct {
	config.Group
	Grid *bars.Grid
	// Calendar and StaleAfter are from its settings for bars.
	Calendar   config.Calendar
	StaleAfter time.Duration
}

// View is the market of the portfolios that share their groups and their calendar.
type View struct {
	Groups []Group
	// Grid has the calendar of the view's days.
	Grid *bars.Grid
	// Symbols are those of all the groups, one group after another.
	Symbols []Symbol
	// Revision changes whenever a day's past is no longer what it was, so that what was
	// worked out from it must be worked out again.
	Revision int

	// offsets holds the index of each group's first symbol, and then the number of symbols.
	offsets []int
	places  map[string][]int
	pairs   []pair
	// currencies are those that the groups name.
	currencies  map[string]bool
	adjustments [][]bars.Adjustment

	// days holds the closed days, and then any that is open.
	days []*Day
	// unmoved is what the last day left that had first prices and no move, and so was not kept.
	unmoved carried
	// queue holds the bars that wait for the other groups, in order of time.
	queue []*Bar
	feeds []feed
	// now is the time of the latest step, and latest its day.
	now    time.Time
	latest bars.Day
}

// NewView returns a view that has seen nothing. If grid is that of its only group, it has
// that group's days.
func NewView(groups []Group, grid *bars.Grid) *View {
	v := &View{Groups: groups, Grid: grid, feeds: make([]feed, len(groups)), adjustments: make([][]bars.Adjustment, len(groups))}
	v.describeSymbols()
	return v
}

// followsGroup reports whether the view's days are those of its only group.
func (v *View) followsGroup() bool { return v.Grid == v.Groups[0].Grid }

// Intraday reports whether any group has bars shorter than a day.
func (v *View) Intraday() bool {
	for _, g := range v.Groups {
		if !g.Grid.Daily() {
			return true
		}
	}
	return false
}

// Of returns a group's part of a list that has a value for each symbol.
func (v *View) Of(group int, values []float64) []float64 {
	return values[v.offsets[group]:v.offsets[group+1]]
}

// Fresh reports whether the view has seen no bar.
func (v *View) Fresh() bool { return v.now.IsZero() && len(v.queue) == 0 }

// Now returns the time of the latest step, or zero.
func (v *View) Now() time.Time { return v.now }

// Latest returns the day of the latest step, or 0.
func (v *View) Latest() bars.Day { return v.latest }

// Days returns the closed days that are kept, and then any that is open.
func (v *View) Days() []*Day { return v.days }

// Open returns the day that is under way, or nil.
func (v *View) Open() *Day {
	if n := len(v.days); n > 0 && !v.days[n-1].Closed {
		return v.days[n-1]
	}
	return nil
}

// Closed returns the days that are over.
func (v *View) Closed() []*Day {
	if v.Open() != nil {
		return v.days[:len(v.days)-1]
	}
	return v.days
}

// LastClosed returns the latest day that is over, or 0.
func (v *View) LastClosed() bars.Day {
	if closed := v.Closed(); len(closed) > 0 {
		return closed[len(closed)-1].Day
	}
	return 0
}

// Recent returns the latest days, which still have their prices and so can be valued again.
func (v *View) Recent() []*Day { return v.days[max(0, len(v.Closed())-recentDays):] }

// DayOf returns the trading day that a time belongs to. Hours in which the calendar is shut
// belong to the next.
func DayOf(calendar *bars.Calendar, t time.Time) bars.Day { return calendar.Next(calendar.Day(t) - 1) }

// CloseBefore returns the close of the last trading day before the given one.
func (v *View) CloseBefore(day bars.Day) time.Time {
	const longestHoliday = 400
	before := day - 1
	for !v.Grid.Trades(before) && day-before < longestHoliday {
		before--
	}
	_, closes := v.Grid.Hours(before)
	return closes
}

// Adjust replaces a group's splits, dividends and rolls.
func (v *View) Adjust(group int, adjustments []bars.Adjustment) {
	if !slices.Equal(v.adjustments[group], adjustments) {
		v.adjustments[group] = adjustments
		v.forgetPrices(0)
	}
}

// Factor returns what the adjustments after one day, and up to another, have multiplied a symbol's price by.
func (v *View) Factor(symbol int, after, through bars.Day) float64 {
	factor, group := 1.0, v.Symbols[symbol].Group
	for _, a := range v.adjustments[group] {
		if v.offsets[group]+a.Symbol == symbol && a.Day > after && a.Day <= through {
			factor *= a.Factor
		}
	}
	return factor
}

// Package period names the span of time that a forecast is for.
package period

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// Period is a bar or a trading day.
type Period struct {
	Start, End time.Time
	Day        bars.Day
	// Slot is a bar's place in its day.
	Slot int
	// Closes says that the trading day ends with it.
	Closes bool
}

// OfDay returns a trading day.
func OfDay(grid *bars.Grid, day bars.Day) Period {
	opens, _ := grid.Hours(day)
	return Period{Start: opens, End: grid.LastBar(day), Day: day, Closes: true}
}

// Ending returns the bar that ends at end or, if daily, its day up to then.
func Ending(grid *bars.Grid, end time.Time, daily bool) Period {
	p := OfDay(grid, grid.Day(end))
	p.Closes = !end.Before(p.End)
	p.End = end
	if !daily && !grid.Daily() {
		p.Start = grid.BarStart(end)
	}
	return p
}

// Next returns the bar or day after p. It does not say whether a bar closes its day.
func (p Period) Next(grid *bars.Grid, daily bool) Period {
	if daily {
		return OfDay(grid, grid.Next(p.Day))
	}
	end, slot := grid.NextBar(p.End)
	return Period{Start: grid.BarStart(end), End: end, Day: grid.Day(end), Slot: slot}
}

// Later returns the later of two times.
func Later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// Earliest returns the first of the times that are not zero, or else zero.
func Earliest(times ...time.Time) (first time.Time) {
	for _, t := range times {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	return first
}

// InRange reports whether a quote could be stamped t.
func InRange(t time.Time) bool {
	quote := bars.Quote{Time: t, Bid: 1, Ask: 1}
	return quote.Check() == ""
}

// NextPrices returns when a group next has prices after a time: at the end of a bar, or at an opening.
func NextPrices(grid *bars.Grid, after time.Time) time.Time {
	end, _ := grid.NextBar(after)
	if opening := grid.BarStart(end); opening.After(after) && !grid.Daily() {
		return opening
	}
	return end
}

package bars

import "time"

// Grid is the set of times at which bars end. Up to an hour they are the
// multiples of Interval in UTC; longer bars count back from each day's close.
// An Interval of 24 hours gives one bar for each date.
type Grid struct {
	Calendar
	Interval time.Duration
}

// Daily reports whether a bar is a whole trading day.
func (g *Grid) Daily() bool { return g.Interval == fullDay }

// PerDay returns the number of bars in an ordinary trading day.
func (g *Grid) PerDay() int {
	length := g.Close - g.Open
	if length <= 0 {
		length += fullDay
	}
	return max(1, int(length/g.Interval))
}

// DaysPerYear returns the usual number of trading days in a year.
func (g *Grid) DaysPerYear() int { return 52 * len(g.Weekdays) }

// LastBar returns the end of the last bar of d.
func (g *Grid) LastBar(d Day) time.Time {
	return fromNanos(g.floor(g.closes(d).UnixNano()))
}

// Locate returns the trading day of the bar that ends at end, and its place in
// that day from 0. It reports false unless end is a grid time and the whole
// bar lies in trading hours.
func (g *Grid) Locate(end time.Time) (day Day, slot int, ok bool) {
	day = g.Day(end)
	if t := end.UnixNano(); g.floor(t) != t || !g.Trades(day) {
		return day, 0, false
	}
	if g.Daily() {
		return day, 0, true
	}
	opens, _ := g.Hours(day)
	slot = int(end.Sub(opens)/g.Interval) - 1
	return day, min(max(slot, 0), g.PerDay()-1), slot >= 0
}

// NextBar returns the end of the first bar in trading hours that ends after t,
// and its place in its day.
func (g *Grid) NextBar(t time.Time) (end time.Time, slot int) {
	end = fromNanos(g.above(t.UnixNano()))
	day, slot, ok := g.Locate(end)
	if ok {
		return end, slot
	}
	opens, closes := g.Hours(g.Next(day - 1))
	if g.Daily() {
		return closes, 0
	}
	return fromNanos(g.above(opens.UnixNano() + int64(g.Interval) - 1)), 0
}

// floor returns the last grid time at or before t.
func (g *Grid) floor(t int64) int64 {
	step := int64(g.Interval)
	if g.Interval <= time.Hour {
		return t - modulo(t, step)
	}
	d := g.Day(fromNanos(t + 1))
	previous := g.closes(d - 1).UnixNano()
	if g.Daily() {
		return previous
	}
	return max(previous, t-modulo(t-g.closes(d).UnixNano(), step))
}

// above returns the first grid time after t.
func (g *Grid) above(t int64) int64 {
	step := int64(g.Interval)
	if g.Interval <= time.Hour {
		return g.floor(t) + step
	}
	closes := g.closes(g.Day(fromNanos(t + 1))).UnixNano()
	if g.Daily() {
		return closes
	}
	return t - modulo(t-closes, step) + step
}

func modulo(a, b int64) int64 {
	m := a % b
	if m < 0 {
		m += b
	}
	return m
}

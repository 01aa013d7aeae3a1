package bars

import "time"

// Grid is the set of times at which bars end. Up to an hour they are the
// multiples of Interval in UTC; longer bars count back from each close or break.
// An Interval of 24 hours gives one bar for each date.
type Grid struct {
	Calendar
	Interval time.Duration
	// FromOpen counts bars from the open, and from the end of each break, instead.
	// The last bar before a close or a break may then be short.
	FromOpen bool
}

// Daily reports whether a bar is a whole trading day.
func (g *Grid) Daily() bool { return g.Interval == fullDay }

// PerDay returns the number of bars in an ordinary trading day.
func (g *Grid) PerDay() int {
	if g.Daily() {
		return 1
	}
	n := 0
	for i := range len(g.Breaks) + 1 {
		from, to := g.session(i)
		n += int((to - from) / g.Interval)
		if g.FromOpen && (to-from)%g.Interval != 0 {
			n++
		}
	}
	return max(1, n)
}

// BarsIn returns the number of bars in d, taken as a trading day.
func (g *Grid) BarsIn(d Day) int {
	if g.Daily() {
		return 1
	}
	total := 0
	for opens, closes := range g.sessions(d) {
		_, n := g.sessionBars(opens, closes)
		total += n
	}
	return total
}

// sessionBars returns the end of a session's first bar, and how many bars it holds.
func (g *Grid) sessionBars(opens, closes time.Time) (first time.Time, n int) {
	from := opens.UnixNano()
	to := closes.UnixNano()
	step := int64(g.Interval)
	if g.FromOpen {
		return fromNanos(min(from+step, to)), int((to - from + step - 1) / step)
	}
	if g.onClock() {
		to -= modulo(to, step)
	}
	whole := max(0, to-from) / step
	return fromNanos(to - (whole-1)*step), int(whole)
}

// DaysPerYear returns the usual number of trading days in a year.
func (g *Grid) DaysPerYear() int { return 52 * len(g.Weekdays) }

// LastBar returns the end of the last bar of d.
func (g *Grid) LastBar(d Day) time.Time {
	last := g.closes(d)
	for opens, closes := range g.sessions(d) {
		if _, n := g.sessionBars(opens, closes); n > 0 {
			last = closes // an early close may leave a later session no bar
		}
	}
	return fromNanos(g.floor(last.UnixNano()))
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
	for opens, closes := range g.sessions(day) {
		first, n := g.sessionBars(opens, closes)
		if end.After(closes) {
			slot += n
			continue
		}
		if end.Before(first) {
			break
		}
		slot += int((end.Sub(first) + g.Interval - 1) / g.Interval)
		return day, min(slot, g.PerDay()-1), true // a change of the clocks can lengthen a day
	}
	return day, 0, false
}

// Opening reports whether t opens a session: a bar in trading hours starts at t,
// and none ends there. It returns that bar's trading day and place. Daily bars
// have no openings.
func (g *Grid) Opening(t time.Time) (day Day, slot int, ok bool) {
	at := t.UnixNano()
	if _, _, ends := g.Locate(t); ends || g.Daily() || g.floor(at) != at {
		return 0, 0, false
	}
	return g.Locate(fromNanos(g.above(at)))
}

// BarStart returns the last grid time before end.
func (g *Grid) BarStart(end time.Time) time.Time { return fromNanos(g.floor(end.UnixNano() - 1)) }

// NextBar returns the end of the first bar in trading hours that ends after t,
// and its place in its day.
func (g *Grid) NextBar(t time.Time) (end time.Time, slot int) {
	end = fromNanos(g.above(t.UnixNano()))
	day, slot, ok := g.Locate(end)
	if ok {
		return end, slot
	}
	day = g.Next(day - 1)
	if g.Daily() {
		return g.closes(day), 0
	}
	// The bound ends the search in a calendar whose sessions hold no bar.
	for limit := day + 400; day < limit; day, slot = g.Next(day), 0 {
		for opens, closes := range g.sessions(day) {
			first, n := g.sessionBars(opens, closes)
			if n > 0 && first.After(t) {
				return first, slot
			}
			slot += n
		}
	}
	return g.closes(day), 0
}

// onClock reports whether the grid times are the multiples of Interval.
func (g *Grid) onClock() bool { return g.Interval <= time.Hour && !g.FromOpen }

// floor returns the last grid time at or before t.
func (g *Grid) floor(t int64) int64 {
	step := int64(g.Interval)
	if g.onClock() {
		return t - modulo(t, step)
	}
	from, _, origin := g.stretch(t)
	if g.Daily() {
		return from
	}
	return max(from, t-modulo(t-origin, step))
}

// above returns the first grid time after t.
func (g *Grid) above(t int64) int64 {
	step := int64(g.Interval)
	if g.onClock() {
		return g.floor(t) + step
	}
	_, to, origin := g.stretch(t)
	if g.Daily() {
		return to
	}
	return min(to, t-modulo(t-origin, step)+step)
}

// stretch returns two grid times, from <= t < to, between which the others lie
// whole intervals away from origin.
func (g *Grid) stretch(t int64) (from, to, origin int64) {
	d := g.Day(fromNanos(t + 1))
	from = g.closes(d - 1).UnixNano()
	if g.Daily() {
		return from, g.closes(d).UnixNano(), from
	}
	for opens, closes := range g.sessions(d) {
		start, end := opens.UnixNano(), closes.UnixNano()
		switch {
		case t >= end:
			from = end
		case !g.FromOpen:
			return from, end, end
		case t < start:
			return from, start, start
		default:
			return start, end, start
		}
	}
	return from, t + 1, from // a change of the clocks has left the day no session
}

func modulo(a, b int64) int64 {
	m := a % b
	if m < 0 {
		m += b
	}
	return m
}

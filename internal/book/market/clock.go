package market

import (
	"cmp"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/period"
)

// Each group closes its bars in its own time. A view steps to a time only once every group
// has passed it, has no bar due by then, or has kept the others waiting for too long. A bar
// that comes after that still goes where it belongs, and its day is valued again.

// LivePatience is the longest that a live feed waits for another group.
const LivePatience = 20 * time.Minute

// feed is how far one group has come.
type feed struct {
	// settled is the time at or before which no more of its bars will end.
	settled time.Time
	// live says that its quotes are arriving as they are made.
	live bool

	// due and staleAt are a cache: the time of its next bar, and when it is stale without that.
	due, staleAt time.Time
}

// Settle says that no more of a group's bars will end at or before t.
func (v *View) Settle(group int, t time.Time, live bool) {
	f := &v.feeds[group]
	f.live = live
	if t.After(f.settled) {
		f.settled, f.due = t, time.Time{}
	}
}

// Add takes a group's bar. If the view has passed the bar's time, it returns the first day
// that must be valued again, and otherwise 0.
func (v *View) Add(bar *Bar) (changed bars.Day) {
	for group := range v.feeds {
		if v.feeds[group].settled.IsZero() {
			v.Settle(group, bar.Time.Add(-1), false) // nothing is owed from before the first bar
		}
	}
	v.Settle(bar.Group, bar.Time, v.feeds[bar.Group].live)
	day := v.dayOf(bar)
	i, _ := slices.BinarySearchFunc(v.days, day, func(d *Day, day bars.Day) int { return cmp.Compare(d.Day, day) })
	if i == len(v.days) || (bar.Time.After(v.now) && !v.days[i].Closed) {
		v.queue = insertBar(v.queue, bar)
		return 0
	}
	if v.days[i].Day != day && slices.Contains(bar.Moved, true) {
		i = v.insertDay(i, day)
	}
	v.days[i].Bars = insertBar(v.days[i].Bars, bar)
	v.days[i].summary = nil
	v.forgetPrices(i)
	return v.days[i].Day
}

func insertBar(sorted []*Bar, bar *Bar) []*Bar {
	i := len(sorted)
	for i > 0 && cmp.Or(sorted[i-1].Time.Compare(bar.Time), cmp.Compare(sorted[i-1].Group, bar.Group)) > 0 {
		i--
	}
	return slices.Insert(sorted, i, bar)
}

func (v *View) dayOf(bar *Bar) bars.Day {
	if v.followsGroup() {
		return bar.Day
	}
	return DayOf(&v.Grid.Calendar, bar.Time)
}

// Step is one time at which portfolios are valued.
type Step struct {
	Day  *Day
	Time time.Time
	// Bars are those that end at Time. A step that only closes the day has none.
	Bars   []*Bar
	Closes bool
}

// Next takes the view through its next step, if that is ready. With flush it waits for no group.
func (v *View) Next(flush bool) (Step, bool) {
	for {
		step, ok := v.peek()
		forced := flush && len(v.queue) > 0
		if !ok || (!forced && !v.ready(step.Time)) {
			return Step{}, false
		}
		if step.Day == nil {
			step.Day = v.openDay(v.dayOf(step.Bars[0]))
		}
		step.Closes = step.Closes || !step.Time.Before(step.Day.End)
		v.queue = v.queue[len(step.Bars):]
		v.take(step)
		if step.Day.moved { // first prices alone make no day
			return step, true
		}
	}
}

// peek returns the next step. Its Day is nil if it would open one.
func (v *View) peek() (step Step, ok bool) {
	open := v.Open()
	if open != nil && (len(v.queue) == 0 || v.dayOf(v.queue[0]) != open.Day) {
		return Step{Day: open, Time: open.End, Closes: true}, true
	}
	if len(v.queue) == 0 {
		return Step{}, false
	}
	n := sameTime(v.queue)
	return Step{Day: open, Time: v.queue[0].Time, Bars: v.queue[:n:n]}, true
}

// sameTime returns how many of the first bars end together.
func sameTime(sorted []*Bar) int {
	n := 1
	for n < len(sorted) && sorted[n].Time.Equal(sorted[0].Time) {
		n++
	}
	return n
}

// ready reports whether no group is still to be waited for at t.
func (v *View) ready(t time.Time) bool {
	lead := &v.feeds[0]
	for i := range v.feeds {
		if v.feeds[i].settled.After(lead.settled) {
			lead = &v.feeds[i]
		}
	}
	for group := range v.feeds {
		f := &v.feeds[group]
		if !f.settled.Before(t) {
			continue
		}
		if v.followsGroup() {
			return false
		}
		if f.due.IsZero() {
			f.expect(&v.Groups[group])
		}
		patience := f.staleAt
		if lead.live {
			patience = period.Earliest(patience, f.due.Add(LivePatience))
		}
		if !f.due.After(t) && lead.settled.Before(patience) {
			return false
		}
	}
	return true
}

// expect works out when the group next has prices, and when it is stale without them.
func (f *feed) expect(g *Group) {
	f.due = period.NextPrices(g.Grid, f.settled)
	f.staleAt = g.Grid.Add(f.due, g.StaleAfter)
}

// Warm takes the view through past bars of its groups, each of which has settled as given.
func (v *View) Warm(past []*Bar, settled []time.Time) {
	slices.SortStableFunc(past, func(a, b *Bar) int { return a.Time.Compare(b.Time) })
	for _, bar := range past {
		v.Add(bar)
	}
	for group, t := range settled {
		v.Settle(group, t, false)
	}
	for stepped := true; stepped; {
		_, stepped = v.Next(false)
	}
}

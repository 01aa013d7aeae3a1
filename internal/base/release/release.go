// Package release allows for scheduled events, such as a payrolls report, whose time
// everyone knows and whose bar is far wilder than its neighbours.
package release

import (
	"slices"
	"sort"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
)

// event is one time of a named release.
type event struct {
	time time.Time
	name string
	// day is the trading day that holds it or, if the market is shut, the next.
	day bars.Day
}

// Schedule is a group's releases in order of time.
type Schedule []event

// NewSchedule places releases in a calendar.
func NewSchedule(releases []config.Release, calendar *bars.Calendar) (s Schedule) {
	for _, r := range releases {
		for _, t := range r.Times {
			day := calendar.Next(calendar.Day(t.Add(1)) - 1)
			s = append(s, event{time: t.Time, name: r.Name, day: day})
		}
	}
	slices.SortStableFunc(s, func(a, b event) int { return a.time.Compare(b.time) })
	return s
}

// Between returns the releases at or after from, and before until. A release at a grid
// time therefore falls in the bar that starts then.
func (s Schedule) Between(from, until time.Time) Schedule {
	first := sort.Search(len(s), func(i int) bool { return !s[i].time.Before(from) })
	end := sort.Search(len(s), func(i int) bool { return !s[i].time.Before(until) })
	return s[first:max(first, end)]
}

// On returns the releases of a trading day, with those since the close before it.
func (s Schedule) On(day bars.Day) Schedule {
	first := sort.Search(len(s), func(i int) bool { return s[i].day >= day })
	end := sort.Search(len(s), func(i int) bool { return s[i].day > day })
	return s[first:end]
}

// Names returns the name of each release, once.
func (s Schedule) Names() (names []string) {
	for _, e := range s {
		if !slices.Contains(names, e.name) {
			names = append(names, e.name)
		}
	}
	return names
}

// Equal reports whether two schedules have the same releases.
func (s Schedule) Equal(other Schedule) bool {
	return slices.EqualFunc(s, other, func(a, b event) bool { return a.name == b.name && a.time.Equal(b.time) })
}

// Package holdings values what portfolios hold: positions in money, quantities, cash and
// greeks, through the trades of a day. docs/desk-methods.md gives the arithmetic.
package holdings

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// maxStatements bounds those of either kind, with room for years of history that waits for its bars.
const maxStatements = 50_000

// Statement is all that a portfolio holds, from the start of Day or, if that is set, from Time.
type Statement struct {
	Day  bars.Day
	Time time.Time
	*figures.Holdings
}

// Timeline holds a portfolio's statements, from the oldest that can still matter.
type Timeline struct {
	// daily is in order of day, and timed in order of time.
	daily, timed []Statement
}

// Add puts a statement in its place, instead of any other there. It reports whether that is news.
func (t *Timeline) Add(s Statement) (changed bool, err error) {
	list, compare := &t.daily, func(a, b Statement) int { return cmp.Compare(a.Day, b.Day) }
	if !s.Time.IsZero() {
		list, compare = &t.timed, func(a, b Statement) int { return a.Time.Compare(b.Time) }
	}
	i, found := slices.BinarySearchFunc(*list, s, compare)
	switch {
	case found && (*list)[i].Equal(s.Holdings):
		return false, nil
	case found:
		(*list)[i] = s
	case len(*list) >= maxStatements:
		return false, fmt.Errorf("the holdings are left out: %d others already wait for their bars or can still change",
			maxStatements)
	default:
		*list = slices.Insert(*list, i, s)
	}
	return true, nil
}

// Empty reports whether there is no statement.
func (t *Timeline) Empty() bool { return len(t.daily) == 0 && len(t.timed) == 0 }

func (t *Timeline) dailyThrough(day bars.Day) int {
	return sort.Search(len(t.daily), func(i int) bool { return t.daily[i].Day > day })
}

func (t *Timeline) timedThrough(until time.Time) int {
	return sort.Search(len(t.timed), func(i int) bool { return t.timed[i].Time.After(until) })
}

// Opening returns the statement that holds at the start of a view's day, which follows the
// close at since. Its Holdings are nil if there is none.
func (t *Timeline) Opening(v *market.View, day bars.Day, since time.Time) Statement {
	var daily Statement
	if n := t.dailyThrough(day); n > 0 {
		daily = t.daily[n-1]
	}
	n := t.timedThrough(since)
	if n > 0 && (daily.Holdings == nil || t.timed[n-1].Time.After(v.CloseBefore(daily.Day))) {
		return t.timed[n-1]
	}
	return daily
}

// between returns the changes after one time, and up to another.
func (t *Timeline) between(after, until time.Time) []Statement {
	if len(t.timed) == 0 || !until.After(after) {
		return nil
	}
	return t.timed[t.timedThrough(after):t.timedThrough(until)]
}

// Forget drops the statements that were replaced before a day, which follows the close at since.
func (t *Timeline) Forget(day bars.Day, since time.Time) {
	t.daily = t.daily[max(0, t.dailyThrough(day)-1):]
	t.timed = t.timed[max(0, t.timedThrough(since)-1):]
}

// Archive saves or restores the statements.
func (t *Timeline) Archive(a *archive.Codec) {
	for _, list := range [...]*[]Statement{&t.daily, &t.timed} {
		for _, s := range archive.Each(a, list, maxStatements) {
			if a.Restoring() {
				s.Holdings = &figures.Holdings{}
			}
			a.Int64((*int64)(&s.Day))
			a.Time(&s.Time)
			s.Archive(a)
		}
	}
}

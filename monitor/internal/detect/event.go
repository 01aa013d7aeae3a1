package detect

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
)

// signal is what changes and events share.
type signal struct {
	kind                       kind
	symbol                     int
	since                      time.Time
	critical                   bool
	statistic, threshold, size float64
}

func (s *signal) finding(symbols []string) alerts.Finding {
	return alerts.Finding{
		Kind:      kinds[s.kind],
		Symbol:    symbols[s.symbol],
		Critical:  s.critical,
		Since:     s.since,
		Statistic: math.Round(100*s.statistic) / 100,
		Threshold: math.Round(100*s.threshold) / 100,
		Size:      s.size,
	}
}

func (s *signal) archive(a *archive.Codec, symbols int) {
	a.Index((*int)(&s.kind), len(kinds))
	a.Index(&s.symbol, symbols)
	a.Time(&s.since)
	a.Bool(&s.critical)
	a.Float(&s.statistic, &s.threshold, &s.size)
}

// event is a shock, a surge or a crossed boundary.
type event struct {
	signal
	inMean bool
	// until is the trading day whose close ends it.
	until bars.Day
	// day is set for the day's alarm.
	day   bars.Day
	scope alerts.Scope
	// move is what the price did, or NaN, and gap the part of it that came in gaps.
	move, gap float64
}

func (e *event) finding(symbols []string) alerts.Finding {
	f := e.signal.finding(symbols)
	f.InMean = e.inMean
	f.Scope = e.scope
	f.Move = e.move
	return f
}

// events is a list of the events that have not expired.
type events []event

// raise adds an event. If the same event already stands, the stronger of the two is kept.
// A large group keeps only the few strongest of a kind.
func (list *events) raise(symbols int, e event) {
	i := slices.IndexFunc(*list, func(o event) bool { return o.symbol == e.symbol && o.like(&e) })
	if i < 0 {
		*list = append(*list, e)
		if groupsize.Large(symbols) {
			list.keepLeaders(&e)
		}
		return
	}
	standing := &(*list)[i]
	standing.until = e.until
	if e.statistic > standing.statistic || (e.critical && !standing.critical) {
		*standing = e
	}
}

// like reports whether two events differ at most in their symbol and their figures.
func (e *event) like(o *event) bool {
	sameScope := (o.scope == alerts.Together) == (e.scope == alerts.Together)
	return o.kind == e.kind && o.day == e.day && sameScope
}

// keepLeaders drops the weakest of the events like e, if they are too many.
func (list *events) keepLeaders(e *event) {
	count := 0
	weakest := -1
	for i := range *list {
		if o := &(*list)[i]; o.like(e) {
			count++
			if weakest < 0 || o.statistic <= (*list)[weakest].statistic {
				weakest = i
			}
		}
	}
	if count > groupsize.Leaders {
		*list = slices.Delete(*list, weakest, weakest+1)
	}
}

// Expire ends the events that last until the given day, and reports whether there were any.
func (list *events) Expire(day bars.Day) bool {
	before := len(*list)
	*list = slices.DeleteFunc(*list, func(e event) bool { return e.until <= day })
	return len(*list) < before
}

func (list *events) archiveEvents(a *archive.Codec, symbols int, withMoves bool) {
	for _, e := range archive.Each(a, (*[]event)(list), symbols*len(kinds)) {
		e.archive(a, symbols)
		a.Bool(&e.inMean)
		a.Int64((*int64)(&e.until))
		if !withMoves {
			e.move = math.NaN()
			continue
		}
		a.Int64((*int64)(&e.day))
		a.Index((*int)(&e.scope), int(alerts.Together)+1)
		a.Float(&e.move, &e.gap)
	}
}

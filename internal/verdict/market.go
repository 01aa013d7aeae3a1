package verdict

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Market is what one monitor knows of a group's quotes.
type Market struct {
	Group string
	// Clock is the event time, and Heard when the last usable quote reached the broker. Either may be zero.
	Clock, Heard time.Time
	// Stale, Frozen and Gapped name the symbols that have those faults.
	Stale, Frozen, Gapped []string
	// Large says that some symbols always have them, so that only an alert speaks for the group.
	Large bool

	// Unheard says that quotes are due, and none has come since the daemon started.
	Unheard bool
	// Shown says that the group has a verdict of its own here, which tells of these faults.
	Shown bool
}

// Await sets Unheard, for a daemon that started at the given time. The feed's own checks need
// stale_after to find that it is down, and what was stored says nothing of now.
func (m *Market) Await(grid *bars.Grid, started, now time.Time) {
	if m.Clock.IsZero() || !m.Heard.Before(started) {
		m.Unheard = m.Clock.IsZero()
		return
	}
	last, _ := grid.NextBar(m.Clock.Add(-1))
	missed, _ := grid.NextBar(last)
	m.Unheard = missed.Before(now) || (grid.IsOpen(now) && !grid.Daily())
}

// fault is one thing that is wrong with a market's quotes.
type fault struct {
	kind    alerts.Kind
	words   string
	symbols []string
}

func (m *Market) faults() [3]fault {
	return [...]fault{
		{alerts.FeedStale, "no fresh quotes for ", m.Stale},
		{alerts.FeedFrozen, "frozen prices for ", m.Frozen},
		{alerts.FeedGap, "a gap in the quotes for ", m.Gapped},
	}
}

func (m *Market) unheard() Concern {
	if m.Clock.IsZero() {
		return Concern{State: Blind, Rank: rankBlind, Reason: "no quotes yet"}
	}
	return blind("no quotes since the daemon started, and the last are of " + m.Clock.UTC().Format("2006-01-02 15:04") + " UTC")
}

// concernsFor returns the faults in those of its symbols that a portfolio is valued on.
func (m *Market) concernsFor(valuedOn func(symbol string) bool) (concerns []Concern) {
	for _, f := range m.faults() {
		symbols := slices.DeleteFunc(slices.Clone(f.symbols), func(symbol string) bool { return !valuedOn(symbol) })
		if len(symbols) > 0 {
			c := blind(f.words + text.List(symbols))
			c.Inherited = m.Shown
			concerns = append(concerns, c)
		}
	}
	return concerns
}

// concerns returns those of the market's own group, given the standing alerts of its feed.
func (m *Market) concerns(standing []alerts.Alert) (concerns []Concern) {
	for i := range standing {
		concerns = append(concerns, OfAlert(&standing[i]))
	}
	for _, f := range m.faults() {
		if len(f.symbols) > 0 && !m.Large && !stands(standing, f.kind) {
			concerns = append(concerns, blind(f.words+text.List(f.symbols)))
		}
	}
	if m.Unheard && (len(m.Stale) == 0 || (m.Large && len(standing) == 0)) {
		concerns = append(concerns, m.unheard())
	}
	return concerns
}

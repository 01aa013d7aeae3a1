package monitor

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/period"
)

// Portfolios that span groups build those groups' bars again, from the same quotes. So their
// records follow from the input alone, whichever daemons hold the groups. Each such group is
// a source: a monitor with no models, which publishes nothing and hands its bars to its owner's books.
// A group whose quotes are in another stream sends its bars instead: see passage.go.

func (m *Monitor) openSources(shared config.Bars) error {
	for _, group := range m.group.Sources {
		source, err := newMonitor(shared, group, Output{}, m)
		if err != nil {
			return err
		}
		m.sources = append(m.sources, source)
	}
	return nil
}

// Source returns the monitor of one of the group's Sources, or nil. Give it the adjustments
// of that group, and the figures of its portfolios that have a parent. Its quotes go to
// Quote, where the symbols of the sources are numbered one group after another.
func (m *Monitor) Source(group string) *Monitor {
	for _, source := range m.sources {
		if source.group.Name == group {
			return source
		}
	}
	return nil
}

// markets returns the monitors whose bars value the portfolios.
func (m *Monitor) markets() []*Monitor {
	if len(m.group.Symbols) > 0 {
		return []*Monitor{m}
	}
	return m.sources
}

// sourceOf returns the source that has the symbol with the given index, and its index there.
func (m *Monitor) sourceOf(symbol int) (*Monitor, int) {
	i := 0
	for ; symbol >= len(m.sources[i].group.Symbols); i++ {
		symbol -= len(m.sources[i].group.Symbols)
	}
	return m.sources[i], symbol
}

// clock returns the event time, which is zero before the first quote.
func (m *Monitor) clock() time.Time {
	clock := m.builder.Clock()
	for _, source := range m.sources {
		clock = period.Later(clock, source.builder.Clock())
	}
	return clock
}

// sharePast keeps the owner from publishing what a source has left over from its history,
// until undo is called. That is the open bar and the end of its day, which close only
// when the first live quote comes, perhaps long after the other sources have gone live.
func (m *Monitor) sharePast() (undo func()) {
	if m.owner == nil || !m.out.past {
		return func() {}
	}
	out := m.owner.out
	anyLive := slices.ContainsFunc(m.owner.sources, func(source *Monitor) bool { return !source.out.past })
	if !anyLive {
		barAgo := m.barClock().Add(-m.grid.Interval - m.settings.Wait.Duration)
		out.pastUntil = period.Later(out.pastUntil, barAgo)
	}
	was := out.past
	out.past = true
	return func() { out.past = out.past && was }
}

// inheritSources has each source go on from the one of the same group, or else from the one
// in warmed, which may be nil. It reports, by the group's name, whose bars are as they were.
func (m *Monitor) inheritSources(old, warmed *Monitor) (sameBars map[string]bool) {
	sameBars = map[string]bool{}
	books := m.books
	m.books = nil // the past that a source folds again is not news to them
	for _, source := range m.sources {
		name := source.group.Name
		was := old.Source(name)
		switch {
		case was != nil && warmed != nil:
			sameBars[name] = source.inherit(was, warmed.Source(name).past().Bars, nil)
		case was != nil:
			sameBars[name] = source.inherit(was, nil, nil)
		case warmed != nil:
			source.inherit(warmed.Source(name), nil, nil)
			m.out.pastUntil = period.Later(m.out.pastUntil, source.out.pastUntil)
		}
		if was != nil {
			source.inheritInlet(was, sameBars[name])
		}
	}
	m.books = books
	return sameBars
}

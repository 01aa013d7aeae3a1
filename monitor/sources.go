package monitor

import (
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/period"
)

// Portfolios that span groups build those groups' bars again, from the same quotes. So their
// records follow from the input alone, whichever daemons hold the groups. Each such group is
// a source: a monitor with no models, which publishes nothing and hands its bars to its owner's books.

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

// inheritSources has each source go on from the one of the same group. It reports, by the
// group's name, whose bars are as they were.
func (m *Monitor) inheritSources(old *Monitor) (sameBars map[string]bool) {
	sameBars = map[string]bool{}
	books := m.books
	m.books = nil // the past that a source folds again is not news to them
	for _, source := range m.sources {
		if was := old.Source(source.group.Name); was != nil {
			sameBars[source.group.Name] = source.inherit(was, nil)
		}
	}
	m.books = books
	return sameBars
}

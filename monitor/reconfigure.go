package monitor

import (
	"reflect"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Configured reports whether the monitor runs under exactly these settings.
func (m *Monitor) Configured(settings config.Bars, group config.Group) bool {
	return reflect.DeepEqual(m.settings, group.BarsOr(settings)) && reflect.DeepEqual(m.group, group)
}

// Reconfigure returns a monitor that goes on from this one under new settings,
// and uses this one up. A model whose settings stay keeps its state; any other
// warms from the stored bars, publishing nothing. The alerts of a model that is
// gone or changed resolve with the next bar. A symbol that is added raises nothing
// until it has warmed up.
func (m *Monitor) Reconfigure(settings config.Bars, group config.Group) (*Monitor, error) {
	return m.ReconfigureFrom(nil, settings, group)
}

// ReconfigureFrom is Reconfigure with a history, as bars under the new settings. If the
// symbols or the bars change, it supplies what the stored bars lack.
func (m *Monitor) ReconfigureFrom(history []bars.Bar, settings config.Bars, group config.Group) (*Monitor, error) {
	settings = group.BarsOr(settings)
	next, err := New(settings, group, Output{})
	if err != nil {
		return nil, err
	}
	// Stored bars are of use only on the same grid, and with the same kind of return.
	sameReturns := m.group.Differences() == group.Differences()
	sameGrid := sameReturns && sameSlots(&m.grid, &next.grid)
	sameBars := sameGrid && slices.Equal(m.group.Symbols, group.Symbols)

	// Releases to come are nothing to learn from, but those among the stored bars are.
	from, until := m.stored.span()
	samePast := m.out.releases.Between(from, until).Equal(next.out.releases.Between(from, until))

	all, kept := slices.Clone(next.models), map[*model]bool{}
	next.models = next.models[:0]
	for _, fresh := range all {
		i := slices.IndexFunc(m.models, func(old *model) bool { return sameModel(old.settings, fresh.settings) })
		if !sameBars || i < 0 || (fresh.settings.Kind != config.External && !samePast) {
			next.models = append(next.models, fresh)
			continue
		}
		kept[m.models[i]] = fresh.inherit(m.models[i])
		next.books.InheritErrors(fresh.index, m.books, i)
	}
	past, added := m.storedFor(group.Symbols)
	if !sameGrid {
		past = nil
	}
	if !sameBars {
		past = withHistory(past, history, added, m.builder.Clock())
	}
	next.awaitLatecomers(past)
	next.warm(m, past)
	if clock := m.builder.Clock(); !sameBars && !clock.IsZero() {
		next.builder.Advance(clock) // so that a dead feed still falls stale
	}
	next.models, next.orphans = all, m.orphans
	m.out.group, m.out.symbols, m.out.releases = group.Name, group.Symbols, next.out.releases
	*next.out = *m.out
	for _, old := range m.models {
		if !kept[old] && !old.alerts.Empty() {
			next.orphans = append(next.orphans, old.alerts)
		}
	}
	isKept := func(name string) bool {
		return slices.ContainsFunc(m.models, func(old *model) bool { return old.settings.Name == name && kept[old] })
	}
	next.orphans = append(next.orphans, next.books.Inherit(m.books, sameBars, isKept)...)
	if sameReturns {
		next.inheritCloses(m)
	}
	next.announce(m.announced)
	next.announceWarming()
	next.feedAlerts = m.feedAlerts
	next.feedAlerts.Join = settings.StaleAfter.Duration
	next.feed.Inherit(m.feed, sameBars)
	if !sameBars {
		next.builder.Break(m.builder.Clock().Add(-m.settings.Wait.Duration))
		if n := len(m.stored.bars); n > 0 {
			next.builder.Break(m.stored.bars[n-1].Time)
		}
		return next, nil
	}
	// The open bars carry over; the builder's own settings may have changed.
	archive.Copy(next.archiveBuilder, m.archiveBuilder)
	archive.Copy(next.archiveHabits, m.archiveHabits)
	next.today, next.stored = m.today, m.stored
	return next, nil
}

// sameSlots reports whether an ordinary day has the same bars on both grids. Holidays
// and early closes may differ: what a model has learned does not depend on those to come.
func sameSlots(a, b *bars.Grid) bool {
	return a.Interval == b.Interval && a.FromOpen == b.FromOpen && a.Zone.String() == b.Zone.String() &&
		a.Open == b.Open && a.Close == b.Close && slices.Equal(a.Breaks, b.Breaks) &&
		slices.Equal(slices.Sorted(slices.Values(a.Weekdays)), slices.Sorted(slices.Values(b.Weekdays)))
}

// sameModel ignores the settings that only say when to alert.
func sameModel(a, b config.Model) bool {
	a.Alerts, a.FalseAlarmsPerYear, a.Detectors = b.Alerts, b.FalseAlarmsPerYear, b.Detectors
	a.Deadline, a.MVaR, a.Scenarios = b.Deadline, b.MVaR, b.Scenarios
	return reflect.DeepEqual(a, b)
}

// inherit takes over the state of the same model under other settings, and reports
// whether its alerts go on too.
func (m *model) inherit(old *model) bool {
	m.forecaster, m.calibrator, m.redundant, m.scored = old.forecaster, old.calibrator, old.redundant, old.scored
	m.outliers, m.issued, m.warming, m.days = old.outliers, old.issued, old.warming, old.days
	if own, ok := m.forecaster.(*builtIn); ok {
		own.schedule = m.out.releases
	}
	m.detectors = m.detectors.Inherit(old.detectors)
	if m.detectors != old.detectors || !m.settings.Alerts {
		return false
	}
	m.alerts = old.alerts
	if m.alarm != nil {
		m.alarm = m.alarm.Inherit(old.alarm)
	}
	return true
}

func (m *Monitor) resolveOrphans(now time.Time, day bars.Day) {
	for i := range m.orphans {
		m.out.review(&m.orphans[i], now, day, nil)
	}
	m.orphans = nil
}

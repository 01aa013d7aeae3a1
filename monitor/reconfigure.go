package monitor

import (
	"reflect"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Configured reports whether the monitor runs under exactly these settings.
func (m *Monitor) Configured(settings config.Bars, group config.Group) bool {
	group.Subjects = nil
	return reflect.DeepEqual(m.settings, group.BarsOr(settings)) && reflect.DeepEqual(m.group, group)
}

// Reconfigure returns a monitor that goes on from this one under new settings,
// and uses this one up. A model whose settings stay keeps its state; any other
// warms from the stored bars, publishing nothing. The alerts of a model that is
// gone or changed resolve with the next bar. A symbol that is added raises nothing
// until it has warmed up. The ledger of a portfolio that is gone is kept, and goes on
// if its name comes back.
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
	next.inherit(m, history, nil)
	return next, nil
}

// ReconfigureAs is ReconfigureFrom for a group with Sources. warmed has the new settings and
// has folded a history, and is used up too. It supplies the bars that the sources lack, and
// the holdings and figures of the portfolios that are new. What it leaves at fault in those
// stands in the Status, for the caller to publish.
func (m *Monitor) ReconfigureAs(warmed *Monitor) (*Monitor, error) {
	next, err := New(warmed.settings, warmed.group, Output{})
	if err != nil {
		return nil, err
	}
	next.books.Inherit(warmed.books, nil, nil) // the orphans of a history were never published
	next.inherit(m, nil, warmed)
	next.keepNewAlerts(warmed)
	return next, nil
}

// keepNewAlerts adds to the recent records those of the alerts that have come with a warmed monitor's portfolios.
func (m *Monitor) keepNewAlerts(warmed *Monitor) {
	for book := range m.books.Alerts {
		for _, a := range book.Standing() {
			same := func(b alerts.Alert) bool { return a.ID == b.ID }
			if slices.ContainsFunc(warmed.out.recent, same) && !slices.ContainsFunc(m.out.recent, same) {
				m.out.keep(a.Record())
			}
		}
	}
}

// inherit goes on from an old monitor, and reports whether the bars are as they were. history
// and warmed, which may be nil, are those of ReconfigureFrom and ReconfigureAs.
func (m *Monitor) inherit(old *Monitor, history []bars.Bar, warmed *Monitor) (sameBars bool) {
	// Stored bars are of use only on the same grid, and with the same kind of return.
	sameReturns := old.group.Differences() == m.group.Differences()
	sameGrid := sameReturns && sameSlots(&old.grid, &m.grid)
	sameBars = sameGrid && slices.Equal(old.group.Symbols, m.group.Symbols)

	all := m.models
	fresh, kept := m.inheritModels(old, sameBars)
	past, added := old.storedFor(m.group.Symbols)
	if !sameGrid {
		past = nil
	}
	if !sameBars {
		past = withHistory(past, history, added, old.builder.Clock())
	}
	m.models = fresh
	m.awaitLatecomers(past)
	m.warm(old, past)
	if clock := old.builder.Clock(); !sameBars && !clock.IsZero() {
		m.builder.Advance(clock) // so that a dead feed still falls stale
	}
	m.models = all

	old.out.group, old.out.symbols, old.out.releases = m.group.Name, m.group.Symbols, m.out.releases
	*m.out = *old.out
	m.orphans, m.copied = old.orphans, old.copied
	for _, model := range old.models {
		if !kept[model.settings.Name] && !model.alerts.Empty() {
			m.orphans = append(m.orphans, model.alerts)
		}
	}
	if sameReturns {
		m.inheritCloses(old)
	}
	m.announce(old.announced)
	m.announceWarming()
	m.inheritFeed(old, sameBars)

	sameMarket := m.inheritSources(old, warmed)
	sameMarket[m.group.Name] = sameBars
	orphans := m.books.Inherit(old.books, sameMarket, kept)
	m.orphans = append(m.books.Reclaim(m.orphans), orphans...)
	m.warmBooks()
	return sameBars
}

// inheritModels gives each model whose settings stay its old state. It returns the others,
// and says by name which have kept their alerts too.
func (m *Monitor) inheritModels(old *Monitor, sameBars bool) (fresh []*model, kept map[string]bool) {
	// Releases to come are nothing to learn from, but those among the stored bars are.
	from, until := old.stored.span()
	samePast := old.out.releases.Between(from, until).Equal(m.out.releases.Between(from, until))
	kept = map[string]bool{}
	for _, current := range m.models {
		i := slices.IndexFunc(old.models, func(was *model) bool { return sameModel(was.settings, current.settings) })
		if !sameBars || i < 0 || (current.settings.Kind != config.External && !samePast) {
			fresh = append(fresh, current)
			continue
		}
		kept[current.settings.Name] = current.inherit(old.models[i])
		m.books.InheritErrors(current.index, old.books, i)
	}
	return fresh, kept
}

// inheritFeed takes over what is known of the quotes. The open bars carry over if the bars are as they were.
func (m *Monitor) inheritFeed(old *Monitor, sameBars bool) {
	m.feedAlerts = old.feedAlerts
	m.feedAlerts.Join = m.settings.StaleAfter.Duration
	m.feed.Inherit(old.feed, sameBars)
	if !sameBars {
		m.builder.Break(old.builder.Clock().Add(-old.settings.Wait.Duration))
		if n := len(old.stored.bars); n > 0 {
			m.builder.Break(old.stored.bars[n-1].Time)
		}
		return
	}
	archive.Copy(m.archiveBuilder, old.archiveBuilder)
	archive.Copy(m.archiveHabits, old.archiveHabits)
	m.today, m.stored = old.today, old.stored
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

// reconfigured ends an alert on something that is no longer watched.
var reconfigured = alerts.End{Ending: alerts.Withdrawn, Cause: "the configuration has changed"}

func (m *Monitor) resolveOrphans(now time.Time, day bars.Day) {
	for i := range m.orphans {
		m.out.review(&m.orphans[i], now, day, nil, func(alerts.Kind, string, []string) alerts.End { return reconfigured })
	}
	m.orphans = nil
}

// Package monitor is the fold: ordered quotes of one group go in, and bars,
// PITs, forecasts and alerts come out. It has no clock, network, file, logger
// or goroutine, so the same inputs always give the same records.
package monitor

import (
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/release"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/history"
	"github.com/pitwatch/pitwatch/monitor/internal/feedcheck"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Monitor watches one group of symbols. It is not safe for concurrent use.
type Monitor struct {
	settings config.Bars
	group    config.Group
	grid     bars.Grid
	out      *publisher

	builder    *bars.Builder
	feed       *feedcheck.Checker
	feedAlerts alerts.Book
	// dropped is why the builder last dropped a quote.
	dropped bars.Reason
	today   today
	models  []*model
	books   *book.Books
	stored  storedBars
	closes  history.Table
	// sources build the bars of other groups for the books, and owner is set in each of them.
	sources []*Monitor
	owner   *Monitor
	// inlet is used in a source, and columns is a Passage's.
	inlet   inlet
	columns uint32
	// announced holds the adjustments that came as messages.
	announced []config.Adjustment
	// placed holds those and the settings', as the builder has them.
	placed []bars.Adjustment
	// orphans are alerts whose model has gone, to be resolved with the next bar.
	orphans []alerts.Book

	// lastYear is the calendar's, and warnedYear the latest past it that was reported.
	lastYear, warnedYear int

	// copied is that of SetCopied.
	copied Position

	// upgraded is not part of a snapshot.
	upgraded bool

	// observe, if set, sees what the models of each horizon learn from.
	observe func(horizon string, o volmodel.Observation)
}

// New returns a monitor that has seen nothing. The settings must come from
// config.Load. A group's own settings for bars take the place of those given.
func New(settings config.Bars, group config.Group, out Output) (*Monitor, error) {
	return newMonitor(settings, group, out, nil)
}

func newMonitor(settings config.Bars, group config.Group, out Output, owner *Monitor) (*Monitor, error) {
	settings = group.BarsOr(settings)
	group.Subjects = nil // the way that quotes come is the driver's business
	grid, err := Grid(settings)
	if err != nil {
		return nil, err
	}
	n := len(group.Symbols)
	m := &Monitor{settings: settings, group: group, grid: grid, owner: owner, columns: columnsOf(group.Symbols)}
	m.out = &publisher{Output: out, group: group.Name, symbols: group.Symbols}
	hours, _ := settings.Calendar.Hours() // Grid has checked it
	m.lastYear = hours.LastYear
	m.builder = bars.NewBuilder(bars.Options{
		Grid: grid, Symbols: n, Differences: group.Differences(),
		Wait: settings.Wait.Duration, MaxJump: settings.MaxJump, Gaps: true,
	}, sink{m})
	m.feed = feedcheck.New(group.Symbols, &m.grid, settings.StaleAfter.Duration, settings.FrozenAfter, m.builder)
	m.feed.Levels = group.Differences()
	m.feedAlerts = alerts.Book{Group: group.Name, Join: settings.StaleAfter.Duration}
	m.out.releases = release.NewSchedule(group.Releases, &m.grid.Calendar)
	m.today = newToday(n)
	m.stored = newStoredBars(n, &grid)
	m.closes = make(history.Table, n)
	for _, s := range group.Models {
		model, err := newModel(s, group, &m.grid, m.out)
		if err != nil {
			return nil, err
		}
		model.index = len(m.models)
		m.models = append(m.models, model)
		if s.Kind != config.External {
			m.feed.Expect()
		}
	}
	if err := m.openSources(settings); err != nil {
		return nil, err
	}
	m.books = m.newBooks()
	for _, source := range m.markets() {
		source.announce(nil)
	}
	return m, nil
}

// Group returns the settings of the group that is being watched.
func (m *Monitor) Group() config.Group { return m.group }

// Quote takes a quote of the group's symbol with the given index. arrival is
// when a broker received it, or zero for a quote from a file.
func (m *Monitor) Quote(symbol int, q *bars.Quote, arrival time.Time) {
	if m.sources != nil {
		if source, index := m.sourceOf(symbol); !source.inlet.remote {
			source.Quote(index, q, arrival)
		}
		return
	}
	if !arrival.IsZero() {
		m.feed.Hear(symbol, q.Time, arrival, m.addLive(symbol, q, arrival))
	} else {
		m.builder.Add(symbol, q)
	}
	m.endStaleness(symbol)
}

// Skim takes a run of quotes from a file as Quote would, or reports false and changes
// nothing. place gives a symbol's index in the group, or -1.
func (m *Monitor) Skim(run *bars.Run, place func(symbol string) int) bool {
	return m.sources == nil && !m.feed.Unsettled() && m.builder.Skim(run, place)
}

// Flush ends the input, closing the bars up to the last quote.
func (m *Monitor) Flush() {
	for _, source := range m.markets() {
		source.builder.Flush()
	}
	m.books.Flush()
}

// BeginHistory makes the monitor learn from the quotes that follow, up to
// EndHistory, without publishing anything.
func (m *Monitor) BeginHistory() {
	m.out.beginPast()
	m.out.inHistory = true
	for _, source := range m.sources {
		source.BeginHistory()
	}
}

// EndHistory marks the end of the past, and publishes as firing the alerts of the lasting
// faults that it leaves. A bar that the history leaves open is published only if live
// quotes carry straight on from it.
func (m *Monitor) EndHistory() {
	m.books.EndWaiting()
	now := m.clock()
	for _, model := range m.models {
		model.forgetEvents()
		model.raise(now, m.grid.Day(now), model.detectors.Findings())
	}
	m.out.pastUntil, m.out.inHistory = now, false
	for _, source := range m.sources {
		source.EndHistory()
	}
	m.announceAlerts()
}

// reach notes that the fold has come to time t, which may end the past.
func (m *Monitor) reach(t time.Time) {
	if !m.out.past || !t.After(m.out.pastUntil) {
		return
	}
	// The books that span groups step only once all of those have, so they may be further behind.
	if m.sources != nil || m.barClock().Sub(t) <= m.grid.Interval+m.settings.Wait.Duration {
		m.endPast()
	}
}

func (m *Monitor) endPast() {
	m.out.past = false
	for _, model := range m.models {
		model.forgetEvents()
	}
}

// sink keeps the builder's callbacks out of the Monitor's methods.
type sink struct{ m *Monitor }

func (s sink) Bar(bar bars.Bar) {
	if s.m.holdsPassages() {
		s.m.hold(s.m.barPassage(&bar))
		return
	}
	if s.m.out.Passage != nil {
		s.m.out.Passage(s.m.barPassage(&bar))
	}
	s.m.Bar(bar)
}

func (s sink) Drop(reason bars.Reason, ref int64) {
	s.m.dropped = reason
	s.m.out.drop(reason, ref)
}

func (s sink) Settled(t time.Time) {
	if s.m.holdsPassages() {
		s.m.hold(s.m.passage(t))
		return
	}
	if s.m.out.Passage != nil {
		s.m.out.Passage(s.m.passage(t))
	}
	s.m.settle(t)
}

// settle takes word that no more bars will end at or before t.
func (m *Monitor) settle(t time.Time) {
	if m.today.open && !t.Before(m.today.End) {
		m.closeDay()
	}
	if m.owner != nil {
		m.settlePortfolios(t)
	}
}

// Package monitor is the fold: ordered quotes of one group go in, and bars,
// PITs, forecasts and alerts come out. It has no clock, network, file, logger
// or goroutine, so the same inputs always give the same records.
package monitor

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Output is where a Monitor reports. Any function may be nil.
type Output struct {
	// Record receives each record, to keep.
	Record func(Record)
	// Types names the types of record to make; nil means all. Leaving some out
	// saves work and changes no other.
	Types []string
	// Notice receives what belongs in a log.
	Notice func(Notice)
	// Drop receives the Ref of each quote that is not used.
	Drop func(reason bars.Reason, ref int64)
	// Bar receives each bar before any model sees it.
	Bar func(bars.Bar)
	// Scored receives each model's verdict on each period, before it learns from it.
	Scored func(*Scored)
}

// Notice is something for the operator that is not an alert.
type Notice struct {
	Warning bool
	Model   string
	Symbol  string
	Time    time.Time
	Text    string
}

// Monitor watches one group of symbols. It is not safe for concurrent use.
type Monitor struct {
	settings config.Bars
	group    config.Group
	grid     bars.Grid
	out      Output

	builder *bars.Builder
	feed    feed
	today   today
	runners []*runner
	stored  store
	recent  []alerts.Alert
	// orphans are alerts whose model has gone, to be resolved with the next bar.
	orphans []alerts.Book

	// While past is set, what happened up to pastUntil is learned from but not
	// published.
	past      bool
	pastUntil time.Time

	// observe, if set, sees what the models of each horizon learn from.
	observe func(horizon string, o volmodel.Observation)
}

// Kinds lists the kinds of model, for config.Load.
func Kinds() []config.Kind {
	var kinds []config.Kind
	for _, k := range volmodel.Kinds() {
		kinds = append(kinds, config.Kind(k))
	}
	return append(kinds, config.Kind{
		Name: config.External, Horizons: []string{config.HorizonBar, config.HorizonDay},
		Distributions: []string{"normal"}, Means: []string{"zero"},
	})
}

// Grid returns the times at which bars end under the given settings.
func Grid(settings config.Bars) (bars.Grid, error) {
	h, err := settings.Calendar.Hours()
	calendar := bars.Calendar{Zone: h.Zone, Open: h.Open, Close: h.Close, Weekdays: h.Weekdays}
	for _, date := range h.Holidays {
		calendar.Holidays = append(calendar.Holidays, bars.Holiday{Year: date.Year(), Month: date.Month(), Day: date.Day()})
	}
	return bars.Grid{Calendar: calendar, Interval: settings.Interval.Duration}, err
}

// New returns a monitor that has seen nothing. The settings must come from
// config.Load.
func New(settings config.Bars, group config.Group, out Output) (*Monitor, error) {
	grid, err := Grid(settings)
	if err != nil {
		return nil, err
	}
	n := len(group.Symbols)
	m := &Monitor{settings: settings, group: group, grid: grid, out: out}
	m.builder = bars.NewBuilder(bars.Options{Grid: grid, Symbols: n, Wait: settings.Wait.Duration, MaxJump: settings.MaxJump}, sink{m})
	m.feed = newFeed(group, settings)
	m.today = today{RealizedCovariance: volmodel.NewRealizedCovariance(n)}
	m.stored = newStore(n, &grid)
	for _, model := range group.Models {
		r, err := newRunner(m, model)
		if err != nil {
			return nil, err
		}
		m.runners = append(m.runners, r)
	}
	return m, nil
}

// Group returns the settings of the group that is being watched.
func (m *Monitor) Group() config.Group { return m.group }

// Quote takes a quote of the group's symbol with the given index. arrival is
// when a broker received it, or zero for a quote from a file.
func (m *Monitor) Quote(symbol int, q *bars.Quote, arrival time.Time) {
	if !arrival.IsZero() && !m.arrived(q, arrival) {
		return
	}
	m.builder.Add(symbol, q)
	if m.feed.unsettled {
		m.checkRecovery(symbol)
	}
}

// Flush ends the input, closing the bars up to the last quote.
func (m *Monitor) Flush() { m.builder.Flush() }

// BeginHistory makes the monitor learn from the quotes that follow, up to
// EndHistory, without publishing anything.
func (m *Monitor) BeginHistory() { m.past, m.pastUntil = true, time.Unix(1<<33, 0) }

// EndHistory marks the end of the past. A bar that the history leaves open is
// published only if live quotes carry straight on from it.
func (m *Monitor) EndHistory() { m.pastUntil = m.builder.Clock() }

// reach notes that the fold has come to time t, which may end the past.
func (m *Monitor) reach(t time.Time) {
	if !m.past || !t.After(m.pastUntil) || m.builder.Clock().Sub(t) > m.grid.Interval+m.settings.Wait.Duration {
		return
	}
	m.past = false
	for _, r := range m.runners {
		r.watch.forgetEvents()
	}
}

// Bar takes a finished bar, in place of the quotes that would make it. Bars
// must come in order, and are not to be changed afterwards.
func (m *Monitor) Bar(bar bars.Bar) {
	if m.today.open && bar.Day != m.today.day {
		m.closeDay()
	}
	m.reach(bar.Time)
	if m.out.Bar != nil {
		m.out.Bar(bar)
	}
	if m.wants("bar") {
		m.out.Record(&BarRecord{Header: m.header("bar", "", bar.Time), LogPrice: bar.LogPrice, Return: bar.Return})
	}
	m.stored.add(bar)
	m.addToDay(bar)
	if bar.Return = m.checkFeed(bar); m.observe != nil {
		m.observe(config.HorizonBar, volmodel.Observation{Return: bar.Return, Slot: bar.Slot})
	}
	for _, r := range m.runners {
		r.bar(bar)
	}
	if !bar.Time.Before(m.today.end) {
		m.closeDay()
	}
}

func (m *Monitor) wants(recordType string) bool {
	return m.out.Record != nil && !m.past && (m.out.Types == nil || slices.Contains(m.out.Types, recordType))
}

func (m *Monitor) header(recordType, model string, t time.Time) Header {
	return Header{Type: recordType, Group: m.group.Name, Model: model, Time: t, Symbols: m.group.Symbols}
}

// keptAlerts is how many alert records Status shows.
const keptAlerts = 50

// review brings a book up to date with the findings, and publishes the changes.
func (m *Monitor) review(book *alerts.Book, now time.Time, day bars.Day, findings []alerts.Finding) {
	if m.past || (len(findings) == 0 && book.Empty()) {
		return
	}
	for _, a := range book.Update(now, day.String(), findings) {
		m.recent = append(m.recent[max(0, len(m.recent)-keptAlerts+1):], a)
		if m.wants("alert") {
			m.out.Record(&AlertRecord{a})
		}
	}
}

func (m *Monitor) notice(n Notice) {
	if m.out.Notice != nil && (n.Warning || !m.past) {
		m.out.Notice(n)
	}
}

func (m *Monitor) drop(reason bars.Reason, ref int64) {
	if m.out.Drop != nil {
		m.out.Drop(reason, ref)
	}
}

// sink keeps the builder's callbacks out of the Monitor's methods.
type sink struct{ m *Monitor }

func (s sink) Bar(bar bars.Bar)                   { s.m.Bar(bar) }
func (s sink) Drop(reason bars.Reason, ref int64) { s.m.drop(reason, ref) }

func (s sink) Settled(t time.Time) {
	if s.m.today.open && !t.Before(s.m.today.end) {
		s.m.closeDay()
	}
}

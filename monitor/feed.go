package monitor

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
)

const (
	// skew is how far a stamp may be from its arrival in a live feed.
	skew = 3 * time.Minute
	// markSlack keeps a clock mark behind quotes that are still on their way.
	markSlack = time.Second
)

// feed watches the data itself.
type feed struct {
	book    alerts.Book
	symbols []symbolFeed
	// live says that the latest stamp was near its arrival, which it trailed by lag.
	live bool
	lag  int64
	// started stands in for the last quote of a symbol that has had none.
	started time.Time
	// gap is the time after which input was lost, until bars flow again.
	gap time.Time
	// unsettled says that the next quote may change an alert.
	unsettled bool

	usable []float64
}

type symbolFeed struct {
	silentSince time.Time // zero unless the symbol is stale
	unmoved     int64     // bars in a row with a return of zero
	movedAt     time.Time
}

func newFeed(group config.Group, settings config.Bars) feed {
	n := len(group.Symbols)
	return feed{book: alerts.Book{Group: group.Name, Join: settings.StaleAfter.Duration}, symbols: make([]symbolFeed, n), usable: make([]float64, n)}
}

// arrived compares a stamp with its arrival, and reports whether to go on.
func (m *Monitor) arrived(q *bars.Quote, arrival time.Time) bool {
	lag := arrival.Sub(q.Time)
	switch {
	case lag < -skew:
		m.drop(bars.WildTime, q.Ref)
		return false
	case lag <= skew:
		m.feed.live, m.feed.lag = true, int64(max(lag, 0))
	case m.feed.live && q.Time.After(m.builder.Clock()):
		m.feed.live = false
	}
	return true
}

// NextMark returns when a clock mark would next close a bar or a day, or find
// a symbol stale. It is zero unless the feed is live: history gets no marks.
func (m *Monitor) NextMark() time.Time {
	if !m.feed.live {
		return time.Time{}
	}
	next := m.builder.Due()
	consider := func(t time.Time) {
		if !t.IsZero() && (next.IsZero() || t.Before(next)) {
			next = t
		}
	}
	if m.today.open {
		consider(later(m.today.end.Add(m.settings.Wait.Duration), m.builder.Clock()))
	}
	if !m.feed.gap.IsZero() && m.feed.started.IsZero() {
		consider(m.grid.Add(m.builder.Clock(), 0))
	}
	var oldest time.Time
	for i, s := range m.feed.symbols {
		if heard := m.lastHeard(i); s.silentSince.IsZero() && (oldest.IsZero() || heard.Before(oldest)) {
			oldest = heard
		}
	}
	if !oldest.IsZero() {
		consider(m.grid.Add(later(m.grid.Add(oldest, m.settings.StaleAfter.Duration), m.builder.Clock()), 0))
	}
	if next.IsZero() {
		return next
	}
	return next.Add(time.Duration(m.feed.lag) + markSlack)
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// Mark takes a clock mark, which says that no quote had come by its arrival.
func (m *Monitor) Mark(arrival time.Time) {
	if !m.feed.live {
		return
	}
	now := arrival.Add(-time.Duration(m.feed.lag) - markSlack).UTC()
	m.builder.Advance(now)
	m.reach(now)
	m.findStale(now)
	m.reviewFeed(now, m.grid.Day(now))
}

// Gap says that input was lost. No return will span the hole, no later bar will
// end at or before published, and the next quote or mark raises feed_gap.
func (m *Monitor) Gap(published time.Time) {
	since := later(m.builder.Clock(), published)
	if since.IsZero() {
		return // nothing came before the hole
	}
	m.builder.Break(published)
	m.feed.unsettled, m.feed.started = true, time.Time{}
	if m.feed.gap.IsZero() {
		m.feed.gap = since
	}
}

func (m *Monitor) lastHeard(symbol int) time.Time {
	if t := m.builder.LastQuote(symbol); !t.IsZero() {
		return t
	}
	if m.feed.started.IsZero() {
		return m.builder.Clock()
	}
	return m.feed.started
}

func (m *Monitor) findStale(now time.Time) {
	if m.feed.started.IsZero() && !m.builder.Clock().IsZero() {
		m.feed.started = now
	}
	limit := m.settings.StaleAfter.Duration
	for i := range m.feed.symbols {
		s, heard := &m.feed.symbols[i], m.lastHeard(i)
		if s.silentSince.IsZero() && !heard.IsZero() && now.Sub(heard) >= limit && !now.Before(m.grid.Add(heard, limit)) && m.grid.IsOpen(now) {
			s.silentSince, m.feed.unsettled = heard, true
		}
	}
}

// checkRecovery ends a symbol's staleness once a quote of it is in use.
func (m *Monitor) checkRecovery(symbol int) {
	s, heard := &m.feed.symbols[symbol], m.builder.LastQuote(symbol)
	recovered := !s.silentSince.IsZero() && heard.After(s.silentSince)
	if recovered {
		s.silentSince = time.Time{}
	}
	if recovered || (!m.feed.gap.IsZero() && !heard.IsZero()) {
		now := m.builder.Clock()
		m.reach(now)
		m.reviewFeed(now, m.grid.Day(now))
	}
}

func (m *Monitor) frozen(symbol int) bool {
	return m.feed.symbols[symbol].unmoved >= int64(m.settings.FrozenAfter)
}

// checkFeed looks for faults of the data at a bar, and returns the returns that
// the models may use: a frozen price is no observation.
func (m *Monitor) checkFeed(bar bars.Bar) []float64 {
	for i, r := range bar.Return {
		s := &m.feed.symbols[i]
		switch {
		case r == 0:
			if s.unmoved++; s.unmoved == 1 {
				s.movedAt = bar.Time.Add(-m.grid.Interval)
			}
		case !math.IsNaN(r):
			s.unmoved = 0
		}
		if m.feed.usable[i] = r; m.frozen(i) {
			m.feed.usable[i] = math.NaN()
		}
		if r == 0 && s.unmoved == int64(m.settings.FrozenAfter) {
			m.notice(Notice{Warning: true, Symbol: m.group.Symbols[i], Time: bar.Time, Text: "the price is pegged or frozen, so the symbol has no PITs until it moves"})
		}
		if m.builder.LastQuote(i).After(s.silentSince) {
			s.silentSince = time.Time{}
		}
	}
	m.findStale(bar.Time)
	if !m.feed.gap.IsZero() {
		m.reviewFeed(bar.Time, bar.Day) // in case no quote has raised it yet
		m.feed.gap = time.Time{}
	}
	m.reviewFeed(bar.Time, bar.Day)
	for i := range m.orphans {
		m.review(&m.orphans[i], bar.Time, bar.Day, nil)
	}
	m.orphans = nil
	return m.feed.usable
}

func (m *Monitor) reviewFeed(now time.Time, day bars.Day) {
	var findings []alerts.Finding
	m.feed.unsettled = false
	for i, s := range m.feed.symbols {
		symbol := m.group.Symbols[i]
		if !s.silentSince.IsZero() {
			m.feed.unsettled = true
			findings = append(findings, alerts.Finding{
				Kind: alerts.FeedStale, Symbol: symbol, Since: s.silentSince,
				Statistic: now.Sub(s.silentSince).Round(time.Second).Seconds(), Threshold: m.settings.StaleAfter.Seconds(),
			})
		}
		if m.frozen(i) {
			findings = append(findings, alerts.Finding{
				Kind: alerts.FeedFrozen, Symbol: symbol, Since: s.movedAt, Statistic: float64(s.unmoved), Threshold: float64(m.settings.FrozenAfter),
			})
		}
		if !m.feed.gap.IsZero() {
			findings = append(findings, alerts.Finding{Kind: alerts.FeedGap, Symbol: symbol, Since: m.feed.gap, Statistic: now.Sub(m.feed.gap).Round(time.Second).Seconds()})
		}
	}
	m.review(&m.feed.book, now, day, findings)
}

func (f *feed) archive(a *archive) {
	a.book(&f.book)
	a.Bool(&f.live, &f.unsettled)
	a.Int64(&f.lag)
	a.time(&f.started, &f.gap)
	for i := range f.symbols {
		s := &f.symbols[i]
		a.time(&s.silentSince, &s.movedAt)
		a.Int64(&s.unmoved)
	}
}

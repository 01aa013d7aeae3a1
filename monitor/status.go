package monitor

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/verdict"
)

// Status is a group's condition. It shares no mutable memory with the monitor.
type Status struct {
	Group string `json:"group"`
	// Clock is the event time, and is zero before the first quote.
	Clock      time.Time         `json:"clock,omitzero"`
	Feeds      []FeedStatus      `json:"feeds"`
	Models     []ModelStatus     `json:"models"`
	Portfolios []PortfolioStatus `json:"portfolios,omitempty"`
	Standing   []alerts.Alert    `json:"standing"`
	// Recent holds the latest alert records, oldest first.
	Recent []alerts.Alert `json:"recent"`
	// Facts is for the daemon, which knows more of the feeds than any one monitor.
	Facts verdict.Facts `json:"-"`
}

// FeedStatus is the condition of one symbol's quotes.
type FeedStatus struct {
	Symbol    string    `json:"symbol"`
	LastQuote time.Time `json:"last_quote,omitzero"`
	Stale     bool      `json:"stale"`
	Frozen    bool      `json:"frozen"`
}

// ModelStatus is the condition of one model.
type ModelStatus struct {
	Name    string `json:"name"`
	Kind    string `json:"kind"`
	Horizon string `json:"horizon"`
	Alerts  bool   `json:"alerts"`
	// The detectors are on once Seen, in bars or days, has reached Needed.
	Seen   int `json:"seen"`
	Needed int `json:"needed"`
	// Levels holds, for each kind of alert, the highest statistic of its detectors
	// as a share of the threshold.
	Levels map[alerts.Kind]float64 `json:"levels"`
	RawFit []RawFit                `json:"raw_fit,omitempty"`
	// State, Reason and Rank are as a portfolio's. Only a daemon's status has them.
	State  string  `json:"state,omitempty"`
	Reason string  `json:"reason,omitempty"`
	Rank   float64 `json:"rank"`
}

// RawFit says how far a symbol's forecast is off before calibration.
type RawFit struct {
	Symbol string `json:"symbol"`
	// Scale is the root mean square of its normal scores, which should be 1, and
	// Breaches the share of them in the lowest 1%.
	Scale    float64 `json:"scale"`
	Breaches float64 `json:"breaches"`
}

// miss returns how far the 1% tail is off.
func (f RawFit) miss() float64 { return math.Abs(f.Breaches - 0.01) }

// WorstFit returns the symbol whose raw 1% tail is furthest off, if there is any.
func (s *ModelStatus) WorstFit() (worst RawFit, ok bool) {
	for _, fit := range s.RawFit {
		if !ok || fit.miss() > worst.miss() {
			worst, ok = fit, true
		}
	}
	return worst, ok
}

// Status returns the group's condition. It changes nothing in the fold.
func (m *Monitor) Status() Status {
	recent := m.out.recent[max(0, len(m.out.recent)-shownAlerts):]
	s := Status{
		Group:    m.group.Name,
		Clock:    m.clock(),
		Standing: m.feedAlerts.Standing(),
		Recent:   append([]alerts.Alert{}, recent...),
	}
	for i, symbol := range m.group.Symbols {
		s.Feeds = append(s.Feeds, FeedStatus{symbol, m.builder.LastQuote(i), m.feed.Stale(i), m.feed.Frozen(i)})
	}
	for _, model := range m.models {
		s.Models = append(s.Models, model.status())
		s.Standing = append(s.Standing, model.alerts.Standing()...)
	}
	for _, market := range m.markets() {
		s.Facts.Markets = append(s.Facts.Markets, market.feedFacts())
	}
	for _, p := range m.books.Status(m.builder.Clock()) {
		v := p.Facts.Judge(p.Standing, s.Facts.Markets)
		s.Portfolios = append(s.Portfolios, PortfolioStatus{
			PortfolioRecord: *m.portfolioRecord(p.Report), State: v.State, Reason: v.Reason, Rank: v.Rank,
			PnLKind: string(p.Kind), CountedKind: string(p.Count.Kind), HypotheticalPnL: ifKnown(p.Hypothetical),
			Next: nextDay(p.Next),
		})
		s.Facts.Portfolios = append(s.Facts.Portfolios, p.Facts)
		s.Standing = append(s.Standing, p.Standing...)
	}
	for i := range m.orphans {
		s.Standing = append(s.Standing, m.orphans[i].Standing()...)
	}
	return s
}

func (m *Monitor) feedFacts() verdict.Market {
	facts := verdict.Market{Group: m.group.Name, Clock: m.builder.Clock(), Heard: m.feed.Heard()}
	facts.Large = groupsize.Large(len(m.group.Symbols))
	for i, symbol := range m.group.Symbols {
		if m.feed.Stale(i) {
			facts.Stale = append(facts.Stale, symbol)
		} else if m.feed.Frozen(i) {
			facts.Frozen = append(facts.Frozen, symbol)
		}
	}
	for _, a := range m.feedAlerts.Standing() {
		if a.Kind == alerts.FeedGap {
			facts.Gapped = append(facts.Gapped, a.Symbols...)
		}
	}
	return facts
}

func (m *model) status() ModelStatus {
	seen, needed := m.forecaster.Warmup()
	settling := m.settling()
	if needed == 0 {
		settling = max(settling, 1) // a model that comes ready has yet to send something
	}
	return ModelStatus{
		Name: m.settings.Name, Kind: m.settings.Kind, Horizon: m.settings.Horizon, Alerts: m.settings.Alerts,
		Seen: seen + int(min(m.scored, int64(settling))), Needed: needed + settling,
		Levels: m.detectors.Levels(), RawFit: m.rawFits(),
	}
}

func (m *model) rawFits() []RawFit {
	if m.rawFitAt == m.scored {
		return m.rawFit
	}
	m.rawFit, m.rawFitAt = nil, m.scored
	for i, symbol := range m.group.Symbols {
		if scale, breaches, ok := m.calibrator.RawFit(i); ok {
			m.rawFit = append(m.rawFit, RawFit{symbol, scale, breaches})
		}
	}
	if groupsize.Large(len(m.group.Symbols)) {
		const shown = 20
		slices.SortStableFunc(m.rawFit, func(a, b RawFit) int { return cmp.Compare(b.miss(), a.miss()) })
		m.rawFit = m.rawFit[:min(len(m.rawFit), shown)]
	}
	return m.rawFit
}

package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Status is a group's condition. It shares no mutable memory with the monitor.
type Status struct {
	Group string `json:"group"`
	// Clock is the event time, and is zero before the first quote.
	Clock    time.Time      `json:"clock,omitzero"`
	Feeds    []FeedStatus   `json:"feeds"`
	Models   []ModelStatus  `json:"models"`
	Standing []alerts.Alert `json:"standing"`
	// Recent holds the latest alert records, oldest first.
	Recent []alerts.Alert `json:"recent"`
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
}

// RawFit says how far a symbol's forecast is off before calibration.
type RawFit struct {
	Symbol string `json:"symbol"`
	// Scale is the root mean square of its normal scores, which should be 1, and
	// Breaches the share of them in the lowest 1%.
	Scale    float64 `json:"scale"`
	Breaches float64 `json:"breaches"`
}

// WorstFit returns the symbol whose raw 1% tail is furthest off, if there is any.
func (s *ModelStatus) WorstFit() (worst RawFit, ok bool) {
	for _, fit := range s.RawFit {
		if !ok || math.Abs(fit.Breaches-0.01) > math.Abs(worst.Breaches-0.01) {
			worst, ok = fit, true
		}
	}
	return worst, ok
}

// Status returns the group's condition. It changes nothing in the fold.
func (m *Monitor) Status() Status {
	s := Status{Group: m.group.Name, Clock: m.builder.Clock(), Standing: m.feed.book.Standing(), Recent: append([]alerts.Alert{}, m.recent...)}
	for i, symbol := range m.group.Symbols {
		s.Feeds = append(s.Feeds, FeedStatus{symbol, m.builder.LastQuote(i), !m.feed.symbols[i].silentSince.IsZero(), m.frozen(i)})
	}
	for _, r := range m.runners {
		s.Models, s.Standing = append(s.Models, r.status()), append(s.Standing, r.book.Standing()...)
	}
	for i := range m.orphans {
		s.Standing = append(s.Standing, m.orphans[i].Standing()...)
	}
	return s
}

func (r *runner) status() ModelStatus {
	s := ModelStatus{
		Name: r.settings.Name, Kind: r.settings.Kind, Horizon: r.settings.Horizon, Alerts: r.settings.Alerts,
		Levels: map[alerts.Kind]float64{}, RawFit: r.rawFits(), Needed: max(r.settling(), 1),
	}
	if s.Seen = int(min(r.scored, int64(s.Needed))); r.model != nil {
		s.Seen, s.Needed = r.model.Seen()+min(s.Seen, r.settling()), r.settings.Warmup+r.settling()
	}
	var levels [len(gauges)]float64
	if len(r.watch.trail.rows) > 0 {
		levels = r.watch.trail.back(0).levels
	}
	levels[surge] = r.watch.surgeLevel
	for _, g := range r.watch.gauges() {
		s.Levels[gauges[g]] = levels[g]
	}
	return s
}

// gauges returns those whose detectors are on.
func (w *watch) gauges() (on []gauge) {
	for _, d := range slices.Concat(w.bank.single, w.bank.pairs) {
		on = append(on, d.gauge)
	}
	for i, share := range []float64{w.budget.shock, w.budget.boundary, w.budget.surge} {
		if share > 0 {
			on = append(on, shock+gauge(i))
		}
	}
	return slices.Compact(on)
}

func (r *runner) rawFits() []RawFit {
	if r.rawFitAt == r.scored {
		return r.rawFit
	}
	r.rawFit, r.rawFitAt = nil, r.scored
	for i, c := range r.conditional {
		if c.ready() {
			scale, breaches := c.rawFit()
			r.rawFit = append(r.rawFit, RawFit{r.m.group.Symbols[i], scale, breaches})
		}
	}
	return r.rawFit
}

// Trace is one model's latest periods, oldest first, and its next forecast.
type Trace struct {
	Model string      `json:"model"`
	Time  []time.Time `json:"time"`
	// Z, Return and VaR (at 1%) have a row for each symbol.
	Z      []Numbers               `json:"z"`
	Return []Numbers               `json:"return"`
	VaR    []Numbers               `json:"var"`
	Levels map[alerts.Kind]Numbers `json:"levels"`
	// Realized is each symbol's realized volatility so far today, and Volatility a
	// daily model's forecast for the whole day.
	Realized    Numbers   `json:"realized,omitempty"`
	Volatility  Numbers   `json:"volatility,omitempty"`
	Correlation []Numbers `json:"correlation,omitempty"`
}

// Traces returns a copy of each model's recent past. It changes nothing in the
// fold.
func (m *Monitor) Traces() (traces []Trace) {
	for _, r := range m.runners {
		t := r.watch.trace()
		t.Model = r.settings.Name
		if f := r.latestForecast(); f != nil {
			if t.Correlation = correlations(f); r.daily {
				t.Volatility = slices.Clone(f.Volatility)
			}
		}
		for i := range t.Volatility {
			t.Realized = append(t.Realized, math.Sqrt(m.today.Matrix[i*len(t.Volatility)+i]))
		}
		traces = append(traces, t)
	}
	return traces
}

func (r *runner) latestForecast() *volmodel.Forecast {
	switch {
	case r.model != nil:
		return r.model.Forecast(0)
	case len(r.external.pending) > 0:
		return r.external.pending[0].forecast
	}
	return nil
}

func (w *watch) trace() Trace {
	rows := len(w.trail.rows)
	t := Trace{Time: make([]time.Time, rows), Levels: map[alerts.Kind]Numbers{}}
	series := func(value func(*row) float64) Numbers {
		values := make(Numbers, rows)
		for i := range values {
			values[i] = value(w.trail.back(rows - 1 - i))
		}
		return values
	}
	for i := range t.Time {
		t.Time[i] = w.trail.back(rows - 1 - i).end
	}
	for i := range w.symbols {
		t.Z = append(t.Z, series(func(r *row) float64 { return volmodel.PIT(r.conditional[i]) }))
		t.Return = append(t.Return, series(func(r *row) float64 { return r.returns[i] }))
		t.VaR = append(t.VaR, series(func(r *row) float64 { return r.valueAtRisk[i] }))
	}
	for _, g := range w.gauges() {
		t.Levels[gauges[g]] = series(func(r *row) float64 { return r.levels[g] })
	}
	return t
}

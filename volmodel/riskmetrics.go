package volmodel

import (
	"cmp"
	"math"
	"slices"
)

// riskMetrics is the exponentially weighted covariance of J.P. Morgan (1996).
// With equal decays it is exactly the published recursion. Otherwise the variances
// follow Decay, and the correlations of standardized returns CorrelationDecay. With
// no Decay, the variances are score-driven.
type riskMetrics struct {
	spec       Spec
	warmupBars history // the bars of the warm-up
	complete   int     // how many of them count
	ready      bool

	decay         []float64    // one entry
	choice        *decayChoice // nil unless the decay is chosen from the data
	variance      []float64
	count         []float64 // returns seen of each symbol
	bars          []float64 // one entry: bars in the correlation
	moments       *covariance
	idiosyncratic *idiosyncratic // nil with equal decays
	scoreModel    *scoreDriven   // nil where the variances have a decay
	slot          int            // of the last forecast

	forecast Forecast
	scratch  []float64
}

// usualShapes serve a model that estimates no shape and is given none.
var usualShapes = map[string]float64{"t": 6, "ged": 1.3}

func newRiskMetrics(s Spec) Model {
	n := s.Symbols
	m := &riskMetrics{
		spec:       s,
		warmupBars: history{width: n, limit: 3 * s.Warmup},
		moments:    newCovariance(n),
		variance:   make([]float64, n),
		count:      make([]float64, n),
		bars:       make([]float64, 1),
		scratch:    make([]float64, n),
	}
	shape := cmp.Or(s.Shape, usualShapes[s.Distribution])
	m.forecast = newForecast(n, newDensity(s.Distribution, shape), m.moments)
	if s.Distribution == "t" {
		m.forecast.Dof = shape
	}
	m.decay = []float64{s.Decay}
	if s.ChooseDecay != "" {
		m.choice = &decayChoice{window: history{width: n, limit: s.Window}}
	}
	if s.scoreDriven() {
		m.scoreModel = newScoreDriven(s)
		m.forecast.ahead = m.ahead
		m.decay[0] = defaultDecay
		s.Decay = defaultDecay
	}
	if !m.equalDecays() && n > 1 {
		m.idiosyncratic = newIdiosyncratic(s)
	}
	return m
}

// defaultDecay is a score-driven model's decay during a symbol's warm-up, and for the
// idiosyncratic variances.
const defaultDecay = 0.9

func (s *Spec) scoreDriven() bool {
	return s.Kind == "riskmetrics" && s.Decay == 0 && s.ChooseDecay == ""
}

func (m *riskMetrics) volatility(symbol, slot int) float64 {
	if m.scoreModel != nil && !missing(m.scoreModel.level[symbol]) {
		return m.scoreModel.volatility(symbol, slot, 0)
	}
	return math.Sqrt(m.variance[symbol])
}

func (m *riskMetrics) ahead(symbol, steps int) (variance float64) {
	for step := range steps {
		volatility := m.scoreModel.volatility(symbol, m.slot+step, step)
		variance += volatility * volatility
	}
	return variance
}

// startScoreDriven hands each symbol whose warm-up is done to the score-driven model.
func (m *riskMetrics) startScoreDriven() {
	if m.scoreModel == nil || !m.ready {
		return
	}
	for i := range m.variance {
		if m.count[i] >= float64(m.spec.Warmup) {
			m.scoreModel.start(i, m.variance[i])
		}
	}
}

func (m *riskMetrics) equalDecays() bool {
	return m.spec.Decay == m.spec.CorrelationDecay && m.choice == nil
}

func (m *riskMetrics) Seen() int { return m.complete }

func (m *riskMetrics) Forecast(slot int) *Forecast {
	if !m.ready {
		return nil
	}
	m.slot = slot
	for i := range m.variance {
		m.forecast.Mean[i] = 0
		m.forecast.Volatility[i] = m.volatility(i, slot)
		if m.count[i] < float64(m.spec.Warmup) {
			m.forecast.Volatility[i] = math.NaN()
		}
	}
	if m.idiosyncratic != nil {
		m.forecast.dependence = m.idiosyncratic.rescale(m.moments, slot)
	}
	return &m.forecast
}

func (m *riskMetrics) Learn(o Observation) error {
	if m.ready {
		m.update(o)
	} else {
		m.warmUp(o.Return)
	}
	m.startScoreDriven()
	return m.refitDecay(o.Return)
}

func (m *riskMetrics) update(o Observation) {
	for i, r := range o.Return {
		m.scratch[i] = math.NaN()
		if missing(r) {
			continue
		}
		if volatility := m.volatility(i, o.Slot); volatility > 0 {
			m.scratch[i] = r / volatility
		}
		m.count[i]++
		m.variance[i] += (1 - m.decay[0]) * (r*r - m.variance[i])
	}
	if m.scoreModel != nil {
		m.scoreModel.learn(o)
	}
	if m.equalDecays() {
		m.moments.learn(o.Return, 1-m.spec.Decay)
		m.takeVariances()
		return
	}
	if m.idiosyncratic != nil {
		m.idiosyncratic.learn(m.moments, m.scratch, o.Slot)
	}
	m.bars[0]++
	m.moments.learnScores(m.scratch, weight(m.bars[0], m.spec.CorrelationDecay))
}

func (m *riskMetrics) takeVariances() {
	for i := range m.variance {
		m.variance[i] = m.moments.at(i, i)
	}
}

// warmUp starts the matrix as the mean of r r' over the first complete bars. A silent
// symbol is left out, so that it cannot hold up its group. Where complete bars are
// rare, all bars are used and a missing return counts as zero.
func (m *riskMetrics) warmUp(returns []float64) {
	m.warmupBars.add(returns)
	rows := m.warmupBars.rows
	var live []int
	recent := m.warmupBars.last(max(m.spec.Warmup/2, 8))
	for i := range returns {
		if slices.ContainsFunc(recent, func(r []float64) bool { return !missing(r[i]) }) {
			live = append(live, i)
		}
	}
	if len(rows) < m.warmupBars.limit {
		rows = slices.DeleteFunc(slices.Clone(rows), func(r []float64) bool {
			return len(live) == 0 || slices.ContainsFunc(live, func(i int) bool { return missing(r[i]) })
		})
		m.complete = min(len(rows), m.spec.Warmup)
		if m.complete < m.spec.Warmup {
			return
		}
	}
	for t, r := range rows {
		clear(m.scratch)
		for _, i := range live {
			if !missing(r[i]) {
				m.scratch[i] = r[i]
				m.count[i]++
			}
		}
		m.moments.blend(m.scratch, 1/float64(t+1))
	}
	m.takeVariances()
	if m.equalDecays() {
		m.moments.factorize()
	} else {
		m.moments.normalize()
	}
	m.warmupBars.rows = nil
	m.complete = m.spec.Warmup
	m.ready = true
	m.bars[0] = float64(len(rows))
}

func (m *riskMetrics) Archive(a Archive) {
	m.warmupBars.archive(a)
	a.Index(&m.complete, m.spec.Warmup+1)
	a.Bool(&m.ready)
	a.Floats(m.decay, m.variance, m.count, m.bars)
	if m.choice != nil {
		m.choice.archive(a)
	}
	m.moments.archive(a)
	if m.idiosyncratic != nil {
		m.idiosyncratic.archive(a)
	}
	if m.scoreModel != nil {
		m.scoreModel.archive(a)
	}
}

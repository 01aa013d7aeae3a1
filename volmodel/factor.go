package volmodel

import (
	"cmp"
	"math"
)

// factorModel gives each symbol an exponentially weighted variance, and the returns over those
// volatilities the correlations B B' + D. The columns of B are principal axes, kept by the
// rank-one update of Weng, Zhang and Hwang (2003). A period's work is linear in the symbols,
// and a symbol with no return changes nothing of its own.
type factorModel struct {
	spec Spec
	seen int

	// These are by symbol. count is its returns, and residual the slow variance of what the axes leave.
	count, variance, residual []float64
	// axes holds each axis at any length.
	axes [][]float64
	// scales holds the fast variance of each factor, and periods how many values that has had.
	scales, periods []float64
	// residualScale has one entry: the fast factor on all residual variances.
	residualScale []float64

	forecast Forecast
	// current says that the forecast's factors follow from the state.
	current bool

	// These hold the period that is being learned.
	present        []int
	rest, leverage []float64
}

const (
	// symbolsPerFactor keeps the factors of a small group fewer than its symbols.
	symbolsPerFactor = 4
	// leastReturns is how many a volatility needs before returns are divided by it.
	leastReturns = 5
	// maxStandardized bounds such a return, so that one jump does not turn the axes.
	maxStandardized = 4
	residualDecay   = 0.98
	// leastSpecific is the least share of a symbol's variance that is its own.
	leastSpecific = 0.01
)

func newFactor(s Spec) Model {
	n := s.Symbols
	factors := min(maxFactors, (n+symbolsPerFactor-1)/symbolsPerFactor, n-1)
	m := &factorModel{
		spec:          s,
		count:         make([]float64, n),
		variance:      make([]float64, n),
		residual:      filled(n, 1.0),
		scales:        make([]float64, factors),
		periods:       make([]float64, factors),
		residualScale: []float64{1},
		rest:          make([]float64, n),
		leverage:      make([]float64, n),
	}
	for range factors {
		m.axes = append(m.axes, make([]float64, n))
	}
	shape := cmp.Or(s.Shape, usualShapes[s.Distribution])
	m.forecast = newForecast(n, newDensity(s.Distribution, shape), nil)
	m.forecast.factors = &factorStructure{loadings: make([]factorVector, n), specific: make([]float64, n)}
	if s.Distribution == "t" {
		m.forecast.Dof = shape
	}
	return m
}

func (m *factorModel) Seen() int { return m.seen }

func (m *factorModel) Forecast(int) *Forecast {
	if m.seen < m.spec.Warmup {
		return nil
	}
	for i, variance := range m.variance {
		m.forecast.Mean[i] = 0
		m.forecast.Volatility[i] = math.Sqrt(variance)
		if m.count[i] < float64(m.spec.Warmup) {
			m.forecast.Volatility[i] = math.NaN()
		}
	}
	if !m.current {
		m.correlate(m.forecast.factors)
		m.current = true
	}
	return &m.forecast
}

// correlate works out B and D, scaled to a diagonal of 1.
func (m *factorModel) correlate(s *factorStructure) {
	symbols := 0.0
	residuals := 0.0
	for i, residual := range m.residual {
		s.specific[i] = m.residualScale[0] * residual
		if m.count[i] > leastReturns {
			symbols++
			residuals += s.specific[i]
		}
	}
	var lengths factorVector
	for k, axis := range m.axes {
		if length := norm(axis); length > 0 {
			// A projection on an axis holds one residual's variance beside the factor's (Tipping and Bishop 1999).
			lengths[k] = math.Sqrt(max(m.scales[k]-residuals/symbols, 0)) / length
		}
	}
	for i := range s.loadings {
		var loading factorVector
		for k, axis := range m.axes {
			loading[k] = lengths[k] * axis[i]
		}
		common := loading.dot(&loading)
		share := 1.0
		s.loadings[i] = factorVector{}
		if common > 0 {
			share = max(s.specific[i]/(s.specific[i]+common), leastSpecific)
			s.loadings[i].addScaled(math.Sqrt((1-share)/common), &loading)
		}
		s.specific[i] = share
	}
}

func norm(values []float64) float64 {
	squares := 0.0
	for _, x := range values {
		squares += x * x
	}
	return math.Sqrt(squares)
}

func (m *factorModel) Learn(o Observation) error {
	if allMissing(o.Return) {
		return nil
	}
	m.seen = min(m.seen+1, m.spec.Warmup)
	m.current = false
	m.standardize(o.Return)
	if len(m.present) <= len(m.axes) {
		return nil // so few returns say nothing of how the symbols move together
	}
	for k, axis := range m.axes {
		length := norm(axis)
		if length == 0 {
			m.seed(axis)
			break
		}
		m.learnAxis(k, length)
	}
	m.learnResiduals()
	return nil
}

// standardize divides the returns by their volatilities, and then updates those.
func (m *factorModel) standardize(returns []float64) {
	m.present = m.present[:0]
	for i, r := range returns {
		if missing(r) {
			continue
		}
		if m.count[i] >= leastReturns && m.variance[i] > 0 {
			m.present = append(m.present, i)
			m.rest[i] = clamp(r/math.Sqrt(m.variance[i]), -maxStandardized, maxStandardized)
			m.leverage[i] = 0
		}
		m.count[i]++
		m.variance[i] += weight(m.count[i], m.spec.Decay) * (r*r - m.variance[i])
	}
}

// seed gives an axis its first direction, at so small a length that later periods soon outweigh it.
func (m *factorModel) seed(axis []float64) {
	for _, i := range m.present {
		axis[i] = m.rest[i] / float64(len(axis))
	}
}

// learnAxis regresses what is left of the returns on an axis, takes that part out, and turns the axis.
func (m *factorModel) learnAxis(k int, length float64) {
	// The symbols that are present count as holding at least this share of the axis, which bounds the factor.
	const leastShare = 0.25
	axis := m.axes[k]
	cross := 0.0
	share := 0.0
	for _, i := range m.present {
		unit := axis[i] / length
		cross += unit * m.rest[i]
		share += unit * unit
	}
	share = max(share, leastShare)
	factor := cross / share
	m.periods[k]++
	m.scales[k] += weight(m.periods[k], m.spec.Decay) * (factor*factor - m.scales[k])
	for _, i := range m.present {
		unit := axis[i] / length
		// A new symbol learns faster, and forgets its first periods.
		gain := weight((m.count[i]-leastReturns+1)/2, m.spec.CorrelationDecay)
		axis[i] += gain * (factor*m.rest[i] - axis[i])
		m.rest[i] -= factor * unit
		m.leverage[i] += unit * unit / share
	}
}

func (m *factorModel) learnResiduals() {
	const maxLeverage, leastResidual = 0.9, 1e-4
	squares := 0.0
	expected := 0.0
	for _, i := range m.present {
		// A regression's residual is smaller than its error, by its leverage.
		square := m.rest[i] * m.rest[i] / (1 - min(m.leverage[i], maxLeverage))
		squares += square
		expected += m.residual[i]
		m.residual[i] += weight(m.count[i]-leastReturns+1, residualDecay) * (square - m.residual[i])
		m.residual[i] = max(m.residual[i], leastResidual)
	}
	m.residualScale[0] += (1 - m.spec.Decay) * (squares/expected - m.residualScale[0])
}

func (m *factorModel) Archive(a Archive) {
	a.Index(&m.seen, m.spec.Warmup+1)
	a.Floats(m.count, m.variance, m.residual, m.scales, m.periods, m.residualScale)
	a.Floats(m.axes...)
}

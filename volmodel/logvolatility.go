package volmodel

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// MaxAhead is the most days ahead that the daily models forecast.
const MaxAhead = 10

// maxCrossed is the largest group whose cross rates are modelled. Their number
// grows with the square of the group.
const maxCrossed = 3

// logVolatilityVariant holds the choices in which the daily models of log volatility differ.
type logVolatilityVariant struct {
	// absolute takes each day's squared return for its realized variance.
	absolute   bool
	longMemory bool
	design     func(equation, series int) []term
}

// logVolatility forecasts each day's log volatility by an autoregression, and
// the day's returns as a lognormal-normal mixture.
type logVolatility struct {
	logVolatilityVariant
	spec  Spec
	pairs [][2]int
	// days holds each symbol's log volatility, and then for each pair the log
	// volatilities of their difference and of their sum. Which of the two is the cross
	// rate depends on how the pair is quoted.
	days     history
	smoothed *covariance // of daily correlations
	sinceFit int
	leverage leverage

	fitted  bool
	columns []int // of days, for each series
	means   []float64
	fit     *autoregression

	forecast Forecast
	current  bool
	term     [][]float64 // variance by day ahead and symbol, made on demand
}

func newLogVolatility(s Spec, r logVolatilityVariant) Model {
	n := s.Symbols
	m := &logVolatility{logVolatilityVariant: r, spec: s, smoothed: newCovariance(n), leverage: newLeverage(n)}
	for i := 0; i < n && n <= maxCrossed; i++ {
		for j := range i {
			m.pairs = append(m.pairs, [2]int{i, j})
		}
	}
	series := n + len(m.pairs)
	m.days = history{width: series + len(m.pairs), limit: s.Window}
	m.columns = make([]int, series)
	m.means = make([]float64, series)
	m.fit = newAutoregression(series, r.design)
	m.forecast = newForecast(n, normal{}, newCovariance(n))
	if !r.absolute {
		m.forecast.Spread = make([]float64, n)
	}
	m.forecast.ahead = m.ahead
	return m
}

func (m *logVolatility) Seen() int { return min(len(m.days.rows), m.spec.Warmup) }

func (m *logVolatility) Learn(o Observation) error {
	if f := m.Forecast(0); f != nil && !m.absolute {
		m.leverage.learn(f, o)
	}
	if !m.record(o) {
		return nil
	}
	m.current = false
	m.term = nil
	m.sinceFit = min(m.sinceFit+1, m.spec.RefitEvery)
	refitDue := m.spec.RefitEvery != 0 && m.sinceFit >= m.spec.RefitEvery
	if len(m.days.rows) < m.spec.Warmup || (m.fitted && !refitDue) {
		return nil
	}
	return m.refit()
}

// record adds a day, unless it says nothing of any symbol.
func (m *logVolatility) record(o Observation) bool {
	n := m.spec.Symbols
	shrink := filled(n, 1.0)
	crossProduct := func(i, j int) float64 {
		if m.absolute || missing(o.Return[i]) || missing(o.Return[j]) {
			return o.Return[i] * o.Return[j] * shrink[i] * shrink[j]
		}
		return o.Realized[i*n+j] * shrink[i] * shrink[j]
	}
	var day []float64
	add := func(variance, scale float64) {
		if !(variance > singularShare*scale) {
			variance = math.NaN()
		}
		day = append(day, math.Log(variance)/2)
	}
	for i := range n {
		if most := m.varianceCap(i); crossProduct(i, i) > most {
			shrink[i] = math.Sqrt(most / crossProduct(i, i))
		}
		add(crossProduct(i, i), 0)
	}
	if allMissing(day) {
		return false
	}
	for _, p := range m.pairs {
		sum := crossProduct(p[0], p[0]) + crossProduct(p[1], p[1])
		add(sum-2*crossProduct(p[0], p[1]), sum)
		add(sum+2*crossProduct(p[0], p[1]), sum)
	}
	m.days.add(day)
	m.smooth(day[:n], crossProduct)
	return true
}

// varianceCap caps the variance that is learned from one day, so that a bad print does not
// stay in a long memory. The cap rises after two volatile days, so a real crisis is learned.
func (m *logVolatility) varianceCap(symbol int) float64 {
	const days, most = 5, 5
	recent := nonMissing(m.days.last(days), symbol)
	if len(recent) < 2 || m.absolute {
		return math.Inf(1)
	}
	slices.Sort(recent)
	return most * most * math.Exp(2*recent[len(recent)-2])
}

// smooth blends in the day's correlations. Scaling rows and columns alike keeps
// the matrix positive semi-definite when symbols are missing.
func (m *logVolatility) smooth(logVolatility []float64, crossProduct func(i, j int) float64) {
	w := weight(float64(len(m.days.rows)), m.spec.CorrelationDecay)
	keep := filled(len(logVolatility), 1.0)
	scale := make([]float64, len(logVolatility))
	for i, y := range logVolatility {
		if !missing(y) {
			keep[i] = math.Sqrt(1 - w)
			scale[i] = math.Exp(-y)
		}
		if m.absolute && !missing(y) {
			scale[i] = 1 // a day's own size would leave only the signs
		}
		r := row(m.smoothed.matrix, i)
		for j := range r {
			r[j] *= keep[i] * keep[j]
			if scale[i]*scale[j] > 0 {
				r[j] += w * crossProduct(i, j) * scale[i] * scale[j]
			}
		}
	}
}

// levels returns the last days of each series less its mean. A missing day
// repeats the one before.
func (m *logVolatility) levels(columns []int, means []float64, days int) [][]float64 {
	rows := m.days.last(days)
	levels := make([][]float64, len(columns))
	for k, column := range columns {
		levels[k] = make([]float64, len(rows), len(rows)+MaxAhead)
		last := 0.0
		for t, r := range rows {
			if y := r[column] - means[k]; !missing(y) {
				last = y
			}
			levels[k][t] = last
		}
	}
	return levels
}

func (m *logVolatility) refit() error {
	const (
		// d is the paper's 0.4 until there are enough days to estimate it.
		defaultD, enoughForD = 0.4, 250
		typicalError         = 0.3
	)
	n := m.spec.Symbols
	columns := make([]int, len(m.columns))
	means := make([]float64, len(m.means))
	for k := range columns {
		columns[k] = k
		if k >= n {
			columns[k] = n + 2*(k-n)
			if p := m.pairs[k-n]; m.smoothed.at(p[0], p[1]) < 0 {
				columns[k]++
			}
		}
		seen := nonMissing(m.days.rows, columns[k])
		means[k] = floats.Sum(seen) / float64(len(seen))
		if 2*len(seen) < min(m.spec.Warmup, len(m.days.rows)) {
			means[k] = math.NaN()
		}
	}
	levels := m.levels(columns, means, len(m.days.rows))
	d := 0.0
	if m.longMemory {
		d = defaultD
		moving := slices.DeleteFunc(slices.Clone(levels), func(y []float64) bool { return floats.Max(y) == floats.Min(y) })
		// Absolute returns are so noisy that their estimate is biased toward 0.
		if len(m.days.rows) >= enoughForD && !m.absolute {
			if estimate, _ := LongMemory(moving...); !missing(estimate) {
				d = clamp(estimate, 0.1, 0.49)
			}
		}
	}
	typical := typicalError * typicalError
	if m.absolute {
		typical += logAbsVariance
	}
	m.sinceFit = 0
	observed := func(k, t int) bool { return !missing(m.days.rows[t][columns[k]]) }
	if err := m.fit.fit(levels, observed, d, typical); err != nil {
		return err
	}
	m.columns = columns
	m.means = means
	m.fitted = true
	return nil
}

// fitAhead reports what a model that had learned from the sample would hold: the
// usual volatility, d, the weights of the symbol's own past and the error's size.
func (m *logVolatility) fitAhead(sample []Observation) (estimates [][]Param, err error) {
	trial := newLogVolatility(m.spec, m.logVolatilityVariant).(*logVolatility)
	trial.days.limit = max(len(sample), 1)
	for _, o := range sample {
		trial.record(o)
	}
	if len(trial.days.rows) < minSample {
		return nil, errors.New("there are too few days")
	}
	if err := trial.refit(); err != nil {
		return nil, err
	}
	for i := range m.spec.Symbols {
		var params []Param
		add := func(name string, power int, value float64) {
			params = append(params, Param{Name: name, Power: power, Value: value, StdError: math.NaN(), RobustError: math.NaN()})
		}
		add("level", 1, math.Exp(trial.means[i]))
		if m.longMemory {
			add("d", 0, trial.fit.d[0])
		}
		for k, x := range trial.fit.terms[i] {
			if x.series == i {
				add(fmt.Sprint("phi", x.to), 0, trial.fit.coefficients[i][k])
			}
		}
		add("sigma", 0, math.Sqrt(trial.fit.variance[i]))
		estimates = append(estimates, params)
	}
	return estimates, nil
}

func (m *logVolatility) Archive(a Archive) {
	m.days.archive(a)
	a.Floats(m.smoothed.matrix, m.means)
	leveraged := archiveMarkedIndex(a, &m.sinceFit, m.spec.RefitEvery+1)
	a.Bool(&m.fitted)
	for k := range m.columns {
		a.Index(&m.columns[k], m.days.width)
	}
	m.fit.archive(a)
	if leveraged {
		a.Floats(m.leverage.sum, m.leverage.weight)
	}
}

package volmodel

import (
	"cmp"
	"math"
	"slices"
)

// fitted runs a process for each symbol, refits them on a schedule counted in
// periods, and joins them by the correlation of their normal scores.
type fitted struct {
	process
	spec   Spec
	window history
	series []series
	// frozen says that the parameters were fitted ahead, and are never refitted.
	frozen   bool
	sinceFit int

	correlation *covariance
	forecast    Forecast
	scores      []float64
}

// series is one symbol's process. It has no recursion until a fit has worked.
type series struct {
	recursion
	p []float64 // the parameters, in the order that process gives
	// last holds the latest residual.
	last []float64
}

func newFitted(s Spec, p process) Model {
	n := s.Symbols
	m := &fitted{
		process:     p,
		spec:        s,
		window:      history{width: n, limit: s.Window},
		series:      make([]series, n),
		correlation: newCovariance(n),
		scores:      make([]float64, n),
	}
	m.correlation.normalize()
	m.forecast = newForecast(n, normal{}, m.correlation)
	m.forecast.ahead = func(symbol, steps int) (variance float64) {
		s := &m.series[symbol]
		for step := range steps - 1 {
			variance += (1 + s.p[theta]) * (1 + s.p[theta]) * s.variance(step)
		}
		return variance + s.variance(steps-1)
	}
	return m
}

func (m *fitted) Seen() int {
	if m.frozen {
		return m.spec.Warmup
	}
	return min(len(m.window.rows), m.spec.Warmup)
}

func (s *series) mean() float64 { return s.p[mu] + s.p[theta]*s.last[0] }

// step learns a return, and gives its normal score.
func (s *series) step(r float64) (score float64) {
	if s.recursion == nil || missing(r) {
		return math.NaN()
	}
	s.last[0] = r - s.mean()
	score = s.density().Score(s.last[0] / math.Sqrt(s.variance(0)))
	s.learn(s.last[0])
	return score
}

func (m *fitted) Forecast(int) *Forecast {
	f := &m.forecast
	if m.Seen() < m.spec.Warmup {
		return nil
	}
	for i := range m.series {
		s := &m.series[i]
		if s.recursion == nil {
			f.Mean[i] = 0
			f.Volatility[i] = math.NaN()
			continue
		}
		f.Mean[i] = s.mean()
		f.Volatility[i] = math.Sqrt(s.variance(0))
		f.Shape[i] = s.density()
	}
	return f
}

func (m *fitted) Learn(o Observation) error {
	if allMissing(o.Return) {
		return nil
	}
	for i, r := range o.Return {
		m.scores[i] = m.series[i].step(r)
	}
	if !m.fixedCorrelation && len(m.series) > 1 {
		m.correlation.learnScores(m.scores, 1-m.spec.CorrelationDecay)
	}
	if m.frozen {
		return nil
	}
	warming := m.Seen() < m.spec.Warmup
	every := cmp.Or(m.spec.RefitEvery, m.spec.Warmup)
	m.window.add(o.Return)
	m.sinceFit++
	if m.Seen() < m.spec.Warmup || (!warming && m.sinceFit < every) {
		m.sinceFit = min(m.sinceFit, every)
		return nil
	}
	m.sinceFit = 0
	_, err := m.refit(m.window.rows, false)
	return err
}

// refit estimates each symbol that is due, and brings its recursion to the end of
// the rows or, with rewind, to their start. A symbol whose fit fails goes on as it was.
func (m *fitted) refit(rows [][]float64, rewind bool) (estimates [][]Param, failure error) {
	scores := make([][]float64, len(m.series))
	changed := false
	estimates = make([][]Param, len(m.series))
	for i := range m.series {
		var given map[string]float64
		if m.spec.Params != nil {
			given = m.spec.Params[i]
		}
		scores[i] = columnOf(rows, i)
		sample := slices.DeleteFunc(slices.Clone(scores[i]), missing)
		p := m.series[i].p
		if p == nil || (given == nil && m.spec.RefitEvery > 0) {
			o, err := m.fit(sample, &m.spec, given)
			if err != nil {
				failure = cmp.Or[error](failure, &FitError{Symbol: i, Err: err})
			} else {
				p = o.value
				changed = true
				estimates[i] = m.describe(o, &m.spec)
			}
		}
		trial := m.begin(p, sample)
		for t, r := range scores[i] {
			scores[i][t] = trial.step(r)
		}
		if rewind {
			trial = m.begin(p, sample)
		}
		if estimates[i] != nil {
			m.series[i] = trial
		}
	}
	if changed && len(m.series) > 1 {
		m.correlate(scores, rewind || m.fixedCorrelation)
	}
	return estimates, failure
}

// begin returns a series with parameters p, as it stands before the sample.
func (m *fitted) begin(p, sample []float64) series {
	if p == nil || len(sample) == 0 {
		return series{}
	}
	presample := meanSquare(residuals(sample, p))
	return series{recursion: m.start(p, &m.spec, presample), p: p, last: make([]float64, 1)}
}

// correlate sets the correlations from each symbol's scores. With whole they are the
// sample correlations, and otherwise the exponentially smoothed ones at the sample's end.
func (m *fitted) correlate(scores [][]float64, whole bool) {
	clear(m.correlation.matrix)
	for t := range scores[0] {
		for i := range scores {
			m.scores[i] = scores[i][t]
			if missing(m.scores[i]) {
				m.scores[i] = 0
			}
		}
		w := 1 / float64(t+1)
		if !whole {
			w = weight(float64(t+1), m.spec.CorrelationDecay)
			clipMaxNorm(m.scores)
		}
		m.correlation.blend(m.scores, w)
	}
	m.correlation.normalize()
}

func (m *fitted) fitAhead(sample []Observation) ([][]Param, error) {
	m.frozen = true
	return m.refit(returnsOf(sample), true)
}

func (m *fitted) Archive(a Archive) {
	const maxParams = 1 << 12
	m.window.archive(a)
	a.Bool(&m.frozen)
	a.Index(&m.sinceFit, math.MaxInt32)
	m.correlation.archive(a)
	for i := range m.series {
		s := &m.series[i]
		if n := a.Len(len(s.p), maxParams); n != len(s.p) {
			s.p = make([]float64, max(n, firstOwn+len(m.own)))
		}
		a.Floats(s.p)
		if s.p == nil {
			continue
		}
		if s.recursion == nil {
			*s = m.begin(s.p, []float64{1})
		}
		a.Floats(s.last, s.state())
	}
}

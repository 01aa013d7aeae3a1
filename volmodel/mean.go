package volmodel

import "math"

// level is a trailing mean of one symbol's absolute returns, which puts them on
// a common scale for the filters.
type level struct{ mean, count []float64 }

func newLevel(n int) level {
	return level{mean: make([]float64, n), count: make([]float64, n)}
}

// learn returns r over the level from before it, or NaN while there is none.
func (l level) learn(i int, r, decay float64) float64 {
	ratio, size := math.NaN(), math.Abs(r)
	if l.mean[i] > 0 {
		ratio = r / l.mean[i]
		size = min(size, 8*l.mean[i])
	} else if r == 0 {
		return ratio
	}
	l.count[i]++
	l.mean[i] += weight(l.count[i], decay) * (size - l.mean[i])
	return ratio
}

// meanFilter removes a constant or an MA(1) mean (Diebold, Hahn and Tay, IV.B)
// before the model inside it. It regresses each return on 1 or on the previous
// residual, recursively and with both clipped.
type meanFilter struct {
	Model
	ma    bool
	level level

	previous      []float64 // the regressor, in the units of the returns
	cross, square []float64
	residuals     []float64
}

const (
	meanDecay = 0.9998
	// meanPrior is the weight of a coefficient of zero, in bars.
	meanPrior = 200
	// meanClip is about three standard deviations, in mean absolute returns.
	meanClip = 4
)

func withMean(inner Model, s Spec) Model {
	if s.Mean == "zero" || s.Mean == "" {
		return inner
	}
	n := s.Symbols
	return &meanFilter{
		Model:     inner,
		ma:        s.Mean == "ma1",
		level:     newLevel(n),
		previous:  make([]float64, n),
		cross:     make([]float64, n),
		square:    make([]float64, n),
		residuals: make([]float64, n),
	}
}

func (m *meanFilter) mean(i int) float64 {
	return clamp(m.cross[i]/(m.square[i]+meanPrior), -0.9, 0.9) * m.previous[i]
}

func (m *meanFilter) Forecast(slot int) *Forecast {
	f := m.Model.Forecast(slot)
	if f != nil {
		for i := range f.Mean {
			f.Mean[i] += m.mean(i)
		}
	}
	return f
}

func (m *meanFilter) Learn(o Observation) error {
	for i, r := range o.Return {
		m.residuals[i] = r - m.mean(i)
		regressor := m.previous[i] / m.level.mean[i]
		m.previous[i] = 0
		if missing(r) {
			continue
		}
		if ratio := clamp(m.level.learn(i, r, 0.97), -meanClip, meanClip); !missing(ratio) {
			m.cross[i] = meanDecay*m.cross[i] + ratio*regressor
			m.square[i] = meanDecay*m.square[i] + regressor*regressor
		}
		m.previous[i] = m.level.mean[i]
		if m.ma {
			m.previous[i] = clamp(m.residuals[i], -meanClip*m.level.mean[i], meanClip*m.level.mean[i])
		}
	}
	o.Return = m.residuals
	return m.Model.Learn(o)
}

func (m *meanFilter) Archive(a Archive) {
	a.Floats(m.level.mean, m.level.count, m.previous, m.cross, m.square)
	m.Model.Archive(a)
}

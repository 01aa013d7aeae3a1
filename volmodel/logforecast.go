package volmodel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The mean and variance of ln|z| for a standard normal z.
const logAbsMean, logAbsVariance = -0.6351814227307391, math.Pi * math.Pi / 8

// project returns each series' forecasts for the next days.
func (m *logVolatility) project(steps int) [][]float64 {
	const longestLag = 22
	levels := m.levels(m.columns, m.means, fractionalLags+longestLag)
	known := len(levels[0])
	p := m.fit.path(levels, known-longestLag)
	for range steps {
		m.fit.extend(p, 0)
	}
	for k := range levels {
		levels[k] = levels[k][known:]
		floats.AddConst(m.means[k], levels[k])
		if m.absolute {
			floats.AddConst(-logAbsMean, levels[k])
		}
	}
	return levels
}

// uncertainty returns the variance of tomorrow's log volatility.
func (m *logVolatility) uncertainty(symbol int) float64 {
	if m.absolute {
		return clamp(m.fit.variance[symbol]-logAbsVariance, 0.01, 0.25)
	}
	return min(m.fit.variance[symbol], 1)
}

func (m *logVolatility) Forecast(int) *Forecast {
	f := &m.forecast
	if !m.fitted {
		return nil
	}
	if m.current {
		return f
	}
	next := m.project(1)
	for i := range f.Mean {
		variance := m.uncertainty(i)
		f.Volatility[i] = math.Exp(next[i][0] + variance)
		f.Shape[i] = mixture{spread: math.Sqrt(variance), leverage: m.leverage.of(i)}
		if f.Spread != nil {
			f.Spread[i] = math.Sqrt(variance)
		}
	}
	m.correlate(next)
	m.current = true
	return f
}

// correlate takes each covariance from the variances of two rates and of their cross
// rate (Andersen, Bollerslev, Diebold and Labys, eq. 14). The results need not form a
// valid matrix, so they are shrunk toward the smoothed correlations until every
// Cholesky pivot is at least 0.7 of the smoothed matrix's.
func (m *logVolatility) correlate(next [][]float64) {
	c := m.forecast.dependence
	n := m.spec.Symbols
	copy(c.matrix, m.smoothed.matrix)
	c.normalize()
	if m.absolute || len(m.pairs) == 0 || !c.definite() {
		return
	}
	smoothed := slices.Clone(c.matrix)
	pivots := slices.Clone(c.factor)
	for _, share := range []float64{1, 0.75, 0.5, 0.25, 0} {
		for k, p := range m.pairs {
			a := math.Exp(next[p[0]][0])
			b := math.Exp(next[p[1]][0])
			cross := math.Exp(next[n+k][0])
			implied := clamp((a*a+b*b-cross*cross)/(2*a*b), -1, 1)
			if m.columns[n+k] != n+2*k {
				implied = -implied
			}
			if !missing(implied) {
				at := triangle(p[0]) + p[1]
				c.matrix[at] = share*implied + (1-share)*smoothed[at]
			}
		}
		c.factorize()
		sound := true
		for i := range n {
			sound = sound && c.pivot(i) >= 0.7*row(pivots, i)[i]
		}
		if sound {
			return
		}
	}
}

// ahead returns the variance of the sum of a symbol's returns over the next days.
func (m *logVolatility) ahead(symbol, steps int) (variance float64) {
	if m.term == nil {
		next := m.project(MaxAhead)
		// The response to a shock says how uncertainty grows with the horizon.
		response := m.fit.path(make([][]float64, len(next)), 0)
		m.fit.extend(response, 1)
		growth := make([]float64, m.spec.Symbols)
		for step := range MaxAhead {
			m.term = append(m.term, make([]float64, len(growth)))
			for i := range growth {
				growth[i] += response.levels[i][step] * response.levels[i][step]
				m.term[step][i] = math.Exp(2*next[i][step] + 2*growth[i]*m.uncertainty(i))
			}
			m.fit.extend(response, 0)
		}
	}
	for step := range steps {
		variance += m.term[min(step, MaxAhead-1)][symbol]
	}
	return variance
}

package volmodel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Forecast is a joint density of a group's returns: a density for each symbol,
// joined as a multivariate t if they are its marginals, and otherwise by a
// Gaussian copula.
type Forecast struct {
	// Mean and Volatility are each return's mean and standard deviation. A NaN
	// volatility says that the symbol has no forecast.
	Mean, Volatility []float64
	// Shape is the density of each standardized return.
	Shape []Density
	// Dof is the degrees of freedom of a multivariate t, or 0.
	Dof float64
	// Spread is the standard deviation of each symbol's log realized
	// volatility, from a model that forecasts it; otherwise it is nil.
	Spread []float64

	dependence *covariance
	separate   bool
	claims     []*Claim
	// ahead, if set, returns the variance of the sum of the next returns.
	ahead func(symbol, steps int) float64
}

func newForecast(n int, shape Density, dependence *covariance) Forecast {
	return Forecast{Mean: make([]float64, n), Volatility: make([]float64, n), Shape: filled(n, shape), dependence: dependence}
}

// Clone returns a copy that stays valid when the model goes on. Its VolatilityAhead
// scales by the root of time.
func (f *Forecast) Clone() *Forecast {
	c, d := *f, f.dependence
	c.Mean, c.Volatility, c.Shape, c.Spread, c.claims = slices.Clone(f.Mean), slices.Clone(f.Volatility), slices.Clone(f.Shape), slices.Clone(f.Spread), slices.Clone(f.claims)
	c.dependence, c.ahead = &covariance{n: d.n, matrix: slices.Clone(d.matrix), factor: slices.Clone(d.factor), implied: d.implied}, nil
	return &c
}

// Covers reports whether the symbol has a forecast with some variance.
func (f *Forecast) Covers(symbol int) bool { return f.Volatility[symbol] > 0 }

// Joint reports whether the forecast says how the symbols move together.
func (f *Forecast) Joint() bool { return !f.separate }

// Correlation returns the correlation of two symbols, or NaN.
func (f *Forecast) Correlation(i, j int) float64 {
	if !f.Covers(i) || !f.Covers(j) || (f.separate && i != j) {
		return math.NaN()
	}
	return f.dependence.correlation(i, j)
}

// VolatilityAhead returns the standard deviation of the sum of the symbol's
// next returns, over the given number of periods.
func (f *Forecast) VolatilityAhead(symbol, steps int) float64 {
	if f.ahead == nil || !f.Covers(symbol) {
		return f.Volatility[symbol] * math.Sqrt(float64(steps))
	}
	return math.Sqrt(f.ahead(symbol, steps))
}

// Portfolio returns the density of a weighted sum of the returns. The shape is
// exact for the normal and the multivariate t; for other forecasts it is that
// of the position with the most risk, turned round if that is short.
func (f *Forecast) Portfolio(weights []float64) (mean, volatility float64, shape Density) {
	largest := 0.0
	shape = f.Shape[0]
	for i, w := range weights {
		if w == 0 {
			continue
		}
		mean += w * f.Mean[i]
		if risk := w * f.Volatility[i]; math.Abs(risk) > largest {
			if largest, shape = math.Abs(risk), f.Shape[i]; w < 0 {
				shape = mirror(shape)
			}
		}
	}
	return mean, math.Sqrt(max(f.variance(weights), 0)), shape
}

// direct is the largest group whose portfolios are summed pair by pair. Through the
// factor, a large one costs no square roots and no products of rows.
const direct = 16

func (f *Forecast) variance(weights []float64) (variance float64) {
	if len(weights) > direct && !f.separate {
		loads := f.loadings(weights)
		return floats.Dot(loads, loads)
	}
	for i, w := range weights {
		for j, v := range weights {
			if w != 0 && v != 0 {
				variance += w * f.Volatility[i] * v * f.Volatility[j] * f.Correlation(i, j)
			}
		}
	}
	return variance
}

// exposure turns a weight into one on the symbol's row of the factor.
func (f *Forecast) exposure(i int, weight float64) float64 {
	if !f.Covers(i) {
		return math.NaN()
	}
	return weight * f.Volatility[i] / math.Sqrt(f.dependence.at(i, i))
}

// loadings returns a portfolio's weight on each of the independent factors.
func (f *Forecast) loadings(weights []float64) []float64 {
	loads := make([]float64, len(weights))
	for i, w := range weights {
		if w != 0 {
			floats.AddScaled(loads[:i+1], f.exposure(i, w), row(f.dependence.factor, i))
		}
	}
	return loads
}

// Shares returns each symbol's part of a portfolio's variance, by Euler's rule. They
// sum to 1, and that of a hedge is negative.
func (f *Forecast) Shares(weights []float64) []float64 {
	loads, shares := f.loadings(weights), make([]float64, len(weights))
	variance := floats.Dot(loads, loads)
	for i, w := range weights {
		if w != 0 {
			shares[i] = f.exposure(i, w) * floats.Dot(row(f.dependence.factor, i), loads[:i+1]) / variance
		}
	}
	return shares
}

// Scores are the normal scores Φ⁻¹(PIT) of one period's returns, NaN where
// there is none. The zero value is ready for Rosenblatt.
type Scores struct {
	// Conditional is each symbol's score given the symbols before it.
	Conditional []float64
	// Marginal is each symbol's score on its own.
	Marginal []float64
	// LogScore is the log of the joint density at the scored returns.
	LogScore float64

	order  []int
	latent []float64
}

// Rosenblatt scores returns against the forecast, conditioning in the given
// order, or in the group's own if that is nil (Diebold, Hahn and Tay, II.B). A
// symbol that those before it determine has a marginal score only.
func (f *Forecast) Rosenblatt(s *Scores, returns []float64, order []int) {
	n := len(returns)
	if len(s.Conditional) != n {
		s.Conditional, s.Marginal = make([]float64, n), make([]float64, n)
	}
	s.order, s.latent, s.LogScore = s.order[:0], s.latent[:0], 0
	for i := range n {
		s.Conditional[i], s.Marginal[i] = math.NaN(), math.NaN()
	}
	for k := range n {
		i := k
		if order != nil {
			i = order[k]
		}
		if missing(returns[i]) || !f.Covers(i) {
			continue
		}
		latent := f.standardize(i, returns[i])
		if s.Marginal[i] = f.Shape[i].Score(latent); f.Dof == 0 {
			latent = s.Marginal[i]
		}
		s.order, s.latent = append(s.order, i), append(s.latent, latent*math.Sqrt(f.dependence.at(i, i)))
	}
	factor := f.dependence.factor
	if order != nil || len(s.order) < n {
		factor = f.dependence.permuted(s.order)
	}
	forward(factor, s.latent)
	f.condition(s, returns, factor)
}

func (f *Forecast) standardize(i int, r float64) float64 { return (r - f.Mean[i]) / f.Volatility[i] }

// condition turns the uncorrelated latent values into scores and a log score.
func (f *Forecast) condition(s *Scores, returns, factor []float64) {
	earlier := 0.0
	for k, i := range s.order {
		sd := row(factor, k)[k] / math.Sqrt(f.dependence.at(i, i))
		if !(sd > 0) {
			continue
		}
		u := s.latent[k]
		if f.Dof > 0 {
			// A multivariate t's conditional is a t with more degrees of freedom,
			// and a scale that grows with the earlier values.
			t := studentT(f.Dof + earlier)
			scale := math.Sqrt((f.Dof - 2 + floats.Dot(s.latent[:k], s.latent[:k])) / float64(t-2))
			s.Conditional[i] = t.Score(u / scale)
			s.LogScore += t.LogProb(u/scale) - math.Log(scale*sd*f.Volatility[i])
		} else {
			s.Conditional[i] = u
			s.LogScore += f.Shape[i].LogProb(f.standardize(i, returns[i])) + (s.Marginal[i]*s.Marginal[i]-u*u)/2 - math.Log(sd*f.Volatility[i])
		}
		earlier++
	}
	if earlier == 0 {
		s.LogScore = math.NaN()
	}
}

package volmodel

import (
	"math"
	"slices"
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

	// One of dependence and factors says how the symbols move together.
	dependence *covariance
	factors    *factorStructure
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
	c := *f
	c.Mean = slices.Clone(f.Mean)
	c.Volatility = slices.Clone(f.Volatility)
	c.Shape = slices.Clone(f.Shape)
	c.Spread = slices.Clone(f.Spread)
	c.claims = slices.Clone(f.claims)
	if d := f.dependence; d != nil {
		c.dependence = &covariance{n: d.n, matrix: slices.Clone(d.matrix), factor: slices.Clone(d.factor), implied: d.implied}
	} else {
		c.factors = f.factors.clone()
	}
	c.ahead = nil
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
	return f.correlation(i, j)
}

func (f *Forecast) correlation(i, j int) float64 {
	if f.factors != nil {
		return f.factors.correlation(i, j)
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

func (f *Forecast) standardize(i int, r float64) float64 { return (r - f.Mean[i]) / f.Volatility[i] }

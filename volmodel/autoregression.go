package volmodel

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// term is one regressor: the mean of a series over a span of lags.
type term struct {
	// series is an index, or everySeries for their average.
	series   int
	from, to int
	// prior is the value that the coefficient is shrunk toward, and strength the
	// number of days that it counts for.
	prior, strength float64
}

const everySeries = -1

// autoregression is A(L)(1-L)^d y = e for series with mean zero (Andersen,
// Bollerslev, Diebold and Labys, eq. 15), estimated equation by equation.
type autoregression struct {
	terms        [][]term // by equation
	coefficients [][]float64
	variance     []float64 // of each equation's error
	d            []float64 // one entry
}

func newAutoregression(series int, design func(equation, series int) []term) *autoregression {
	a := &autoregression{variance: make([]float64, series), d: make([]float64, 1)}
	for k := range series {
		a.terms = append(a.terms, design(k, series))
		a.coefficients = append(a.coefficients, make([]float64, len(a.terms[k])))
	}
	return a
}

// path is a set of series, with their fractional differences and the average of
// those differences. Differences from before the first day that is needed stay zero.
type path struct {
	weights     []float64
	levels      [][]float64
	differences [][]float64
}

func (a *autoregression) path(levels [][]float64, from int) *path {
	p := &path{weights: fractionalWeights(a.d[0]), levels: levels, differences: make([][]float64, len(levels)+1)}
	length := len(levels[0])
	average := make([]float64, length)
	for k, y := range levels {
		p.differences[k] = make([]float64, length)
		for t := max(from, 0); t < length; t++ {
			p.differences[k][t] = p.filter(y[:t+1])
		}
		floats.AddScaled(average, 1/float64(len(levels)), p.differences[k])
	}
	p.differences[len(levels)] = average
	return p
}

// filter returns the fractional difference at the last value of y.
func (p *path) filter(y []float64) float64 {
	n := min(len(y), len(p.weights))
	return floats.Dot(y[len(y)-n:], p.weights[len(p.weights)-n:])
}

// regressor returns the value of a term on day t.
func (p *path) regressor(x term, t int) float64 {
	series := p.differences[len(p.levels)]
	if x.series != everySeries {
		series = p.differences[x.series]
	}
	sum := 0.0
	for lag := x.from; lag <= min(x.to, t); lag++ {
		sum += series[t-lag]
	}
	return sum / float64(x.to-x.from+1)
}

// gather appends a regressor's values on the given days.
func (p *path) gather(dst []float64, x term, days []int) []float64 {
	if x.from == x.to && x.series != everySeries {
		series := p.differences[x.series]
		for _, t := range days {
			value := 0.0
			if t >= x.from {
				value = series[t-x.from]
			}
			dst = append(dst, value)
		}
		return dst
	}
	for _, t := range days {
		dst = append(dst, p.regressor(x, t))
	}
	return dst
}

// extend appends one day to the path: the forecast, plus a shock.
func (a *autoregression) extend(p *path, shock float64) {
	t := len(p.levels[0])
	last := len(p.levels)
	average := 0.0
	for k, terms := range a.terms {
		difference := shock
		for j, x := range terms {
			difference += a.coefficients[k][j] * p.regressor(x, t)
		}
		p.levels[k] = append(p.levels[k], 0)
		p.levels[k][t] = difference - p.filter(p.levels[k])
		p.differences[k] = append(p.differences[k], difference)
		average += difference / float64(last)
	}
	p.differences[last] = append(p.differences[last], average)
}

// fit estimates each equation by ridge regression, on the days that observed
// says were not filled in. typical is the error variance that a short sample is
// shrunk toward. On failure it changes nothing.
func (a *autoregression) fit(levels [][]float64, observed func(series, day int) bool, d, typical float64) error {
	const typicalDays = 10
	trial := newAutoregression(len(a.terms), func(k, _ int) []term { return a.terms[k] })
	trial.d[0] = d
	p := trial.path(levels, 0)
	var columns []float64
	seen := make([]int, 0, len(levels[0]))
	for k, terms := range a.terms {
		seen = seen[:0]
		for t := 1; t < len(levels[k]); t++ {
			if observed(k, t) {
				seen = append(seen, t)
			}
		}
		// The design matrix is built by columns, because long dot products are fast.
		n := len(terms)
		days := float64(len(seen))
		columns = slices.Grow(columns[:0], (n+1)*len(seen))
		columns = p.gather(columns, term{series: k}, seen)
		for _, x := range terms {
			columns = p.gather(columns, x, seen)
		}
		column := func(j int) []float64 { return columns[(j+1)*len(seen):][:len(seen)] }
		y := column(-1)
		moments := make([]float64, n)
		gram := make([]float64, n*n)
		for j := range n {
			for i := range j + 1 {
				gram[i*n+j] = floats.Dot(column(i), column(j))
			}
			moments[j] = floats.Dot(column(j), y)
		}
		squares := floats.Dot(y, y)
		for j, term := range terms {
			penalty := term.strength * (gram[j*n+j] + typical) / (days + 1)
			gram[j*n+j] += penalty
			moments[j] += penalty * term.prior
			squares += penalty * term.prior * term.prior
		}
		var factor mat.Cholesky
		solution := mat.NewVecDense(n, trial.coefficients[k])
		if !factor.Factorize(mat.NewSymDense(n, gram)) || factor.SolveVecTo(solution, mat.NewVecDense(n, moments)) != nil {
			return errors.New("the regression is singular")
		}
		// The penalized sum of squares allows for the coefficients' own error.
		residual := math.Max(0, squares-floats.Dot(moments, trial.coefficients[k]))
		trial.variance[k] = (residual + typicalDays*typical) / (days + typicalDays)
	}
	*a = *trial
	return nil
}

func (a *autoregression) archive(ar Archive) {
	ar.Floats(a.variance, a.d)
	ar.Floats(a.coefficients...)
}

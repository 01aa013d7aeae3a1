package stats

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// longRunVariance returns the sum of the autocovariances of x, times its length. The first
// lags, which overlap by construction, count in full; beyond them the weights are
// Bartlett's (Newey and West 1987).
func longRunVariance(x []float64, overlap int) float64 {
	tapered := int(4*math.Pow(float64(len(x))/100, 2.0/9)) + overlap
	sum := floats.Dot(x, x)
	for lag := 1; lag <= overlap+tapered && lag < len(x); lag++ {
		weight := min(1, 1-float64(lag-overlap)/float64(tapered+1))
		sum += 2 * weight * floats.Dot(x[lag:], x[:len(x)-lag])
	}
	if sum <= 0 && overlap > 0 {
		return longRunVariance(x, 0) // with Bartlett's weights alone the sum cannot be negative
	}
	return sum
}

// DieboldMariano tests that differences in loss have a mean of zero (1995).
func DieboldMariano(differences []float64) Result {
	if len(differences) < 10 {
		return None(len(differences), TooShort)
	}
	variance := longRunVariance(centred(differences), 0)
	return Normal(len(differences), floats.Sum(differences)/math.Sqrt(variance))
}

// Regression is a least-squares fit with an intercept, which comes first.
type Regression struct {
	Coefficients, StdErrors []float64
	R2                      Result
}

// Regress gives errors that are robust to heteroskedasticity and autocorrelation.
// If R2 has a reason, there is nothing else.
func Regress(y []float64, overlap int, regressors ...[]float64) Regression {
	n, k := len(y), len(regressors)+1
	if n < 10*k+3*overlap {
		return Regression{R2: None(n, TooShort)}
	}
	x := mat.NewDense(k, n, nil)
	floats.AddConst(1, x.RawRowView(0))
	for i, r := range regressors {
		x.SetRow(i+1, r)
	}
	// With every row scaled to unit norm, the condition number tests for collinearity.
	sizes := make([]float64, k)
	for i := range sizes {
		sizes[i] = floats.Norm(x.RawRowView(i), 2)
		floats.Scale(1/sizes[i], x.RawRowView(i))
	}
	var gram mat.SymDense
	var factor mat.Cholesky
	var weights mat.Dense
	gram.SymOuterK(1, x)
	if !factor.Factorize(&gram) || !(factor.Cond() < 1e12) || factor.SolveTo(&weights, x) != nil {
		return Regression{R2: None(n, "a forecast is constant, or the same as the other")}
	}
	var r Regression
	residuals := append([]float64{}, y...)
	for i := range k {
		b := floats.Dot(weights.RawRowView(i), y)
		floats.AddScaled(residuals, -b, x.RawRowView(i))
		r.Coefficients = append(r.Coefficients, b/sizes[i])
	}
	for i := range k {
		floats.Mul(weights.RawRowView(i), residuals)
		r.StdErrors = append(r.StdErrors, math.Sqrt(longRunVariance(weights.RawRowView(i), overlap))/sizes[i])
	}
	r.R2 = Figure(n, 1-stat.Variance(residuals, nil)/stat.Variance(y, nil))
	return r
}

// Coefficient returns the ith coefficient, with the test that it equals null.
func (r *Regression) Coefficient(i int, null float64) Result {
	if r.R2.Reason != "" {
		return r.R2
	}
	c := Normal(r.R2.N, (r.Coefficients[i]-null)/r.StdErrors[i])
	if c.Reason == "" {
		c.Statistic = r.Coefficients[i]
	}
	return c
}

// Bin is the probability forecasts of one tenth of the range.
type Bin struct {
	N int
	// Forecast sums the probabilities, and Outcome counts the events. Variance is the
	// variance of Outcome if the probabilities are right.
	Forecast, Outcome, Variance float64
}

// Test is the calibration statistic of Seillier-Moiseiwitsch and Dawid (Lopez, 3b).
// It takes the probabilities themselves, since bins' midpoints would reject every
// forecast of a rare event.
func (b Bin) Test() Result { return Normal(b.N, (b.Outcome-b.Forecast)/math.Sqrt(b.Variance)) }

// Reliability sorts probability forecasts into ten bins, and also into one.
func Reliability(probabilities, outcomes []float64) (bins [10]Bin, all Bin) {
	for t, p := range probabilities {
		tenth := min(max(int(10*p), 0), 9)
		for _, b := range []*Bin{&bins[tenth], &all} {
			b.N++
			b.Forecast += p
			b.Outcome += outcomes[t]
			b.Variance += p * (1 - p)
		}
	}
	return bins, all
}

// Package stats holds the tests and measures that judge a forecast. Its series have
// no missing values.
package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/volmodel"
)

// Result is a statistic, or the reason why there is none.
type Result struct {
	N         int
	Statistic float64
	// P is NaN for a descriptive statistic.
	P      float64
	Reason string
}

// The usual reasons.
const (
	TooShort = "the sample is too short"
	Constant = "the series does not vary"
)

// None is the Result of a statistic that cannot be computed.
func None(n int, reason string) Result {
	return Result{N: n, Statistic: math.NaN(), P: math.NaN(), Reason: reason}
}

// Figure is the Result of a descriptive statistic, which has no p-value.
func Figure(n int, value float64) Result { return test(n, value, math.NaN()) }

func test(n int, statistic, p float64) Result {
	switch {
	case n == 0:
		return None(n, TooShort)
	case math.IsNaN(statistic) || math.IsInf(statistic, 0):
		return None(n, Constant)
	}
	return Result{N: n, Statistic: statistic, P: p}
}

// Normal is the two-sided test of a statistic that is N(0,1) under the null.
func Normal(n int, z float64) Result { return test(n, z, 2*volmodel.PIT(-math.Abs(z))) }

func chiSquare(n int, statistic float64, dof int) Result {
	if math.IsNaN(statistic) {
		return None(n, Constant)
	}
	statistic = max(statistic, 0)
	return test(n, statistic, mathext.GammaIncRegComp(float64(dof)/2, min(statistic, 1e6)/2))
}

// Present returns the values that are not NaN.
func Present(x []float64) []float64 { return slices.DeleteFunc(slices.Clone(x), math.IsNaN) }

// Map applies f to each value.
func Map(x []float64, f func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = f(v)
	}
	return y
}

// Mean is the Figure of a series' mean.
func Mean(x []float64) Result { return Figure(len(x), floats.Sum(x)/float64(len(x))) }

func centred(x []float64) []float64 {
	mean := stat.Mean(x, nil)
	return Map(x, func(v float64) float64 { return v - mean })
}

// Correlogram returns the autocorrelations from lag 1 on, or nil if the series is
// constant or no longer than the lags.
func Correlogram(x []float64, lags int) []float64 {
	if len(x) <= lags || floats.Max(x) == floats.Min(x) {
		return nil
	}
	return autocorrelations(centred(x), lags)
}

func autocorrelations(x []float64, lags int) []float64 {
	total := floats.Dot(x, x)
	r := make([]float64, lags)
	for i := range r {
		r[i] = floats.Dot(x[i+1:], x[:len(x)-i-1]) / total
	}
	return r
}

// Band is the half-width of Bartlett's 95% band for the autocorrelations of n
// independent values.
func Band(n int) float64 { return 1.96 / math.Sqrt(float64(max(n, 1))) }

// Lags is how many autocorrelations LjungBox takes.
const Lags = 20

// LjungBox tests that a series has no autocorrelation.
func LjungBox(x []float64) Result {
	if len(x) < 3*Lags {
		return None(len(x), TooShort)
	}
	r := Correlogram(x, Lags)
	n := float64(len(x))
	q := 0.0
	if r == nil {
		return None(len(x), Constant)
	}
	for i := range r {
		q += n * (n + 2) * r[i] * r[i] / (n - float64(i+1))
	}
	return chiSquare(len(x), q, Lags)
}

// Moments returns the mean, the standard deviation, the skewness and the kurtosis.
func Moments(x []float64) (moments [4]Result) {
	n := len(x)
	if n < 4 {
		return [4]Result{Mean(x), None(n, TooShort), None(n, TooShort), None(n, TooShort)}
	}
	return [4]Result{
		Mean(x),
		Figure(n, stat.StdDev(x, nil)),
		Figure(n, stat.Skew(x, nil)),
		Figure(n, stat.ExKurtosis(x, nil)+3),
	}
}

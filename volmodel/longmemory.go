package volmodel

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"
)

// LongMemory estimates the order of fractional integration d that some series of
// one length share, by the log-periodogram regression of Geweke and
// Porter-Hudak (1983) on the lowest T^0.8 frequencies. The standard error is
// that of one series. Both are NaN if a series is constant or too short.
func LongMemory(series ...[]float64) (d, stdErr float64) {
	if len(series) == 0 || len(series[0]) < 40 {
		return math.NaN(), math.NaN()
	}
	length := len(series[0])
	m := min(int(math.Pow(float64(length), 0.8)), length/2)
	x, y := make([]float64, m), make([]float64, m)
	fft := fourier.NewFFT(length)
	for _, s := range series {
		for j, c := range fft.Coefficients(nil, s)[1 : m+1] {
			y[j] += 2 * math.Log(cmplx.Abs(c)) / float64(len(series))
		}
	}
	for j := range x {
		x[j] = -2 * math.Log(2*math.Sin(math.Pi*float64(j+1)/float64(length)))
	}
	_, d = stat.LinearRegression(x, y, nil, false)
	return d, math.Pi / math.Sqrt(24*float64(m))
}

// fractionalLags is where the filter (1-L)^d is cut off.
const fractionalLags = 100

// fractionalWeights returns the coefficients of (1-L)^d, oldest lag first.
func fractionalWeights(d float64) []float64 {
	if d == 0 {
		return []float64{1}
	}
	w := make([]float64, fractionalLags+1)
	w[fractionalLags] = 1
	for lag := 1; lag <= fractionalLags; lag++ {
		w[fractionalLags-lag] = w[fractionalLags-lag+1] * (float64(lag) - 1 - d) / float64(lag)
	}
	return w
}

package volmodel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Portfolio returns the density of a weighted sum of the returns. The shape is
// exact for the normal and the multivariate t. For other forecasts it is the shape
// of the position with the most risk, mirrored if the position is short.
func (f *Forecast) Portfolio(weights []float64) (mean, volatility float64, shape Density) {
	largest := 0.0
	shape = f.Shape[0]
	for i, w := range weights {
		if w == 0 {
			continue
		}
		mean += w * f.Mean[i]
		if risk := w * f.Volatility[i]; math.Abs(risk) > largest {
			largest = math.Abs(risk)
			shape = f.Shape[i]
			if w < 0 {
				shape = mirror(shape)
			}
		}
	}
	return mean, math.Sqrt(max(f.variance(weights), 0)), shape
}

// maxPairwise is the largest group whose portfolios are summed pair by pair. Through the
// factor, a large one costs no square roots and no products of rows.
const maxPairwise = 16

func (f *Forecast) variance(weights []float64) (variance float64) {
	if f.factors != nil {
		_, variance = f.factors.covariances(f.risks(weights))
		return variance
	}
	if len(weights) > maxPairwise && !f.separate {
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

// risks turns weights on the returns into weights on the standardized returns.
func (f *Forecast) risks(weights []float64) []float64 {
	risks := make([]float64, len(weights))
	for i, w := range weights {
		if w != 0 {
			risks[i] = w * f.Volatility[i]
		}
	}
	return risks
}

// factorShares is Shares for a forecast with factors.
func (f *Forecast) factorShares(weights []float64) []float64 {
	shares := f.risks(weights)
	covariances, variance := f.factors.covariances(shares)
	for i, covariance := range covariances {
		if shares[i] != 0 {
			shares[i] *= covariance / variance
		}
	}
	return shares
}

// exposure turns a symbol's weight into a weight on its row of the Cholesky factor.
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

// Shares returns each symbol's part of a portfolio's variance, by Euler's rule. The
// shares sum to 1, and a hedge has a negative share.
func (f *Forecast) Shares(weights []float64) []float64 {
	if f.factors != nil {
		return f.factorShares(weights)
	}
	loads := f.loadings(weights)
	shares := make([]float64, len(weights))
	variance := floats.Dot(loads, loads)
	for i, w := range weights {
		if w != 0 {
			shares[i] = f.exposure(i, w) * floats.Dot(row(f.dependence.factor, i), loads[:i+1]) / variance
		}
	}
	return shares
}

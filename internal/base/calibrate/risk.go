package calibrate

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/volmodel"
)

// marginal gives the risk of one symbol or portfolio: from the past of its
// standardized returns where calibration is on, else from the model's density.
type marginal struct {
	*series
	// The quantiles of the last density, since some are slow to invert.
	shape     volmodel.Density
	quantiles map[float64]float64
}

func (m *marginal) standardQuantile(shape volmodel.Density, level float64) float64 {
	if m.ready() {
		return m.quantile(level)
	}
	if m.shape != shape {
		m.shape, m.quantiles = shape, map[float64]float64{}
	}
	q, ok := m.quantiles[level]
	if !ok {
		q = shape.Quantile(level)
		m.quantiles[level] = q
	}
	return q
}

// Risk is the forecast for one symbol or portfolio.
type Risk struct {
	past             *marginal
	mean, Volatility float64
	shape            volmodel.Density
	claim            *volmodel.Claim
}

// VaR returns the loss that is passed with the given probability.
func (r Risk) VaR(level float64) float64 {
	if !(r.Volatility > 0) {
		return math.NaN()
	}
	if quantile, ok := r.claim.Quantile(level); ok && !r.past.ready() {
		return -quantile
	}
	return -r.mean - r.Volatility*r.past.standardQuantile(r.shape, level)
}

// ES returns the mean of the losses beyond the VaR.
func (r Risk) ES(level float64) float64 {
	switch {
	case !(r.Volatility > 0):
		return math.NaN()
	case r.past.ready():
		return -r.mean - r.Volatility*r.past.tailMean(level)
	}
	return -r.mean - r.Volatility*r.shape.PartialMean(r.past.standardQuantile(r.shape, level))/level
}

// Learn returns the normal score of a portfolio's outcome, and adds it to its past.
func (r Risk) Learn(outcome float64, at time.Time) float64 {
	x := (outcome - r.mean) / r.Volatility
	return r.past.calibrate(x, r.shape.Score(x), at, -1)
}

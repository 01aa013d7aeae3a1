package volmodel

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// This file builds forecasts from figures that an external model gives.

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !(math.Abs(x) < 1e100) })
}

// Elliptical returns a multivariate normal forecast or, if dof is not 0, a
// multivariate t with that covariance. The error says what is wrong with them.
func Elliptical(mean []float64, covariance [][]float64, dof float64) (*Forecast, error) {
	n := len(mean)
	badRow := func(r []float64) bool { return len(r) != n || !finite(r) }
	if len(covariance) != n || slices.ContainsFunc(covariance, badRow) {
		return nil, fmt.Errorf("the covariance must be %d rows of %d finite numbers", n, n)
	}
	if !finite(mean) {
		return nil, errors.New("the mean must be finite")
	}
	f := newForecast(n, normal{}, newCovariance(n))
	if dof != 0 {
		if !(dof > 2 && dof < 1e6) {
			return nil, fmt.Errorf("dof is %v, and must be above 2 for the covariance to exist", dof)
		}
		f.Shape = filled[Density](n, studentT(dof))
		f.Dof = dof
	}
	for i, r := range covariance {
		for j := range i {
			if math.Abs(r[j]-covariance[j][i]) > 1e-6*math.Sqrt(r[i]*covariance[j][j]) {
				return nil, fmt.Errorf("the covariance is not symmetric in row %d, column %d", i+1, j+1)
			}
		}
		copy(row(f.dependence.matrix, i), r)
		f.Mean[i] = mean[i]
		f.Volatility[i] = math.Sqrt(r[i])
	}
	f.dependence.factorize()
	if !f.dependence.definite() {
		return nil, errors.New("the covariance is not positive definite")
	}
	return &f, nil
}

// Marginals returns a forecast that covers none of its n symbols yet, and says
// nothing of how they move together.
func Marginals(n int) *Forecast {
	f := newForecast(n, normal{}, newCovariance(n))
	f.dependence.normalize()
	f.Volatility = filled(n, math.NaN())
	f.separate = true
	return &f
}

// SetQuantiles gives a symbol the density with these quantiles at these rising
// levels. On error it changes nothing.
func (f *Forecast) SetQuantiles(symbol int, levels, quantiles []float64) error {
	if len(levels) != len(quantiles) || len(levels) == 0 {
		return errors.New("give one or more levels, and a quantile for each")
	}
	for i, level := range levels {
		if !(level > 0 && level < 1) || (i > 0 && level <= levels[i-1]) {
			return errors.New("the levels must rise, and lie between 0 and 1")
		}
	}
	if !finite(quantiles) || !slices.IsSorted(quantiles) {
		return errors.New("the quantiles must be finite and rise with their levels")
	}
	claim := &Claim{levels: slices.Clone(levels), values: slices.Clone(quantiles)}
	levels, quantiles, err := claim.interpolated()
	if err != nil {
		return err
	}
	t, mean, sd, err := newQuantileTable(levels, quantiles)
	if err == nil {
		f.set(symbol, claim, t, mean, sd)
	}
	return err
}

// SetDraws gives a symbol the density of simulated returns. On error it changes
// nothing.
func (f *Forecast) SetDraws(symbol int, draws []float64) error {
	if len(draws) < 20 || !finite(draws) {
		return errors.New("give at least 20 draws, all finite")
	}
	claim := &Claim{values: slices.Sorted(slices.Values(draws))}
	t, mean, sd, err := newSampleTable(claim.values)
	if err == nil {
		f.set(symbol, claim, t, mean, sd)
	}
	return err
}

func (f *Forecast) set(symbol int, claim *Claim, shape Density, mean, sd float64) {
	if f.claims == nil {
		f.claims = make([]*Claim, len(f.Mean))
	}
	f.claims[symbol] = claim
	f.Shape[symbol] = shape
	f.Mean[symbol] = mean
	f.Volatility[symbol] = sd
}

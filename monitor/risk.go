package monitor

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/volmodel"
)

// levels are the tail probabilities of the published VaR and ES.
var levels = []float64{0.01, 0.025, 0.05}

func levelKey(level float64) string { return strconv.FormatFloat(level, 'g', -1, 64) }

// marginal gives the risk of one symbol or portfolio: from the past of its
// standardized returns where calibration is on, else from the model's density.
type marginal struct {
	*calibrator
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

func (m *marginal) valueAtRisk(mean, volatility float64, shape volmodel.Density, level float64) float64 {
	if !(volatility > 0) {
		return math.NaN()
	}
	return -mean - volatility*m.standardQuantile(shape, level)
}

func (m *marginal) expectedShortfall(mean, volatility float64, shape volmodel.Density, level float64) float64 {
	switch {
	case !(volatility > 0):
		return math.NaN()
	case m.ready():
		return -mean - volatility*m.tailMean(level)
	}
	return -mean - volatility*shape.PartialMean(m.standardQuantile(shape, level))/level
}

// setPortfolios adopts a group's portfolios, keeping the calibration of each
// symbol and of each portfolio whose weights stay.
func (r *runner) setPortfolios(group config.Group) {
	n := len(group.Symbols)
	old, oldWeights := r.marginals, r.weights
	r.marginals, r.weights = nil, nil
	for i := range n + len(group.Portfolios) {
		kept := i
		if i >= n {
			weights := make([]float64, n)
			for j, symbol := range group.Symbols {
				weights[j] = group.Portfolios[i-n].Weights[symbol]
			}
			r.weights, kept = append(r.weights, weights), len(old)
			if k := slices.IndexFunc(oldWeights, func(w []float64) bool { return slices.Equal(w, weights) }); k >= 0 {
				kept, oldWeights[k] = n+k, nil
			}
		}
		if kept < len(old) {
			r.marginals = append(r.marginals, old[kept])
		} else {
			r.marginals = append(r.marginals, marginal{calibrator: r.newCalibrator()})
		}
	}
}

func (r *runner) learnPortfolios(f *volmodel.Forecast, returns []float64) {
	if !r.settings.Calibrate {
		return
	}
	for k, weights := range r.weights {
		mean, volatility, _ := f.Portfolio(weights)
		outcome := 0.0
		for i, w := range weights {
			if w != 0 {
				outcome += w * returns[i]
			}
		}
		if volatility > 0 && !math.IsNaN(outcome) {
			r.marginals[len(returns)+k].learn((outcome - mean) / volatility)
		}
	}
}

func (r *runner) forecastRecord(f *volmodel.Forecast, now, until time.Time) *ForecastRecord {
	n := len(f.Mean)
	each := func(value func(i int) float64) Numbers {
		values := make(Numbers, n)
		for i := range values {
			values[i] = value(i)
		}
		return values
	}
	record := &ForecastRecord{
		Header: r.m.header("forecast", r.settings.Name, now), Until: until,
		Mean: slices.Clone(f.Mean), Volatility: slices.Clone(f.Volatility), Correlation: correlations(f),
		VaR: map[string]Numbers{}, ES: map[string]Numbers{},
	}
	for _, level := range levels {
		record.VaR[levelKey(level)] = each(func(i int) float64 {
			return r.marginals[i].valueAtRisk(f.Mean[i], f.Volatility[i], f.Shape[i], level)
		})
		record.ES[levelKey(level)] = each(func(i int) float64 {
			return r.marginals[i].expectedShortfall(f.Mean[i], f.Volatility[i], f.Shape[i], level)
		})
	}
	if r.settings.MVaR {
		record.MVaR = map[string]Number{}
		for _, level := range levels {
			record.MVaR[levelKey(level)] = Number(f.MVaR(slices.Repeat([]float64{1}, n), level))
		}
	}
	for k, weights := range r.weights {
		mean, volatility, shape := f.Portfolio(weights)
		risk := PortfolioRisk{Name: r.m.group.Portfolios[k].Name, Volatility: Number(volatility), VaR: map[string]Number{}, ES: map[string]Number{}}
		for _, level := range levels {
			risk.VaR[levelKey(level)] = Number(r.marginals[n+k].valueAtRisk(mean, volatility, shape, level))
			risk.ES[levelKey(level)] = Number(r.marginals[n+k].expectedShortfall(mean, volatility, shape, level))
		}
		record.Portfolios = append(record.Portfolios, risk)
	}
	for steps := 1; r.daily && steps <= volmodel.MaxAhead; steps++ {
		record.VolatilityAhead = append(record.VolatilityAhead, each(func(i int) float64 { return f.VolatilityAhead(i, steps) }))
	}
	return record
}

// correlations are rounded to eight places, which halves a large record.
func correlations(f *volmodel.Forecast) []Numbers {
	rows := make([]Numbers, len(f.Mean))
	for i := range rows {
		rows[i] = make(Numbers, len(rows))
		for j := range i + 1 {
			rows[i][j] = math.Round(1e8*f.Correlation(i, j)) / 1e8
			rows[j][i] = rows[i][j]
		}
	}
	return rows
}

package detect

import (
	"slices"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/volmodel"
)

// criticalPerYear is how often a correct model gives critical evidence.
const criticalPerYear = 0.1

// Budget shares a model's false alarms a year among its detectors. A detector
// that is off has none.
type Budget struct {
	cusum, shock, surge, boundary float64
	// critical turns a share into the rate of critical evidence.
	critical float64
	perYear  int
}

// NewBudget returns the shares of a model that has perYear periods a year.
func NewBudget(m config.Model, perYear int, canSurge bool) Budget {
	// A tenth is held back, so that the budget is a bound and not an average.
	const spent = 0.9
	weights := Budget{cusum: 0.35, shock: 0.65}
	if canSurge {
		weights = Budget{cusum: 0.2, shock: 0.55, surge: 0.25}
	}
	on := func(name string, weight float64) float64 {
		if slices.Contains(m.Detectors, name) {
			return weight
		}
		return 0
	}
	b := Budget{
		cusum: on("cusum", weights.cusum), shock: on("shock", weights.shock), surge: on("surge", weights.surge),
		boundary: on("boundary", min(0.05, m.FalseAlarmsPerYear/20)),
		critical: min(1, criticalPerYear/m.FalseAlarmsPerYear), perYear: perYear,
	}
	if total := b.cusum + b.shock + b.surge; total > 0 {
		each := (spent*m.FalseAlarmsPerYear - b.boundary) / total
		b.cusum, b.shock, b.surge = each*b.cusum, each*b.shock, each*b.surge
	}
	// Real markets set off the CUSUMs of a calibrated model of bars several times as often
	// as their share, mostly in the wake of a shock. So part of it is left unspent.
	if m.Calibrate && perYear > 366 {
		b.cusum /= 3
	}
	return b
}

// limits are the values at which a statistic is a warning, and critical.
type limits struct{ warning, critical float64 }

// page returns the limits of a CUSUM with the given false alarms a year.
func (b Budget) page(f cusum.Fault, rate float64) limits {
	return limits{f.Threshold(float64(b.perYear) / rate), f.Threshold(float64(b.perYear) / (rate * b.critical))}
}

// tail returns the normal scores that one period passes at the given rate.
func (b Budget) tail(rate float64) limits {
	p := min(rate/float64(b.perYear), 0.25)
	return limits{-volmodel.Score(p), -volmodel.Score(p * b.critical)}
}

package detect

import (
	"slices"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/volmodel"
)

// criticalPerYear is how often a correct model gives critical evidence.
const criticalPerYear = 0.1

// Budget shares a model's false alarms among the rows of the table.
type Budget []share

// share is one detector's part of a budget.
type share struct {
	// rate is its false alarms a year. A detector that is off has none.
	rate float64
	// critical is the ratio of critical false alarms to all false alarms.
	critical float64
	perYear  int
}

// NewBudget returns the shares of a model that has perYear periods a year.
func NewBudget(m config.Model, perYear int, canSurge bool) Budget {
	b := make(Budget, len(table))
	// A tenth is held back, so that the budget is a bound and not an average.
	left := 0.9 * m.FalseAlarmsPerYear
	total := 0.0
	weights := make([]float64, len(table))
	for i, row := range table {
		b[i] = share{critical: min(1, criticalPerYear/m.FalseAlarmsPerYear), perYear: perYear}
		if !slices.Contains(m.Detectors, row.configName) {
			continue
		}
		weights[i] = row.weight
		if canSurge {
			weights[i] = row.weightWithSurge
		}
		b[i].rate = min(row.reserved, m.FalseAlarmsPerYear/20)
		left = left - b[i].rate
		total += weights[i]
	}
	for i, row := range table {
		if weights[i] > 0 {
			b[i].rate = left / total * weights[i]
		}
		if row.calibratedDivisor > 0 && m.Calibrate && perYear > 366 {
			b[i].rate /= row.calibratedDivisor
		}
	}
	return b
}

// rowOf returns the place in the table of the detector with that name.
func rowOf(name string) int {
	for i, row := range table {
		if row.name == name {
			return i
		}
	}
	panic("no detector is named " + name)
}

// limits are the values at which a statistic is a warning, and critical.
type limits struct{ warning, critical float64 }

// page returns the limits of a CUSUM with the given false alarms a year.
func (s share) page(f cusum.Fault, rate float64) limits {
	return limits{
		warning:  f.Threshold(float64(s.perYear) / rate),
		critical: f.Threshold(float64(s.perYear) / (rate * s.critical)),
	}
}

// tail returns the normal scores that one period passes at the given rate.
func (s share) tail(rate float64) limits {
	p := min(rate/float64(s.perYear), 0.25)
	return limits{warning: -volmodel.Score(p), critical: -volmodel.Score(p * s.critical)}
}

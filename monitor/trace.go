package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
)

// Trace is one model's latest periods, oldest first, and its next forecast.
type Trace struct {
	Model string      `json:"model"`
	Time  []time.Time `json:"time"`
	// Z, Return and VaR (at 1%) have a row for each symbol.
	Z      []Numbers               `json:"z"`
	Return []Numbers               `json:"return"`
	VaR    []Numbers               `json:"var"`
	Levels map[alerts.Kind]Numbers `json:"levels"`
	// Realized is each symbol's realized volatility so far today, and Volatility a
	// daily model's forecast for the whole day.
	Realized    Numbers   `json:"realized,omitempty"`
	Volatility  Numbers   `json:"volatility,omitempty"`
	Correlation []Numbers `json:"correlation,omitempty"`
}

// Traces returns a copy of each model's recent past. It changes nothing in the
// fold.
func (m *Monitor) Traces() (traces []Trace) {
	for _, model := range m.models {
		past := model.detectors.Trace()
		t := Trace{
			Model: model.settings.Name, Time: past.Time, Z: rows(past.Z), Return: rows(past.Return), VaR: rows(past.VaR),
			Levels: map[alerts.Kind]Numbers{},
		}
		for kind, levels := range past.Levels {
			t.Levels[kind] = levels
		}
		if f := model.forecaster.Latest(); f != nil {
			t.Correlation = correlations(f)
			if model.daily {
				t.Volatility = slices.Clone(f.Volatility)
			}
		}
		for i := range t.Volatility {
			t.Realized = append(t.Realized, math.Sqrt(m.today.variance(i)))
		}
		traces = append(traces, t)
	}
	return traces
}

func rows(table [][]float64) (all []Numbers) {
	for _, row := range table {
		all = append(all, row)
	}
	return all
}

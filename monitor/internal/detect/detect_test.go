package detect

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// kindsSeen returns what the detectors find in two symbols whose second has a fault.
func kindsSeen(fault func(period int, x, other float64) float64) map[alerts.Kind]bool {
	calendar := &bars.Calendar{Zone: time.UTC, Close: 24 * time.Hour, Weekdays: []time.Weekday{0, 1, 2, 3, 4, 5, 6}}
	budget := NewBudget(config.Model{FalseAlarmsPerYear: 0.5, Detectors: []string{"cusum", "shock"}}, 12_480, false)
	d := New([]string{"A", "B"}, make([]bool, 2), calendar, budget)
	random := rand.New(rand.NewPCG(1, 0))
	seen := map[alerts.Kind]bool{}
	for i := range 400 {
		x := []float64{random.NormFloat64(), random.NormFloat64()}
		x[1] = fault(i, x[1], x[0])
		d.Test(&Observation{
			Period:      period.Period{Day: bars.Day(i / 48)},
			Conditional: x,
			Marginal:    x,
			Raw:         &volmodel.Scores{Conditional: x, Marginal: x},
		})
		for _, f := range d.Findings() {
			seen[f.Kind] = f.Symbol == "B"
		}
	}
	return seen
}

func TestEachFaultGetsItsName(t *testing.T) {
	for kind, fault := range map[alerts.Kind]func(int, float64, float64) float64{
		alerts.VolatilityUnderstated: func(_ int, x, _ float64) float64 { return 1.4 * x },
		alerts.VolatilityOverstated:  func(_ int, x, _ float64) float64 { return x / 2 },
		alerts.Drift:                 func(_ int, x, _ float64) float64 { return x + 0.6 },
		alerts.Correlation:           func(_ int, x, other float64) float64 { return 0.8*x + 0.6*other },
		alerts.Shock:                 func(i int, x, _ float64) float64 { return x + map[int]float64{200: 9}[i] },
	} {
		if seen := kindsSeen(fault); !seen[kind] {
			t.Errorf("%s is found as %v", kind, seen)
		}
	}
	if seen := kindsSeen(func(_ int, x, _ float64) float64 { return x }); len(seen) > 0 {
		t.Errorf("sound scores give %v", seen)
	}
}

package detect

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

var allDetectors = []string{"cusum", "shock", "boundary", "surge"}

func TestBudgetSharesAddUpToNineTenths(t *testing.T) {
	for _, detectors := range [][]string{allDetectors, {"cusum"}, {"shock"}, {"cusum", "boundary"}, {"shock", "surge"}} {
		for _, alarms := range []float64{0.1, 6, 50} {
			for _, canSurge := range []bool{false, true} {
				name := fmt.Sprint(detectors, alarms, canSurge)
				total := 0.0
				for i, s := range NewBudget(config.Model{FalseAlarmsPerYear: alarms, Detectors: detectors}, 260, canSurge) {
					total += s.rate
					on := slices.Contains(detectors, table[i].configName) && (table[i].name != "surge" || canSurge)
					if (s.rate > 0) != on {
						t.Errorf("%s: %s has %v alarms a year", name, table[i].name, s.rate)
					}
				}
				testbed.Near(t, name, total, 0.9*alarms, 1e-12)
			}
		}
	}
}

func TestBudgetShares(t *testing.T) {
	const shared = 0.9*6 - 0.05 // what the boundary test leaves of six alarms a year
	for _, c := range []struct {
		name                string
		perYear             int
		calibrate, canSurge bool
		cusum, shock, surge float64
	}{
		{"bars", barsPerYear, false, false, 0.35, 0.65, 0},
		{"calibrated bars", barsPerYear, true, false, 0.35 / 3, 0.65, 0},
		{"calibrated days", 260, true, false, 0.35, 0.65, 0},
		{"realized volatility", 260, false, true, 0.2, 0.55, 0.25},
	} {
		model := config.Model{FalseAlarmsPerYear: 6, Detectors: allDetectors, Calibrate: c.calibrate}
		b := NewBudget(model, c.perYear, c.canSurge)
		want := map[string]float64{
			"cusum":    c.cusum * shared,
			"shock":    c.shock * shared,
			"surge":    c.surge * shared,
			"boundary": 0.05,
		}
		for name, rate := range want {
			testbed.Near(t, c.name+": "+name, b[rowOf(name)].rate, rate, 1e-12)
		}
	}
}

func TestTailLimitsAreNormalQuantiles(t *testing.T) {
	s := share{critical: 0.04, perYear: 200}
	for rate, want := range map[float64]limits{
		5:    {warning: 1.959964, critical: 3.090232},
		1000: {warning: 0.674490, critical: 2.326348}, // the probability is capped at a quarter
	} {
		got := s.tail(rate)
		testbed.Near(t, "the warning limit", got.warning, want.warning, 1e-6)
		testbed.Near(t, "the critical limit", got.critical, want.critical, 1e-6)
	}
}

package detect

import (
	"math"

	"github.com/pitwatch/pitwatch/monitor/internal/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Intraday compares the realized variance so far with the forecast for the
// whole day. The sum only grows, so looking at every bar costs no false alarms.
func (d *Detectors) Intraday(today period.Period, f *volmodel.Forecast, realized []float64) {
	d.Expire(today.Day - 1)
	d.surgeLevel = 0
	if f == nil {
		return
	}
	for i, spread := range f.Spread {
		if !f.Covers(i) {
			continue
		}
		ratio := math.Sqrt(realized[i*len(f.Spread)+i]) / f.Volatility[i]
		score := math.Log(ratio)/spread + spread
		if d.surgeLevel = max(d.surgeLevel, score/d.surge.warning); score >= d.surge.warning {
			d.raise(event{until: today.Day, signal: signal{surge, i, today.Start, score >= d.surge.critical, score, d.surge.warning, ratio}})
		}
	}
}

// Surges reports whether Intraday has a share of the budget.
func (d *Detectors) Surges() bool { return d.budget.surge > 0 }

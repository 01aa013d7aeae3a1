// Package measure finds how rare, how right and how quick the alerts are.
package measure

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/monitor"
)

// Run holds the alerts and PITs that the default models gave on a history.
type Run struct {
	Years float64
	// Fired holds the trading days on which a model's alert fired, and Raised those
	// on which one fired or escalated.
	Fired, Raised map[string]bool
	// Alerts counts those that fired, by model and then by kind.
	Alerts map[string]map[alerts.Kind]int
	// Standing is the share of bars at which some model's alert stood.
	Standing float64
	// PITs has a series for each symbol, from the model of bars.
	PITs [][]float64

	// DayPITs holds the marginal PITs of the realized model, symbols pooled.
	DayPITs []float64
	// Critical counts the alerts that became critical.
	Critical int

	active, bars, alerted int
}

// AlertDays returns the trading days a year on which a model's alert fired.
func (r *Run) AlertDays() float64 { return float64(len(r.Fired)) / r.Years }

// PerYear returns how often the models' alerts fired.
func (r *Run) PerYear(models ...string) (rate float64) {
	for _, model := range models {
		for _, count := range r.Alerts[model] {
			rate += float64(count)
		}
	}
	return rate / r.Years
}

// Breaches returns the share of days on which the realized model's 1% VaR was breached.
func (r *Run) Breaches() float64 {
	return float64(stats.Exceptions(r.DayPITs, 0.01)) / float64(len(r.DayPITs))
}

// NewRun returns an empty Run, and the output that fills it in.
func NewRun(symbols int) (*Run, monitor.Output) {
	r := &Run{
		Fired:  map[string]bool{},
		Raised: map[string]bool{},
		Alerts: map[string]map[alerts.Kind]int{"riskmetrics": {}, "realized": {}},
		PITs:   make([][]float64, symbols),
	}
	var first time.Time
	return r, monitor.Output{Types: []string{"pit", "alert"}, Record: r.record, Bar: func(bar bars.Bar) {
		if first.IsZero() {
			first = bar.Time
		}
		r.Years = bar.Time.Sub(first).Hours() / (24 * 365.25)
		r.bars++
		if r.active > 0 {
			r.alerted++
		}
		r.Standing = float64(r.alerted) / float64(r.bars)
	}}
}

func (r *Run) record(record monitor.Record) {
	if p, ok := record.(*monitor.PITRecord); ok && p.Model == "riskmetrics" {
		for i, z := range p.Z {
			if !math.IsNaN(z) {
				r.PITs[i] = append(r.PITs[i], z)
			}
		}
	}
	if p, ok := record.(*monitor.PITRecord); ok && p.Model == "realized" {
		r.DayPITs = append(r.DayPITs, stats.Present(p.ZMarginal)...)
	}
	a, ok := record.(*monitor.AlertRecord)
	if !ok || a.Model == "" {
		return
	}
	if a.Severity == alerts.Critical && a.Status != alerts.Resolved {
		r.Critical++
	}
	switch a.Status {
	case alerts.Firing:
		r.active++
		r.Alerts[a.Model][a.Kind]++
		r.Fired[a.TradingDay], r.Raised[a.TradingDay] = true, true
	case alerts.Escalated:
		r.Raised[a.TradingDay] = true
	case alerts.Resolved:
		r.active--
	}
}

// Fit says how near a series of PITs is to independent and uniform.
type Fit struct {
	// Low is the share below 0.01.
	Low float64
	// Bin is the largest relative departure from flat among 20 bins.
	Bin float64
	// Clustering is the lag-1 autocorrelation of (z - 1/2)².
	Clustering float64
}

// FitOf measures a series of PITs.
func FitOf(z []float64) Fit {
	bins, _, _ := stats.Histogram(z)
	squares := stats.Power(z, 2)
	return Fit{
		Low:        float64(stats.Exceptions(z, 0.01)) / float64(len(z)),
		Bin:        max(slices.Max(bins)-1, 1-slices.Min(bins)),
		Clustering: stat.Correlation(squares[1:], squares[:len(z)-1], nil),
	}
}

// Package detect takes one model's normal scores, and says what is wrong with them.
package detect

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/internal/archive"
	"github.com/pitwatch/pitwatch/monitor/internal/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Detectors are every detector of one model, and know what is wrong at present.
type Detectors struct {
	symbols  []string
	crosses  []bool
	calendar *bars.Calendar
	budget   Budget
	window   window

	bank bank
	// changes last until the scores are sound again; events pass with the day.
	changes []change
	events

	shock limits
	// alarmLevels holds the levels of the day's alarm, for shock and surge.
	alarmLevels [2]float64
	// conditional says that the latest scores were given the symbols before them.
	conditional bool

	// boundaries holds, for each symbol, the test of z and the test of its square.
	boundaries    [][2]cusum.Boundary
	boundarySince []time.Time
	boundaryAge   int64
}

// New returns detectors that have seen nothing. A symbol that crosses marks is
// watched on its marginal score.
func New(symbols []string, crosses []bool, calendar *bars.Calendar, b Budget) *Detectors {
	n := len(symbols)
	d := &Detectors{
		symbols: symbols, crosses: crosses, calendar: calendar, budget: b, window: window{symbols: n}, bank: newBank(n, b),
		shock:      b.tail(b.shock / float64(2*n)),
		boundaries: make([][2]cusum.Boundary, n), boundarySince: make([]time.Time, n),
	}
	for i := range d.boundaries {
		for k, variance := range boundaryVariance {
			d.boundaries[i][k] = cusum.Boundary{Rho: variance * float64(min(1000, b.perYear)), Alpha: b.boundary / float64(2*n)}
		}
	}
	return d
}

// Observation is one scored period. NaN marks a symbol without a value.
type Observation struct {
	period.Period
	// Conditional and Marginal are calibrated where that is on, and Raw is not.
	Conditional, Marginal []float64
	Raw                   *volmodel.Scores
	// Forecast is nil where the user sends PITs.
	Forecast *volmodel.Forecast
	// Brackets holds the bounds of the raw scores that were drawn, or is nil.
	Brackets []volmodel.Bracket
	// Alarmed says that the day's alarm has the period, and with it the shocks.
	Alarmed bool
	// VaR is only kept, for display.
	Return, VaR []float64
}

// Keep adds a period to the evidence, and tests nothing.
func (d *Detectors) Keep(o *Observation) {
	row := d.window.next(o.Period)
	copy(row.conditional, o.Conditional)
	copy(row.marginal, o.Marginal)
	copy(row.returns, o.Return)
	copy(row.valueAtRisk, o.VaR)
	row.brackets = append(row.brackets, o.Brackets...)
	for i := range row.brackets {
		// A calibrated score has left its bracket.
		row.brackets[i].Coarse = row.brackets[i].Coarse && o.Conditional[i] == o.Raw.Conditional[i]
	}
	for i, cross := range d.crosses {
		if cross && o.Forecast != nil {
			row.conditional[i] = row.marginal[i]
		}
	}
}

// Test adds a period to the evidence, and runs each detector that is on.
func (d *Detectors) Test(o *Observation) {
	d.Keep(o)
	d.Expire(o.Day - 1)
	row := d.window.back(0)
	row.levels[shock], row.levels[surge] = d.alarmLevels[0], d.alarmLevels[1]
	d.conditional = o.Forecast == nil || o.Forecast.Joint()
	if d.budget.cusum > 0 {
		d.followChanges(o.Forecast)
		d.runBank(row, o.Forecast)
	}
	d.ageBoundaries()
	for i, x := range row.conditional {
		if math.IsNaN(x) {
			continue
		}
		if d.budget.shock > 0 && !o.Alarmed {
			d.checkShock(o, i, row)
		}
		if d.budget.boundary > 0 {
			d.checkBoundary(o.Period, i, row)
		}
	}
}

// Findings returns what is wrong at present.
func (d *Detectors) Findings() (findings []alerts.Finding) {
	for _, c := range d.changes {
		f := c.finding(d.symbols)
		if c.kind == correlation {
			f.Other = d.symbols[c.other]
		} else {
			f.Scope = d.scope(c.symbol)
		}
		findings = append(findings, f)
	}
	for _, e := range d.events {
		findings = append(findings, e.finding(d.symbols))
	}
	return findings
}

// scope says whether a symbol's scores are given those before it.
func (d *Detectors) scope(symbol int) alerts.Scope {
	if symbol == 0 || !d.conditional || d.crosses[symbol] {
		return alerts.Alone
	}
	return alerts.Conditional
}

// ForgetEvents drops what is over. A change that goes on is still news.
func (d *Detectors) ForgetEvents() { d.events = nil }

// Inherit returns the detectors that go on from old: old itself if the budget
// stays, and otherwise d with old's evidence.
func (d *Detectors) Inherit(old *Detectors) *Detectors {
	if d.budget == old.budget {
		return old
	}
	d.window = old.window
	return d
}

// Archive saves or restores the detectors' state.
func (d *Detectors) Archive(a *archive.Codec) {
	n := len(d.symbols)
	d.window.archive(a)
	d.bank.archive(a)
	for _, f := range archive.Each(a, &d.changes, n*len(kinds)) {
		f.archive(a, n)
	}
	d.archiveEvents(a, n, a.Since(2))
	if a.Float(&d.alarmLevels[1]); a.Since(2) {
		a.Float(&d.alarmLevels[0])
		a.Bool(&d.conditional)
	}
	a.Int64(&d.boundaryAge)
	for i := range d.boundaries {
		b := &d.boundaries[i]
		a.Float(&b[0].Sum, &b[0].Variance, &b[1].Sum, &b[1].Variance)
		a.Time(&d.boundarySince[i])
	}
}

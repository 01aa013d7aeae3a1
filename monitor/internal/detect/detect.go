// Package detect takes one model's normal scores, and says what is wrong with them.
package detect

import (
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Detectors are every detector of one model, and know what is wrong at present.
type Detectors struct {
	symbols  []string
	crosses  []bool
	calendar *bars.Calendar
	budget   Budget
	window   window

	// enabled holds the detectors of the table that have a share of the budget.
	enabled []namedDetector
	// changes last until the scores are sound again; events pass with the day.
	changes []change
	events
	// market is the enabled detector of the faults that a large group shares, or nil.
	market *market

	// alarmLevels holds the levels of the day's alarm, for shock and surge.
	alarmLevels [2]float64
	// conditional says that the latest scores were given the symbols before them.
	conditional bool
}

type namedDetector struct {
	name string
	detector
}

// New returns detectors that have seen nothing. crosses marks the cross rates, which
// the other symbols determine, so they are tested on their marginal scores.
func New(symbols []string, crosses []bool, calendar *bars.Calendar, b Budget) *Detectors {
	n := len(symbols)
	d := &Detectors{symbols: symbols, crosses: crosses, calendar: calendar, budget: b, window: window{symbols: n}}
	for i, row := range table {
		if b[i].rate > 0 {
			d.enabled = append(d.enabled, namedDetector{name: row.name, detector: row.build(n, b[i])})
		}
	}
	for _, each := range d.enabled {
		if m, ok := each.detector.(*market); ok {
			d.market = m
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
	// Alarmed says that an Alarm covers the period, so that the shock detector skips it.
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
	d.followChanges(o.Forecast)
	for _, each := range d.enabled {
		each.test(d, o, row)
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
	if d.market != nil {
		findings = append(d.market.findings(d.symbols), gather(findings, len(d.symbols))...)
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

// ForgetEvents drops the events. Changes stay, since they are still going on.
func (d *Detectors) ForgetEvents() { d.events = nil }

// Inherit returns the detectors that go on from old: old itself if the budget
// stays, and otherwise d with old's evidence. Either has d's calendar.
func (d *Detectors) Inherit(old *Detectors) *Detectors {
	if slices.Equal(d.budget, old.budget) {
		old.calendar = d.calendar
		return old
	}
	d.window = old.window
	return d
}

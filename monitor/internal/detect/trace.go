package detect

import (
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/volmodel"
)

// enabledKinds returns the kinds whose detectors have a share of the budget.
func (d *Detectors) enabledKinds() (all []kind) {
	for _, each := range d.enabled {
		all = append(all, each.kinds()...)
	}
	return all
}

// Show copies the alarm's levels, so that Levels and Trace include them.
func (d *Detectors) Show(a *Alarm) { d.alarmLevels = [2]float64{a.shockLevel, a.surgeLevel} }

// Levels returns each kind's highest statistic now, as a share of its threshold.
func (d *Detectors) Levels() map[alerts.Kind]float64 {
	var now [len(kinds)]float64
	if len(d.window.rows) > 0 {
		now = d.window.back(0).levels
	}
	now[surge] = d.alarmLevels[1]
	if d.alarmLevels[0] > 0 {
		now[shock] = d.alarmLevels[0]
	}
	levels := map[alerts.Kind]float64{}
	for _, k := range d.enabledKinds() {
		levels[kinds[k]] = now[k]
	}
	return levels
}

// Trace is a copy of the latest periods, oldest first.
type Trace struct {
	Time []time.Time
	// Z, Return and VaR have a row for each symbol.
	Z, Return, VaR [][]float64
	Levels         map[alerts.Kind][]float64
}

// Trace returns the periods that are kept.
func (d *Detectors) Trace() Trace {
	rows := len(d.window.rows)
	t := Trace{Time: make([]time.Time, rows), Levels: map[alerts.Kind][]float64{}}
	series := func(value func(*row) float64) []float64 {
		values := make([]float64, rows)
		for i := range values {
			values[i] = value(d.window.back(rows - 1 - i))
		}
		return values
	}
	for i := range t.Time {
		t.Time[i] = d.window.back(rows - 1 - i).end
	}
	for i := range d.symbols {
		t.Z = append(t.Z, series(func(r *row) float64 { return volmodel.PIT(r.conditional[i]) }))
		t.Return = append(t.Return, series(func(r *row) float64 { return r.returns[i] }))
		t.VaR = append(t.VaR, series(func(r *row) float64 { return r.valueAtRisk[i] }))
	}
	for _, k := range d.enabledKinds() {
		t.Levels[kinds[k]] = series(func(r *row) float64 { return r.levels[k] })
	}
	return t
}

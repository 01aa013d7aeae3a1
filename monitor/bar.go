package monitor

import (
	"math"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor/internal/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Bar takes a finished bar, in place of the quotes that would make it. Bars
// must come in order, and are not to be changed afterwards.
func (m *Monitor) Bar(bar bars.Bar) {
	// A bar of another day ends the one that is open.
	if m.today.open && bar.Day != m.today.Day {
		m.closeDay()
	}
	m.reach(bar.Time)

	// The bar is published, stored, and added to its day.
	if m.out.Bar != nil {
		m.out.Bar(bar)
	}
	if m.out.wants("bar") {
		m.out.Record(&BarRecord{Header: m.out.header("bar", "", bar.Time), LogPrice: bar.LogPrice, Return: bar.Return})
	}
	m.stored.add(bar)
	m.today.add(bar, &m.grid)

	// The data is checked before any model sees it.
	usable, frozen := m.feed.Bar(bar)
	for _, i := range frozen {
		m.out.notice(Notice{Warning: true, Symbol: m.group.Symbols[i], Time: bar.Time, Text: "the price is pegged or frozen, so the symbol has no PITs until it moves"})
	}
	if m.feed.InGap() {
		m.out.review(&m.feedAlerts, bar.Time, bar.Day, m.feed.Findings(bar.Time)) // in case no quote has raised it yet
		m.feed.EndGap()
	}
	m.out.review(&m.feedAlerts, bar.Time, bar.Day, m.feed.Findings(bar.Time))
	for i := range m.orphans {
		m.out.review(&m.orphans[i], bar.Time, bar.Day, nil)
	}
	m.orphans = nil

	// Models of bars are scored and learn; models of days look at the day so far.
	p := period.Period{Start: m.grid.BarStart(bar.Time), End: bar.Time, Day: bar.Day, Slot: bar.Slot, Closes: !bar.Time.Before(m.today.End)}
	o := volmodel.Observation{Return: usable, Slot: bar.Slot}
	if m.observe != nil {
		m.observe(config.HorizonBar, o)
	}
	for _, model := range m.models {
		if model.daily {
			model.intraday(p, &m.today)
		} else {
			model.step(p, o)
		}
	}

	if p.Closes {
		m.closeDay()
	}
}

// closeDay publishes the day, and takes the models of days through it.
func (m *Monitor) closeDay() {
	t := &m.today
	m.reach(t.End)
	if m.out.wants("day") {
		m.out.Record(t.record(m.out.header("day", "", t.End)))
	}
	o := t.Observation(m.grid.BarsIn(t.Day))
	for i := range o.Return {
		if m.feed.Frozen(i) && t.Matrix[i*len(o.Return)+i] == 0 {
			o.Return[i] = math.NaN()
		}
	}
	if m.observe != nil {
		m.observe(config.HorizonDay, o)
	}
	for _, model := range m.models {
		if model.daily {
			model.step(t.Period, o)
		}
		model.expire(t.Period)
		model.reportRawFit(t.Period)
	}
	t.open = false
	t.Reset()
}

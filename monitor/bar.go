package monitor

import (
	"math"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/period"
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
	m.checkYear(&bar)

	// The bar is published, stored, and added to its day.
	m.out.bar(bar)
	m.stored.add(bar)
	m.keepCloses(&bar)
	m.today.add(bar, &m.grid)

	// The data is checked before any model sees it.
	m.checkAdjustments(&bar)
	usable := m.checkFeed(bar)

	// Portfolios are marked to the market, and their VaR is judged.
	p := period.Period{
		Start: m.grid.BarStart(bar.Time), End: bar.Time, Day: bar.Day, Slot: bar.Slot,
		Closes: !bar.Time.Before(m.today.End),
	}
	m.valuePortfolios(&bar)

	// Models of days sound the day's alarm. Models of bars are scored, and learn.
	o := volmodel.Observation{Return: usable, Slot: bar.Slot}
	if m.observe != nil && !bar.PricesOnly {
		m.observe(config.HorizonBar, o)
	}
	for _, model := range m.models {
		m.issueSkipped(model, p, bar.PricesOnly)
		if model.alarm != nil {
			model.soundAlarm(p, &m.today)
		}
		if !model.daily && !bar.PricesOnly {
			m.step(model, p, o)
		}
	}

	if p.Closes {
		m.closeDay()
	}
}

// step takes a model through a period: the forecast that was made before it is scored
// and tested, and only then does the model learn and forecast again.
func (m *Monitor) step(model *model, p period.Period, o volmodel.Observation) {
	f := model.forecaster.Forecast(p)
	model.reportOmitted(p, f, o.Return)
	if f != nil {
		// A symbol that joined late is scored during the last part of its warm-up, which calibrates it.
		returns := model.warming.hide(o.Return, model.settling())
		if scored := model.score(p, f, returns); scored != nil {
			portfolios := m.books.Score(model.forBooks(f), p, returns)
			model.test(scored, portfolios, nil)
		}
		o.Return = model.outliers.clip(o.Return, model.warming.hide(f.Volatility, model.settling()))
	}
	model.learn(p, o)
	model.review(p)
	m.issue(model, p.End, p.Next(&m.grid, model.daily))
}

// closeDay publishes the day, and takes the models of days through it.
func (m *Monitor) closeDay() {
	t := &m.today
	defer t.reset()
	m.settlePortfolios(t.End)
	if !t.moved() {
		return
	}
	m.reach(t.End)
	if m.out.wants("day") {
		m.out.Record(t.record(m.out.header("day", "", t.End)))
	}
	o := t.observation(m.grid.BarsIn(t.Day))
	for i := range o.Return {
		if m.feed.Resting(i) && t.variance(i) == 0 {
			o.Return[i] = math.NaN()
		}
	}
	if m.observe != nil {
		m.observe(config.HorizonDay, o)
	}
	for _, model := range m.models {
		if model.daily {
			m.step(model, t.Period, o)
		}
		model.expire(t.Period)
		model.reportRawFit(t.Period)
	}
}

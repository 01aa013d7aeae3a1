package monitor

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/spelling"
	"github.com/pitwatch/pitwatch/internal/history"
)

// History returns the past year, for the daemon's page. It changes nothing in the fold,
// and may be read while the fold goes on: bars and alerts are only ever appended to.
func (m *Monitor) History() *history.Group {
	h := &history.Group{
		Calendar: m.grid.Calendar,
		Levels:   m.group.Differences(),
		Alerts:   slices.Clip(m.out.recent),
		Bars:     slices.Clip(m.stored.bars),
		Closes:   m.closes.Clone(),
		Models:   map[string]history.Table{},
	}
	h.Portfolios, h.Desks = m.books.History()
	for _, model := range m.models {
		h.Models[model.settings.Name] = m.modelHistory(model)
	}
	return h
}

// modelHistory returns a model's past days and, for a model of days, today so far.
func (m *Monitor) modelHistory(model *model) history.Table {
	days := model.days.Clone()
	if !model.daily || !m.today.open {
		return days
	}
	if f := model.forecaster.Forecast(m.today.Period); f != nil {
		for i := range days {
			days[i].SetFurthest(history.Point{
				Day: m.today.Day, Value: m.today.total(i), VaR: model.calibrator.Symbol(f, i).VaR(0.01),
			})
		}
	}
	return days
}

// keepCloses notes each symbol's last price of the day so far.
func (m *Monitor) keepCloses(bar *bars.Bar) {
	for i, price := range bar.LogPrice {
		if !math.IsNaN(price) {
			m.closes[i].Set(history.Point{Day: bar.Day, Value: price})
		}
	}
}

// inheritCloses takes over the prices of the symbols that stay.
func (m *Monitor) inheritCloses(old *Monitor) {
	for i, was := range spelling.Places(old.group.Symbols, m.group.Symbols) {
		if was >= 0 {
			m.closes[i] = old.closes[was]
		}
	}
}

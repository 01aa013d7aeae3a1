package monitor

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/history"
	"github.com/pitwatch/pitwatch/internal/base/spelling"
)

// History returns the past year, for the daemon's page. It changes nothing in the fold,
// and may be read while the fold goes on: bars and alerts are only ever appended to.
func (m *Monitor) History() *history.Group {
	h := &history.Group{
		Calendar: m.grid.Calendar, Levels: m.group.Differences(), Alerts: slices.Clip(m.out.recent), Bars: slices.Clip(m.stored.bars),
		Closes: m.closes.Clone(), Models: map[string]history.Table{}, Portfolios: map[string]history.Series{},
	}
	for _, model := range m.models {
		days := model.days.Clone()
		if model.daily && m.today.open {
			for i, f := 0, model.forecaster.Forecast(m.today.Period); f != nil && i < len(days); i++ {
				days[i].SetFurthest(history.Point{Day: m.today.Day, Value: m.today.total(i), VaR: model.calibrator.Symbol(f, i).VaR(0.01)})
			}
		}
		h.Models[model.settings.Name] = days
	}
	for _, b := range m.books.all {
		h.Portfolios[b.Name] = b.History()
	}
	return h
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
	for i, symbol := range m.group.Symbols {
		if was := spelling.Index(old.group.Symbols, symbol); was >= 0 {
			m.closes[i] = old.closes[was]
		}
	}
}

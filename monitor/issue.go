package monitor

import (
	"time"

	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// issue publishes a model's forecast for a period, unless that has been done.
func (m *Monitor) issue(model *model, now time.Time, next period.Period) {
	if next.End.Equal(model.issued) {
		return
	}
	model.issued = next.End
	if !m.out.wants("forecast") {
		return
	}
	if f := model.forecaster.Issue(next); f != nil {
		m.publishForecast(model, f, now, next.End)
	}
}

// issueSkipped issues the forecast that will be scored next, where the last one was for a
// bar or a day that never came. The model has not yet learned from this bar.
func (m *Monitor) issueSkipped(model *model, bar period.Period, pricesOnly bool) {
	now, next := bar.Start, bar
	if pricesOnly {
		now, next = bar.End, bar.Next(&m.grid, false)
	}
	if model.daily {
		next = m.today.Period
	}
	if !model.issued.IsZero() && next.End.After(model.issued) {
		m.issue(model, now, next)
	}
}

// publishForecast adds the risk of the portfolios with fixed weights to a model's record.
func (m *Monitor) publishForecast(model *model, f *volmodel.Forecast, now, until time.Time) {
	record := model.forecastRecord(f, now, until)
	for _, risk := range m.books.FixedRisks(model.index, f) {
		record.Portfolios = append(record.Portfolios, PortfolioRisk{
			Name: risk.Name, Volatility: Number(risk.Volatility), VaR: byLevel(risk.VaR), ES: byLevel(risk.ES),
		})
	}
	m.out.Record(record)
}

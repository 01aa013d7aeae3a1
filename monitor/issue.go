package monitor

import (
	"time"

	"github.com/pitwatch/pitwatch/internal/base/period"
)

// issue publishes the forecast for a period, unless that has been done.
func (m *model) issue(now time.Time, next period.Period) {
	if next.End.Equal(m.issued) {
		return
	}
	if m.issued = next.End; m.out.wants("forecast") {
		if f := m.forecaster.Issue(next); f != nil {
			m.out.Record(m.forecastRecord(f, now, next.End))
		}
	}
}

// catchUp issues the forecast that will be scored next, where the last one was for a
// bar or a day that never came. The model has not yet learned from this bar.
func (m *model) catchUp(bar period.Period, pricesOnly bool, today period.Period) {
	now, next := bar.Start, bar
	if pricesOnly {
		now, next = bar.End, bar.Next(m.grid, false)
	}
	if m.daily {
		next = today
	}
	if !m.issued.IsZero() && next.End.After(m.issued) {
		m.issue(now, next)
	}
}

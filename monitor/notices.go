package monitor

import (
	"errors"
	"fmt"
	"math"

	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

func (m *model) notice(p period.Period, warning bool, symbol, text string) {
	m.out.notice(Notice{Warning: warning, Model: m.settings.Name, Symbol: symbol, Time: p.End, Text: text})
}

// reportWarmup speaks at each quarter of the warm-up.
func (m *model) reportWarmup(p period.Period, before int) {
	seen, needed := m.forecaster.Warmup()
	switch {
	case seen == before:
	case seen == needed:
		m.notice(p, false, "", "warm-up is done")
	case 4*seen/needed > 4*before/needed:
		m.notice(p, false, "", fmt.Sprintf("warming up: %d of %d %ss", seen, needed, m.settings.Horizon))
	}
}

func (m *model) reportFit(p period.Period, err error) {
	symbol := ""
	if failure, ok := errors.AsType[*volmodel.FitError](err); ok {
		symbol = m.group.Symbols[failure.Symbol]
	}
	m.notice(p, true, symbol, fmt.Sprintf("the fit failed, so the last good parameters stay, if there are any: %v", err))
}

// reportRedundant names, once, each symbol that has a return and yet no PIT.
func (m *model) reportRedundant(p period.Period, f *volmodel.Forecast, returns []float64) {
	for i, x := range m.raw.Conditional {
		if m.redundant[i] || !math.IsNaN(x) || math.IsNaN(returns[i]) || math.IsNaN(f.Volatility[i]) {
			continue
		}
		m.redundant[i] = true
		m.notice(p, true, m.group.Symbols[i], "the symbol has no movement of its own (it is pegged, "+
			"or a duplicate or combination of those before it), so its PITs are null")
	}
}

// reportRawFit says each day how much calibration is covering for.
func (m *model) reportRawFit(p period.Period) {
	if m.out.Notice == nil || m.out.past || !m.settings.Calibrate {
		return
	}
	if worst, ok := (&ModelStatus{RawFit: m.rawFits()}).WorstFit(); ok {
		m.notice(p, false, worst.Symbol, fmt.Sprintf(
			"before calibration, the symbol that fits worst moves %.2f times as much as forecast and falls in its 1%% tail "+
				"%.1f%% of the time", worst.Scale, 100*worst.Breaches))
	}
}

package monitor

import (
	"errors"
	"fmt"
	"math"

	"github.com/pitwatch/pitwatch/volmodel"
)

func (r *runner) notice(p period, warning bool, symbol, text string) {
	r.m.notice(Notice{Warning: warning, Model: r.settings.Name, Symbol: symbol, Time: p.end, Text: text})
}

// reportWarmup speaks at each quarter of the warm-up.
func (r *runner) reportWarmup(p period, before int) {
	seen, needed := r.model.Seen(), r.settings.Warmup
	switch {
	case seen == before:
	case seen == needed:
		r.notice(p, false, "", "warm-up is done")
	case 4*seen/needed > 4*before/needed:
		r.notice(p, false, "", fmt.Sprintf("warming up: %d of %d %ss", seen, needed, r.settings.Horizon))
	}
}

func (r *runner) reportFit(p period, err error) {
	symbol := ""
	if failure, ok := errors.AsType[*volmodel.FitError](err); ok {
		symbol = r.m.group.Symbols[failure.Symbol]
	}
	r.notice(p, true, symbol, fmt.Sprintf("the fit failed, so the last good parameters stay, if there are any: %v", err))
}

// reportRedundant names, once, each symbol that has a return and yet no PIT.
func (r *runner) reportRedundant(p period, f *volmodel.Forecast, returns []float64) {
	for i, x := range r.scores.Conditional {
		if r.redundant[i] || !math.IsNaN(x) || math.IsNaN(returns[i]) || math.IsNaN(f.Volatility[i]) {
			continue
		}
		r.redundant[i] = true
		r.notice(p, true, r.m.group.Symbols[i], "the symbol has no movement of its own (it is pegged, or a duplicate or combination of those before it), so its PITs are null")
	}
}

// reportRawFit says each day how much calibration is covering for.
func (r *runner) reportRawFit(p period) {
	if r.m.out.Notice == nil || r.m.past || !r.settings.Calibrate {
		return
	}
	if worst, ok := (&ModelStatus{RawFit: r.rawFits()}).WorstFit(); ok {
		r.notice(p, false, worst.Symbol, fmt.Sprintf(
			"before calibration, the symbol that fits worst moves %.2f times as much as forecast and falls in its 1%% tail %.1f%% of the time", worst.Scale, 100*worst.Breaches))
	}
}

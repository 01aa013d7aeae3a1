package monitor

import (
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/period"
)

// warming counts, for each symbol that joined its group late, the periods with a return
// that a model still needs of it. The model learns from them, and judges none.
type warming []int64

// beyond reports whether any symbol needs more than so many periods.
func (w warming) beyond(periods int) bool { return len(w) > 0 && slices.Max(w) > int64(periods) }

// hide returns the values without those of the symbols that need more than so many periods.
func (w warming) hide(values []float64, periods int) []float64 {
	if !w.beyond(periods) {
		return values
	}
	values = slices.Clone(values)
	for i := range values {
		if w[i] > int64(periods) {
			values[i] = math.NaN()
		}
	}
	return values
}

func (w warming) archive(a *archive.Codec) {
	for i := range w {
		a.Int64(&w[i])
	}
}

// countWarming takes the returns of a period.
func (m *model) countWarming(p period.Period, returns []float64) {
	for i, left := range m.warming {
		if left == 0 || math.IsNaN(returns[i]) {
			continue
		}
		m.warming[i]--
		if left == 1 && !groupsize.Large(len(returns)) {
			m.notice(p, false, m.group.Symbols[i], "the symbol has warmed up, and its alerts begin")
		}
	}
}

// awaitLatecomers gives a warm-up of its own to each symbol that has no return in the
// first of the bars, where the models' own warm-up begins.
func (m *Monitor) awaitLatecomers(past []bars.Bar) {
	const first = 10
	for i := 0; i < len(m.group.Symbols) && len(past) > 0; i++ {
		if slices.ContainsFunc(past[:min(len(past), first)], func(b bars.Bar) bool { return !math.IsNaN(b.Return[i]) }) {
			continue
		}
		for _, model := range m.models {
			_, needed := model.forecaster.Warmup()
			if model.settings.Kind != config.External {
				model.warming[i] = int64(needed + model.settling())
			}
		}
	}
}

func (m *Monitor) announceWarming() {
	if groupsize.Large(len(m.group.Symbols)) {
		return // some of a market's symbols are always new
	}
	for _, model := range m.models {
		for i, left := range model.warming {
			if left > 0 {
				m.out.notice(Notice{Warning: true, Model: model.settings.Name, Symbol: m.group.Symbols[i],
					Text: fmt.Sprintf("the symbol is warming, and raises nothing for %d more %ss", left, model.settings.Horizon)})
			}
		}
	}
}

package supported

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// Holdings with gamma are revalued under each past day's moves, every symbol's scaled from its
// volatility then to its volatility today. That is the filtered historical simulation of
// Hull and White (1998).

// standardized returns each symbol's past moves over the VaR that it had before them. The
// first days had none, and go by the first that there was.
func (m *Market) standardized() [][]float64 {
	if m.scenarios != nil {
		return m.scenarios
	}
	// A move from a price that had stood still must not be scaled without bound.
	const largest = 10 / deviations
	sizes, before := make([]float64, len(m.days)), make([]float64, len(m.days))
	for i, s := range m.symbolForecasts() {
		m.symbolSizes(sizes, i, s.quoted)
		m.follow(s.formula, sizes, before)
		moves, scale := make([]float64, len(m.days)), s.forecast()
		for t, d := range slices.Backward(m.days) {
			if !math.IsNaN(before[t]) {
				scale = before[t]
			}
			move := m.view.Summary(d).Gain[i] / scale
			moves[t] = orZero(min(max(move, -largest), largest))
		}
		m.scenarios = append(m.scenarios, moves)
	}
	return m.scenarios
}

// volatilities returns each symbol's VaR for the market's day, which scales its standardized moves.
func (m *Market) volatilities() []float64 {
	scales := make([]float64, len(m.view.Symbols))
	for i, s := range m.symbolForecasts() {
		scales[i] = orZero(s.forecast())
	}
	return scales
}

// reach returns how much further out the scenarios are taken for a level. A short past has
// no such tail, so its worst day must stand for one.
func (m *Market) reach(level float64) float64 {
	worst := min(0.1, 1/float64(len(m.standardized()[0])+1))
	return max(1, studentQuantile(level)/studentQuantile(max(level, worst)))
}

// outcomes returns the holdings' P&L in each scenario, with the symbols at the given scales
// and taken out to 1%.
func (m *Market) outcomes(e *holdings.Exposure, scales []float64) []float64 {
	scenarios := m.standardized()
	pnl := slices.Repeat([]float64{e.Theta}, len(scenarios[0]))
	reach := m.reach(basel.Level)
	for i, moves := range scenarios {
		scale := reach * scales[i]
		addGains(pnl, moves, e.Delta[i]*scale, e.Gamma[i]*scale*scale)
	}
	return pnl
}

func addGains(pnl, moves []float64, delta, gamma float64) {
	if delta == 0 && gamma == 0 {
		return
	}
	for t, move := range moves {
		pnl[t] += move * (delta + gamma*move/2)
	}
}

func (m *Market) simulate(e *holdings.Exposure, levels []float64) ledger.Forecast {
	pnl := m.outcomes(e, m.volatilities())
	if len(pnl) < leastDays {
		return ledger.NoForecast()
	}
	f := ledger.Forecast{Deviation: floats.Norm(pnl, 2) / math.Sqrt(float64(len(pnl))), Quoted: m.view.Intraday()}
	slices.Sort(pnl)
	f.VaR = lossAt(pnl, basel.Level)
	reached, loss := m.reach(basel.Level), math.Inf(1)
	for _, level := range levels {
		if reach := m.reach(level); reach < reached {
			scales := m.volatilities()
			floats.Scale(reach/m.reach(basel.Level), scales)
			pnl, reached = m.outcomes(e, scales), reach
			slices.Sort(pnl)
		}
		worst := pnl[:max(1, int(math.Round(level*float64(len(pnl)))))]
		loss = min(loss, lossAt(pnl, level)) // long options lose more in smaller moves
		f.TailVaR = append(f.TailVaR, figures.Risk{Level: level, Loss: loss})
		f.TailES = append(f.TailES, figures.Risk{Level: level, Loss: max(loss, -mean(worst))})
	}
	return f
}

// lossAt returns the loss that a further draw would pass with the given probability, or 0 if
// that is a gain. Only the first outcomes, up to that loss, need be there.
func lossAt(sorted []float64, level float64) float64 { return lossAmong(sorted, len(sorted), level) }

func lossAmong(worst []float64, outcomes int, level float64) float64 {
	rank, part := math.Modf(max(level*float64(outcomes+1)-1, 0))
	i := int(rank)
	return max(0, -worst[i]-part*(worst[min(i+1, len(worst)-1)]-worst[i]))
}

// onePercentLoss is lossAt 1% for outcomes in any order. It sorts only the worst.
func onePercentLoss(pnl []float64) float64 {
	if len(pnl) < leastDays {
		return math.NaN()
	}
	return lossAmong(lowest(pnl, len(pnl)/100+2), len(pnl), basel.Level)
}

// lowest returns the lowest n of some values, in order.
func lowest(values []float64, n int) []float64 {
	sorted := make([]float64, 0, n+1)
	for _, x := range values {
		if len(sorted) < n || x < sorted[n-1] {
			i, _ := slices.BinarySearch(sorted, x)
			sorted = slices.Insert(sorted, i, x)
			sorted = sorted[:min(len(sorted), n)]
		}
	}
	return sorted
}

// scenarioMoments returns the holdings' moments over the scenarios.
func (m *Market) scenarioMoments(e *holdings.Exposure) moments {
	scales, n := m.volatilities(), len(e.Delta)
	pnl := m.outcomes(e, scales)
	floats.AddConst(-mean(pnl), pnl)
	floats.Scale(m.reach(basel.Level), scales) // as the outcomes have them
	result := moments{delta: make([]float64, n), gamma: make([]float64, n), own: make([]float64, n)}
	for i, moves := range m.standardized() {
		for t, move := range moves {
			move *= scales[i]
			result.delta[i] += pnl[t] * move
			result.gamma[i] += pnl[t] * move * move / 2
			result.own[i] += move * move
		}
	}
	result.variance = floats.Dot(e.Delta, result.delta) + floats.Dot(e.Gamma, result.gamma)
	return result
}

// scenarioStages is linearStages for holdings with gamma.
func (m *Market) scenarioStages(e *holdings.Exposure) (lastYear, scaled float64) {
	days := m.days[m.lastYear():]
	plain, moves := slices.Repeat([]float64{e.Theta}, len(days)), make([]float64, len(days))
	for i := range e.Delta {
		for t, d := range days {
			moves[t] = m.view.Summary(d).Gain[i]
		}
		addGains(plain, moves, e.Delta[i], e.Gamma[i])
	}
	// All the scenarios count here, so that a longer past is not taken for a change in correlation.
	return onePercentLoss(plain), onePercentLoss(m.outcomes(e, m.volatilities()))
}

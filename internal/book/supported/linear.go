package supported

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// Linear holdings are revalued over the stored bars, which gives each past day the realized
// variance that they would have had (Andersen, Bollerslev, Diebold and Labys). That takes one
// sum of products a bar, and no matrix.

// Forecast returns that of some holdings for the market's day, before any calibration. Its
// VaR is NaN after too few days. levels are those that are wanted, lowest first.
func (m *Market) Forecast(e *holdings.Exposure, levels []float64) ledger.Forecast {
	if e.Gamma != nil {
		return m.simulate(e, levels)
	}
	t, quoted := m.trendOf(e.Delta)
	loss := t.forecast()
	return ledger.Forecast{VaR: max(loss-e.Theta, 0), Deviation: loss / deviations, Quoted: quoted}
}

func (m *Market) trendOf(delta []float64) (t trend, quoted bool) {
	quoted = m.mostlyQuoted(delta)
	return m.follow(formulaFor(quoted), m.sizes(delta, quoted, 0), nil), quoted
}

// mostlyQuoted reports whether the greater part of the holdings' risk is in groups with bars shorter than a day.
func (m *Market) mostlyQuoted(delta []float64) bool {
	if !slices.ContainsFunc(m.view.Groups, func(g market.Group) bool { return g.Grid.Daily() }) {
		return true
	}
	if !m.view.Intraday() {
		return false
	}
	balance := 0.0
	for i, s := range m.symbolForecasts() {
		risk := orZero(delta[i] * s.lastYear)
		if s.quoted {
			balance += risk * risk
		} else {
			balance -= risk * risk
		}
	}
	return balance > 0
}

// sizes returns those that the holdings would have had on the market's days, from one on. A
// day on which none of their symbols traded is NaN.
func (m *Market) sizes(delta []float64, quoted bool, from int) []float64 {
	sizes := make([]float64, 0, len(m.days)-from)
	var gains []float64
	for t := from; t < len(m.days); t++ {
		day := m.view.Summary(m.days[t])
		var size float64
		if quoted && t >= m.detailed {
			gains = revalue(gains, delta, day)
			size = math.Sqrt(floats.Dot(gains, gains))
		} else {
			size = sizeOfMove(floats.Dot(delta, day.Total), quoted)
		}
		if size == 0 && isShut(delta, day) {
			size = math.NaN()
		}
		sizes = append(sizes, size)
	}
	return sizes
}

// revalue returns what the holdings would have made at each of a day's steps. It uses the room that it is given.
func revalue(room, delta []float64, day *market.Summary) []float64 {
	gains := append(room[:0], make([]float64, len(day.Moves(0)))...)
	for i, weight := range delta {
		if weight != 0 {
			floats.AddScaled(gains, weight, day.Moves(i))
		}
	}
	return gains
}

// isShut reports whether something is held, and none of it moved.
func isShut(delta []float64, s *market.Summary) (held bool) {
	for i, weight := range delta {
		if weight != 0 && s.Moved[i] {
			return false
		}
		held = held || weight != 0
	}
	return held
}

// linearMoments returns the holdings' moments, with the days weighted as their forecast does.
func (m *Market) linearMoments(delta []float64, quoted bool) moments {
	n := len(delta)
	result := moments{delta: make([]float64, n), own: make([]float64, n)}
	var gains []float64
	for t, weight := range formulaFor(quoted).dayWeights(len(m.days)) {
		summary := m.view.Summary(m.days[t])
		if !quoted || t < m.detailed {
			floats.AddScaled(result.delta, weight*floats.Dot(delta, summary.Total), summary.Total)
			for i, total := range summary.Total {
				result.own[i] += weight * total * total
			}
			continue
		}
		floats.AddScaled(result.own, weight, summary.Variance)
		gains = revalue(gains, delta, summary)
		for i := range delta {
			result.delta[i] += weight * floats.Dot(gains, summary.Moves(i))
		}
	}
	result.variance = floats.Dot(delta, result.delta)
	return result
}

// linearStages returns the VaR with the last 250 days equally weighted, and then with each
// symbol's moves scaled from its volatility over those days to today's. sizes are the holdings'.
func (m *Market) linearStages(e *holdings.Exposure, quoted bool, sizes []float64) (lastYear, scaled float64) {
	delta := slices.Clone(e.Delta)
	for i, s := range m.symbolForecasts() {
		if ratio := orZero(s.forecast() / s.lastYear); ratio > 0 {
			delta[i] *= ratio
		}
	}
	f := formulaFor(quoted)
	lastYear = f.equallyWeighted(sizes[m.lastYear():])
	scaled = f.equallyWeighted(m.sizes(delta, quoted, m.lastYear()))
	return lastYear - e.Theta, scaled - e.Theta
}

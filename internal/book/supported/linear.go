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
// VaR is NaN after too few days. levels are those that are wanted, lowest first. memo may be nil.
func (m *Market) Forecast(e *holdings.Exposure, levels []float64, memo *Memo) ledger.Forecast {
	if e.Gamma != nil {
		return m.simulate(e, levels)
	}
	t, quoted := m.trendOf(e.Delta, memo)
	loss := t.forecast()
	return ledger.Forecast{VaR: max(loss-e.Theta, 0), Deviation: loss / deviations, Quoted: quoted}
}

func (m *Market) trendOf(delta []float64, memo *Memo) (t trend, quoted bool) {
	quoted = m.mostlyQuoted(delta)
	return m.follow(formulaFor(quoted), m.sizes(delta, quoted, 0, memo), nil), quoted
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

// Memo keeps the realized variances of holdings that stay the same from day to day. It changes no result.
type Memo struct {
	delta []float64
	// days holds the number of bars that each day had, since a late one may come.
	days map[*market.Day]memoDay
}

type memoDay struct {
	bars     int
	variance float64
}

// sizes returns those that the holdings would have had on the market's days, from one on. A
// day on which none of their symbols traded is NaN.
func (m *Market) sizes(delta []float64, quoted bool, from int, memo *Memo) []float64 {
	if memo != nil && (!slices.Equal(memo.delta, delta) || len(memo.days) > 2*len(m.days)) {
		*memo = Memo{delta: delta}
		memo = nil // it pays only from the second day on
	}
	sizes := make([]float64, 0, len(m.days)-from)
	for t := from; t < len(m.days); t++ {
		d := m.days[t]
		var size float64
		if quoted && t >= m.detailed {
			size = math.Sqrt(m.variance(delta, d, memo))
		} else {
			size = sizeOfMove(floats.Dot(delta, m.view.Summary(d).Total), quoted)
		}
		if size == 0 && isShut(delta, m.view.Summary(d)) {
			size = math.NaN()
		}
		sizes = append(sizes, size)
	}
	return sizes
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

func (m *Market) variance(delta []float64, d *market.Day, memo *Memo) float64 {
	if memo == nil {
		return holdings.Variance(m.view, delta, d.Bars)
	}
	known := memo.days[d]
	if known.bars != len(d.Bars) {
		known = memoDay{bars: len(d.Bars), variance: holdings.Variance(m.view, delta, d.Bars)}
		if memo.days == nil {
			memo.days = map[*market.Day]memoDay{}
		}
		memo.days[d] = known
	}
	return known.variance
}

// linearMoments returns the holdings' moments, with the days weighted as their forecast does.
func (m *Market) linearMoments(delta []float64, quoted bool) moments {
	n := len(delta)
	result := moments{delta: make([]float64, n), own: make([]float64, n)}
	for t, weight := range formulaFor(quoted).dayWeights(len(m.days)) {
		d := m.days[t]
		summary := m.view.Summary(d)
		if !quoted || t < m.detailed {
			floats.AddScaled(result.delta, weight*floats.Dot(delta, summary.Total), summary.Total)
			for i, total := range summary.Total {
				result.own[i] += weight * total * total
			}
			continue
		}
		floats.AddScaled(result.own, weight, summary.Variance)
		for step := range d.Steps() {
			overGaps, overReturns := holdings.Gains(m.view, delta, step)
			for _, bar := range step {
				covariance := m.view.Of(bar.Group, result.delta)
				floats.AddScaled(covariance, weight*overReturns, bar.Return)
				if bar.Gap != nil {
					floats.AddScaled(covariance, weight*overGaps, bar.Gap)
				}
			}
		}
	}
	result.variance = floats.Dot(delta, result.delta)
	return result
}

// linearStages returns the VaR with the last 250 days equally weighted, and then with each
// symbol's moves scaled from its volatility over those days to today's.
func (m *Market) linearStages(e *holdings.Exposure, quoted bool, memo *Memo) (lastYear, scaled float64) {
	delta := slices.Clone(e.Delta)
	for i, s := range m.symbolForecasts() {
		if ratio := orZero(s.forecast() / s.lastYear); ratio > 0 {
			delta[i] *= ratio
		}
	}
	f := formulaFor(quoted)
	lastYear = f.equallyWeighted(m.sizes(e.Delta, quoted, m.lastYear(), memo))
	scaled = f.equallyWeighted(m.sizes(delta, quoted, m.lastYear(), nil))
	return lastYear - e.Theta, scaled - e.Theta
}

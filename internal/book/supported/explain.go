package supported

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// moments are sums over past days, in any one scale.
type moments struct {
	// delta and gamma are the covariances of some holdings' P&L with that of a unit of each in
	// each symbol, and variance is their P&L's own. gamma is nil for linear holdings.
	delta, gamma []float64
	variance     float64
	// own is each symbol's variance.
	own []float64
}

// Explanation says where the forecast of some holdings comes from.
type Explanation struct {
	// LastYear is their 1% VaR with the last 250 days equally weighted, and Scaled is that with
	// each symbol's moves scaled to its volatility today.
	LastYear, Scaled float64
	moments          moments
	// trend and quoted are those of linear holdings.
	trend  trend
	quoted bool
}

// Explain takes holdings, and the market's forecast for them.
func (m *Market) Explain(e *holdings.Exposure, f *ledger.Forecast) (x Explanation) {
	if e.Gamma != nil {
		x.LastYear, x.Scaled = m.scenarioStages(e)
		x.moments = m.scenarioMoments(e)
		return x
	}
	sizes := m.sizes(e.Delta, f.Quoted, 0)
	x.trend, x.quoted = m.follow(formulaFor(f.Quoted), sizes, nil), f.Quoted
	x.LastYear, x.Scaled = m.linearStages(e, f.Quoted, sizes)
	x.moments = m.linearMoments(e.Delta, f.Quoted)
	return x
}

// SymbolShare returns the part of the holdings' risk that is in one symbol, by Euler's rule.
// The parts sum to 1, and that of a hedge is negative.
func (x *Explanation) SymbolShare(e *holdings.Exposure, symbol int) float64 {
	covariance := e.Delta[symbol] * x.moments.delta[symbol]
	if e.Gamma != nil {
		covariance += e.Gamma[symbol] * x.moments.gamma[symbol]
	}
	return orZero(covariance / x.moments.variance)
}

// Share is SymbolShare for any part of the holdings.
func (x *Explanation) Share(part *holdings.Exposure) float64 {
	covariance := floats.Dot(part.Delta, x.moments.delta)
	if part.Gamma != nil {
		covariance += floats.Dot(part.Gamma, x.moments.gamma)
	}
	return orZero(covariance / x.moments.variance)
}

// Hedges yields the symbols in which a change lowers the holdings' variance, the best first,
// each with the change in delta that lowers it most.
func (x *Explanation) Hedges(yield func(symbol int, delta float64) bool) {
	gains := make([]float64, len(x.moments.delta))
	for i, covariance := range x.moments.delta {
		gains[i] = orZero(covariance * covariance / x.moments.own[i])
	}
	for best := floats.MaxIdx(gains); gains[best] > 0; best = floats.MaxIdx(gains) {
		if !yield(best, -x.moments.delta[best]/x.moments.own[best]) {
			return
		}
		gains[best] = 0
	}
}

// Gap is the supported VaR less the desk's, in four parts.
type Gap struct{ Model, Volatility, Correlation, Unexplained float64 }

// Gap splits a day's at a level.
func (x *Explanation) Gap(deskVaR, level float64, f *ledger.Forecast, s Support) Gap {
	ratio := VaRRatio(f, level)
	scale := ratio * s.Factor
	lastYear, scaled, held := scale*orZero(x.LastYear), scale*orZero(x.Scaled), scale*f.VaR
	return Gap{
		Model: lastYear - deskVaR, Volatility: scaled - lastYear, Correlation: held - scaled, Unexplained: ratio*s.VaR - held,
	}
}

// Cause names the largest part, and gives its size.
func (g Gap) Cause() (name string, size float64) {
	parts := []float64{g.Model, g.Volatility, g.Correlation, g.Unexplained}
	return []string{"model", "volatility", "correlation", "unexplained"}[floats.MaxIdx(parts)], floats.Max(parts)
}

package supported

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// Live follows the VaR of some holdings through the market's day. The day so far counts in the
// averages as that share of a day, so the figure runs from today's forecast to tomorrow's.
type Live struct {
	market *Market
	// held is the exposure at the last close's prices.
	held holdings.Exposure
	risk Explanation

	// bars counts those of the day that have been taken. variance is the holdings' over them,
	// and variances each symbol's, which only holdings with gamma need.
	bars      int
	variance  float64
	variances []float64
}

// Live begins to follow holdings, given at the prices of the last close. x is their Explanation, or nil.
func (m *Market) Live(held holdings.Exposure, x *Explanation) *Live {
	l := &Live{market: m, held: held}
	if held.Gamma != nil {
		l.variances = make([]float64, len(held.Delta))
		return l
	}
	if x != nil {
		l.risk = *x
		return l
	}
	l.risk.trend, l.risk.quoted = m.trendOf(held.Delta)
	l.risk.moments = m.linearMoments(held.Delta, l.risk.quoted)
	return l
}

// VaR returns the 1% VaR over the next whole day, before any calibration. now is the holdings'
// exposure at the latest prices, and share how much of the day has passed.
func (l *Live) VaR(day *market.Day, now *holdings.Exposure, share float64) float64 {
	const firstBar = 1.0 / 24 // an opening gap takes no time, and still counts
	share = max(share, firstBar)
	view, fresh := l.market.view, day.Bars[l.bars:]
	l.bars = len(day.Bars)
	if l.held.Gamma != nil {
		for _, bar := range fresh {
			view.AddSquares(l.variances, bar)
		}
		return l.simulate(day, now, share)
	}
	for step := range market.Steps(fresh) {
		l.variance += holdings.Variance(view, l.held.Delta, step)
	}
	// Prices have moved the exposure a little since the close, which changes the VaR in proportion to its risk.
	drift := 1.0
	if l.risk.moments.variance > 0 {
		drift = math.Abs(l.risk.Share(now))
	}
	loss := l.risk.trend.forecast()
	switch {
	case l.risk.quoted && l.variance > 0:
		loss = l.risk.trend.later(l.variance, share)
	case !l.risk.quoted && day.Closed:
		loss = l.risk.trend.later(square(floats.Dot(l.held.Delta, view.Summary(day).Total)), 1)
	}
	return max(drift*loss-now.Theta, 0)
}

func (l *Live) simulate(day *market.Day, now *holdings.Exposure, share float64) float64 {
	scales := l.market.volatilities()
	for i, s := range l.market.symbolForecasts() {
		if l.variances[i] > 0 && s.quoted {
			scales[i] = orZero(s.later(l.variances[i], share))
		} else if day.Closed && l.market.view.Summary(day).Moved[i] {
			scales[i] = orZero(s.later(l.variances[i], 1))
		}
	}
	if now.Gamma == nil {
		now = &holdings.Exposure{Delta: now.Delta, Gamma: make([]float64, len(now.Delta)), Theta: now.Theta}
	}
	return onePercentLoss(l.market.outcomes(now, scales))
}

func square(x float64) float64 { return x * x }

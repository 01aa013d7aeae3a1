package volmodel

import "math"

// leverage estimates, for each symbol, the correlation of a day's return over its
// realized volatility with the surprise in that volatility (Black 1976).
type leverage struct{ sum, weight []float64 }

func newLeverage(n int) leverage {
	return leverage{sum: make([]float64, n), weight: make([]float64, n)}
}

func (l leverage) of(symbol int) float64 {
	const prior = 40 // the weight of a correlation of zero, in days
	return clamp(l.sum[symbol]/(l.weight[symbol]+prior), -0.7, 0.7)
}

func (l leverage) learn(f *Forecast, o Observation) {
	const decay, bound = 0.998, 3
	for i, r := range o.Return {
		realized := math.Sqrt(o.Realized[i*len(o.Return)+i])
		surprise := math.Log(realized/f.Volatility[i])/f.Spread[i] + f.Spread[i]
		if product := clamp(surprise, -bound, bound) * clamp(r/realized, -bound, bound); !missing(product) {
			l.sum[i] = decay*l.sum[i] + product
			l.weight[i] = decay*l.weight[i] + 1
		}
	}
}

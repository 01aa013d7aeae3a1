package detect

import (
	"math"

	"github.com/pitwatch/pitwatch/volmodel"
)

// basket is a group as one position: each symbol weighted by the inverse of its
// volatility, and held short if it moves against the rest, as USDJPY does
// against EURUSD.
type basket struct {
	weights    []float64
	volatility float64
	shape      volmodel.Density
}

func newBasket(f *volmodel.Forecast) basket {
	n := len(f.Mean)
	b := basket{weights: make([]float64, n)}
	signs := make([]float64, n)
	// Each symbol takes the side that adds to the basket's variance. The second pass
	// lets the first symbols see the later ones.
	for pass := range 2 * n {
		i := pass % n
		with := 0.0
		if !f.Covers(i) {
			continue
		}
		for j, sign := range signs {
			if sign != 0 && j != i {
				with += sign * f.Correlation(i, j)
			}
		}
		signs[i] = math.Copysign(1, with)
		b.weights[i] = signs[i] / f.Volatility[i]
	}
	_, b.volatility, b.shape = f.Portfolio(b.weights)
	return b
}

// newMarketBasket is newBasket in linear time, for the symbols that have moved today. A
// symbol is held short if it moves against the basket in which all are long.
func newMarketBasket(f *volmodel.Forecast, symbols []SoFar) basket {
	b := basket{weights: make([]float64, len(symbols))}
	for i, s := range symbols {
		if f.Covers(i) && !math.IsNaN(s.Move) {
			b.weights[i] = 1 / f.Volatility[i]
		}
	}
	for i, share := range f.Shares(b.weights) {
		if share < 0 {
			b.weights[i] = -b.weights[i]
		}
	}
	_, b.volatility, b.shape = f.Portfolio(b.weights)
	return b
}

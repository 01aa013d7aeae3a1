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

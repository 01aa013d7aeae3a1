package volmodel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// idiosyncratic tracks the variance of the part of each symbol's return that the symbols
// before it leave unexplained. This variance clusters and has its own daily pattern, which
// a slow correlation cannot follow: NZDUSD parts from AUDUSD at each rollover.
// Rescaling the columns of the Cholesky factor keeps the matrix definite.
type idiosyncratic struct {
	decay    float64
	pattern  *timeOfDay // nil unless the model is seasonal
	variance []float64
	scaled   *covariance
	scratch  []float64
}

func newIdiosyncratic(s Spec) *idiosyncratic {
	o := &idiosyncratic{
		decay:    s.Decay,
		variance: filled(s.Symbols, 1.0),
		scaled:   newCovariance(s.Symbols),
		scratch:  make([]float64, s.Symbols),
	}
	o.scaled.implied = true
	if s.Seasonal && s.PerDay > 1 {
		o.pattern = newTimeOfDay(s)
	}
	return o
}

// rescale returns the slow matrix with each symbol's own part at its present size.
func (o *idiosyncratic) rescale(slow *covariance, slot int) *covariance {
	// The floor keeps a quiet spell from making the matrix singular.
	const floor = 0.1
	for i, variance := range o.variance {
		o.scratch[i] = math.Sqrt(floor + (1-floor)*variance)
		if o.pattern != nil {
			o.scratch[i] *= o.pattern.factor(i, slot)
		}
		r := row(o.scaled.factor, i)
		floats.MulTo(r, row(slow.factor, i), o.scratch[:i+1])
		row(o.scaled.matrix, i)[i] = floats.Dot(r, r)
	}
	return o.scaled
}

// learn takes standardized returns. Call it before the slow matrix learns them.
func (o *idiosyncratic) learn(slow *covariance, x []float64, slot int) {
	const bound = 25
	if floats.HasNaN(x) {
		return
	}
	own := o.scratch
	copy(own, x)
	forwardSolve(slow.factor, own)
	if o.pattern != nil {
		own = o.pattern.adjust(Observation{Return: own, Slot: slot}).Return
	}
	for i, u := range own {
		o.variance[i] += (1 - o.decay) * (min(u*u, bound) - o.variance[i])
	}
}

func (o *idiosyncratic) archive(a Archive) {
	a.Floats(o.variance)
	if o.pattern != nil {
		o.pattern.archive(a)
	}
}

package volmodel

import (
	"math"
	"slices"
)

// newEmpirical is the unconditional distribution of the sample (Diebold, Gunther
// and Tay, section 4). Its table of levels and quantiles follows its parameters.
func newEmpirical(s Spec) Model {
	return newFitted(s, process{
		own:              []Param{{Name: "omega", Power: 2}},
		fixedCorrelation: true,
		estimate: func(sample []float64, _ *Spec) (optimum, error) {
			t, mean, sd, err := newSampleTable(sample)
			if err != nil {
				return optimum{}, err
			}
			return withoutStdErrors(slices.Concat([]float64{mu: mean, omega: sd * sd}, t.p, t.x)), nil
		},
		start: func(p []float64, _ *Spec, _ float64) recursion {
			stored := p[omega+1:]
			n := len(stored) / 2
			t, _, _, err := newQuantileTable(stored[:n], stored[n:2*n])
			if err != nil {
				return constantVariance{h: math.NaN(), shape: normal{}}
			}
			return constantVariance{h: p[omega], shape: t}
		},
	})
}

package volmodel

// newConstant is the homoskedastic model. Its correlations do not move either.
func newConstant(s Spec) Model {
	return newFitted(s, process{
		own:              []Param{{Name: "omega", Power: 2}},
		fixedCorrelation: true,
		estimate: func(sample []float64, s *Spec) (optimum, error) {
			o, err := fitGARCH(sample, s, false)
			return o.first(omega + 1), err
		},
		start: func(p []float64, s *Spec, _ float64) recursion {
			return constantVariance{h: p[omega], shape: newDensity(s.Distribution, p[shape])}
		},
	})
}

// constantVariance is the recursion of a model whose variance and density never change.
type constantVariance struct {
	h     float64
	shape Density
}

func (s constantVariance) variance(int) float64 { return s.h }
func (s constantVariance) density() Density     { return s.shape }
func (constantVariance) learn(float64)          {}
func (constantVariance) state() []float64       { return nil }

package volmodel

// newConstant is the homoskedastic model. Its correlations do not move either.
func newConstant(s Spec) Model {
	return newFitted(s, process{
		own:   []Param{{Name: "omega", Power: 2}},
		still: true,
		estimate: func(sample []float64, s *Spec) (optimum, error) {
			o, err := fitGARCH(sample, s, false)
			return o.first(omega + 1), err
		},
		start: func(p []float64, s *Spec, _ float64) recursion {
			return steady{h: p[omega], shape: newDensity(s.Distribution, p[shape])}
		},
	})
}

// steady is the recursion of a model whose variance and density never change.
type steady struct {
	h     float64
	shape Density
}

func (s steady) variance(int) float64 { return s.h }
func (s steady) density() Density     { return s.shape }
func (steady) learn(float64)          {}
func (steady) state() []float64       { return nil }

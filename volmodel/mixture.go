package volmodel

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

// mixture is a normal whose log standard deviation is itself normal, with this
// standard deviation (Andersen, Bollerslev, Diebold and Labys, section 7).
type mixture float64

const mixtureNodes = 40

// hermite returns Gauss-Hermite nodes and weights for a standard normal.
var hermite = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, mixtureNodes), make([]float64, mixtureNodes)
	quad.Hermite{}.FixedLocations(nodes, weights, math.Inf(-1), math.Inf(1))
	floats.Scale(math.Sqrt2, nodes)
	floats.Scale(1/floats.Sum(weights), weights)
	return nodes, weights
})

// mean averages f over the mixed standard deviation.
func (m mixture) mean(f func(sd float64) float64) (sum float64) {
	nodes, weights := hermite()
	s := float64(m)
	for i, node := range nodes {
		sum += weights[i] * f(math.Exp(s*node-s*s))
	}
	return sum
}

func (m mixture) LogProb(x float64) float64 {
	density := m.mean(func(sd float64) float64 { return math.Exp(-x*x/(2*sd*sd)) / sd })
	return math.Log(max(density, 1e-300) / math.Sqrt(2*math.Pi))
}

func (m mixture) Score(x float64) float64 {
	return symmetricScore(x, m.mean(func(sd float64) float64 { return PIT(-math.Abs(x) / sd) }))
}

func (m mixture) PartialMean(x float64) float64 {
	return m.mean(func(sd float64) float64 { return sd * normal{}.PartialMean(x/sd) })
}

// Quantile uses Newton's method on the score, which is concave away from zero,
// so that steps from zero never overshoot.
func (m mixture) Quantile(p float64) float64 {
	target, x := math.Abs(Score(p)), 0.0
	for range 100 {
		score := m.Score(x)
		step := (target - score) * math.Exp(normal{}.LogProb(score)-m.LogProb(x))
		if x += step; !(math.Abs(step) > 1e-9) {
			break
		}
	}
	return math.Copysign(x, p-0.5)
}

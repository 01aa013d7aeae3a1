package volmodel

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

// mixture is a normal whose log standard deviation is itself normal (Andersen,
// Bollerslev, Diebold and Labys, section 7), scaled to a mean of 0 and a variance of 1.
type mixture struct {
	// spread is the standard deviation of the log standard deviation.
	spread float64
	// leverage is the correlation of the two normals. Where volatility rises as
	// prices fall it is negative, and losses get the longer tail.
	leverage float64
}

const mixtureNodes = 40

// hermite returns Gauss-Hermite nodes and weights for a standard normal.
var hermite = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, mixtureNodes), make([]float64, mixtureNodes)
	quad.Hermite{}.FixedLocations(nodes, weights, math.Inf(-1), math.Inf(1))
	floats.Scale(math.Sqrt2, nodes)
	floats.Scale(1/floats.Sum(weights), weights)
	return nodes, weights
})

// components are the normals that are mixed, one for each node.
type components [mixtureNodes]struct{ weight, mean, sd float64 }

func (m mixture) components() (c components) {
	nodes, weights := hermite()
	s, rho := m.spread, m.leverage
	shift := rho * s * math.Exp(-s*s/2)
	scale := math.Sqrt(1 + 4*rho*rho*s*s - shift*shift)
	rest := math.Sqrt(1 - rho*rho)
	for i, node := range nodes {
		sd := math.Exp(s*node - s*s)
		c[i].weight = weights[i]
		c[i].mean = (sd*rho*node - shift) / scale
		c[i].sd = sd * rest / scale
	}
	return c
}

func (c *components) average(f func(mean, sd float64) float64) (sum float64) {
	for i := range c {
		sum += c[i].weight * f(c[i].mean, c[i].sd)
	}
	return sum
}

func (c *components) logProb(x float64) float64 {
	density := c.average(func(mean, sd float64) float64 { return math.Exp(-(x-mean)*(x-mean)/(2*sd*sd)) / sd })
	return math.Log(max(density, 1e-300) / math.Sqrt(2*math.Pi))
}

// score works from the nearer tail, to keep its precision.
func (c *components) score(x float64) float64 {
	side := math.Copysign(1, x)
	tail := c.average(func(mean, sd float64) float64 { return PIT(side * (mean - x) / sd) })
	return -side * Score(tail)
}

func (m mixture) LogProb(x float64) float64 {
	c := m.components()
	return c.logProb(x)
}

func (m mixture) Score(x float64) float64 {
	c := m.components()
	return c.score(x)
}

func (m mixture) PartialMean(x float64) float64 {
	c := m.components()
	return c.average(func(mean, sd float64) float64 {
		z := (x - mean) / sd
		return mean*PIT(z) + sd*normal{}.PartialMean(z)
	})
}

// Quantile uses Newton's method on the score, which is nearly straight.
func (m mixture) Quantile(p float64) (x float64) {
	c := m.components()
	target := Score(p)
	for range 100 {
		score := c.score(x)
		step := (target - score) * math.Exp(normal{}.LogProb(score)-c.logProb(x))
		x += step
		if !(math.Abs(step) > 1e-9) {
			break
		}
	}
	return x
}

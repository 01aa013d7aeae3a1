package volmodel

import (
	"math"
	"math/big"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// The number of lattice points for a normal, and for a t.
const normalPoints, maxPoints = 96, 256

// axes holds the lattice's coordinates after the first, each axis a Kronecker sequence
// on the root of a prime, folded at its middle.
var axes = sync.OnceValue(func() (axes [][maxPoints]float64) {
	for n := int64(3); len(axes) < 256; n++ {
		if !big.NewInt(n).ProbablyPrime(0) {
			continue
		}
		var axis [maxPoints]float64
		for point := range axis {
			_, u := math.Modf((float64(point) + 0.5) * math.Sqrt(float64(n)))
			axis[point] = math.Abs(2*u - 1)
		}
		axes = append(axes, axis)
	}
	return axes
})

// lattice integrates over the orthant by quasi-Monte Carlo, taking each variable given
// those before it (Genz 1992). Its error is relative, so it is accurate in the tail too.
// The inner loops run over the points, which are independent and so pipeline well.
func (o orthant) lattice(dof float64) (sum float64) {
	n := len(o.upper)
	factor := slices.Clone(o.correlation)
	points := normalPoints
	typical := 1.0
	cholesky(factor, n)
	if dof > 0 {
		tightest := min(o.upper[0], 0)
		points = maxPoints
		typical = math.Sqrt(dof / (dof - 2 + tightest*tightest))
	}
	shifts := o.tilt(factor, typical)
	normal := sharedNormalTables()
	later := axes()
	var space [5][maxPoints]float64
	axis := space[0][:points]
	scales := space[1][:points]
	weights := space[2][:points]
	exponents := space[3][:points]
	bounds := space[4][:points]
	for p := range axis {
		axis[p] = (float64(p) + 0.5) / float64(points)
		scales[p] = 1
		weights[p] = 1
		if dof > 0 {
			scales[p], weights[p] = chiNode(axis[p], dof, o.upper[0])
		}
	}
	var few [8 * normalPoints]float64
	drawn := slices.Grow(few[:0], n*points)[:n*points]
	for i, shift := range shifts {
		if i > 0 || dof > 0 {
			axis, later = later[0][:points], later[1:]
		}
		r := row(factor, i)
		own := drawn[i*points:][:points]
		floats.ScaleTo(bounds, o.upper[i], scales)
		for j := range i {
			floats.AddScaled(bounds, -r[j], drawn[j*points:][:points])
		}
		perUnit := 1 / max(r[i], 1e-9)
		for p, bound := range bounds {
			bounds[p] = normal.pit(bound*perUnit - shift)
		}
		floats.Mul(weights, bounds)
		for p := 0; p < points && i < n-1; p++ {
			own[p] = shift + normal.score(bounds[p]*axis[p])
			exponents[p] += shift * (shift/2 - own[p])
		}
	}
	for p, weight := range weights {
		if weight > 1e-200 {
			sum += weight * math.Exp(exponents[p])
		} else if weight > 0 {
			sum += math.Exp(math.Log(weight) + exponents[p])
		}
	}
	return sum / float64(points)
}

// tilt returns the shifts that draw each variable toward where the later bounds are
// met: the minimax tilting of Botev (2017), by Newton's method on the inverse Mills
// ratios. Any shifts give the same integral, so they stay zero if the method fails.
func (o orthant) tilt(factor []float64, scale float64) []float64 {
	n := len(o.upper)
	pivot := func(i int) float64 { return row(factor, i)[i] }
	gram := func(i, j int) float64 { return row(o.correlation, max(i, j))[min(i, j)] / (pivot(i) * pivot(j)) }
	mills := make([]float64, n)
	step := make([]float64, n)
	system := make([]float64, triangle(n))
	shifts := make([]float64, n)
	for range 30 {
		for i := range n {
			w := scale*o.upper[i]/pivot(i) - mills[i]
			for j := range n {
				w += gram(i, j) * mills[j]
			}
			for j := range i + 1 {
				row(system, i)[j] = gram(i, j)
			}
			ratio, slope := millsRatio(w)
			row(system, i)[i] += 1/slope - 1
			step[i] = (ratio - mills[i]) / slope
		}
		cholesky(system, n)
		forwardSolve(system, step)
		for i := n - 1; i >= 0; i-- {
			step[i] /= row(system, i)[i]
			floats.AddScaled(step[:i], -step[i], row(system, i)[:i])
		}
		floats.Add(mills, step)
		if floats.Norm(step, 1) < 1e-2 {
			for i := range n {
				floats.AddScaled(shifts[:i], -mills[i]/pivot(i), row(factor, i)[:i])
			}
			break
		}
	}
	return shifts
}

// millsRatio returns the inverse Mills ratio φ(w)/Φ(w), and minus its derivative.
func millsRatio(w float64) (ratio, slope float64) {
	if w < -30 {
		return -w - 1/w, 1 - 1/(w*w)
	}
	w = min(w, 8)
	ratio = math.Exp(normal{}.LogProb(w)) / PIT(w)
	return ratio, ratio * (ratio + w)
}

package volmodel

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

var roots = sync.OnceValue(func() (roots []float64) {
	for n := 2; len(roots) < 256; n++ {
		if !slices.ContainsFunc(roots, func(r float64) bool { return n%int(r*r+0.5) == 0 }) {
			roots = append(roots, math.Sqrt(float64(n)))
		}
	}
	return roots
})

// lattice takes the variables one at a time, each given those before it (Genz
// 1992), at fixed points. Its error is relative, so it holds in the tail too.
func (o orthant) lattice(dof float64) (sum float64) {
	n, factor, points, typical := len(o.upper), slices.Clone(o.correlation), 96, 1.0
	if cholesky(factor, n); dof > 0 {
		points, typical = 256, math.Sqrt(dof/(dof-2+min(o.upper[0], 0)*min(o.upper[0], 0)))
	}
	drawn, shifts, roots := make([]float64, n), o.tilt(factor, typical), roots()
	for point := range points {
		coordinate := func(axis int) float64 {
			if axis == 0 {
				return (float64(point) + 0.5) / float64(points)
			}
			_, u := math.Modf((float64(point) + 0.5) * roots[axis])
			return math.Abs(2*u - 1)
		}
		scale, weight, axis, exponent := 1.0, 1.0, 0, 0.0
		if dof > 0 {
			scale, weight = chiNode(coordinate(0), dof, o.upper[0])
			axis++
		}
		for i := 0; i < n && weight > 0; i++ {
			r := row(factor, i)
			share := PIT((scale*o.upper[i]-floats.Dot(r[:i], drawn[:i]))/max(r[i], 1e-9) - shifts[i])
			if weight *= share; i < n-1 {
				drawn[i] = shifts[i] + Score(share*coordinate(axis+i))
				exponent += shifts[i] * (shifts[i]/2 - drawn[i])
			}
		}
		if weight > 0 {
			sum += math.Exp(math.Log(weight)+exponent) / float64(points)
		}
	}
	return sum
}

// tilt returns the shifts that draw each variable toward where the later bounds are
// met: the minimax tilting of Botev (2017), by Newton's method on the inverse Mills
// ratios. Any shifts give the same integral, so where that fails there are none.
func (o orthant) tilt(factor []float64, scale float64) []float64 {
	n := len(o.upper)
	pivot := func(i int) float64 { return row(factor, i)[i] }
	gram := func(i, j int) float64 { return row(o.correlation, max(i, j))[min(i, j)] / (pivot(i) * pivot(j)) }
	mills, step, system, shifts := make([]float64, n), make([]float64, n), make([]float64, triangle(n)), make([]float64, n)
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
		forward(system, step)
		for i := n - 1; i >= 0; i-- {
			step[i] /= row(system, i)[i]
			floats.AddScaled(step[:i], -step[i], row(system, i)[:i])
		}
		if floats.Add(mills, step); floats.Norm(step, 1) < 1e-2 {
			for i := range n {
				floats.AddScaled(shifts[:i], -mills[i]/pivot(i), row(factor, i)[:i])
			}
			break
		}
	}
	return shifts
}

// millsRatio returns φ(w)/Φ(w), and how steeply that falls.
func millsRatio(w float64) (ratio, slope float64) {
	if w < -30 {
		return -w - 1/w, 1 - 1/(w*w)
	}
	w = min(w, 8)
	ratio = math.Exp(normal{}.LogProb(w)) / PIT(w)
	return ratio, ratio * (ratio + w)
}

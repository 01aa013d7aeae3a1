package volmodel

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

// Orthant returns the probability that every position's return is at most limit.
// signs holds 1 for a long position in a symbol, -1 for a short one and 0 for none.
// At the largest of the positions' returns, it is the Q score of Polanski and Stoja.
func (f *Forecast) Orthant(signs []float64, limit float64) float64 {
	type bound struct {
		symbol int
		upper  float64
	}
	var bounds []bound
	for i, sign := range signs {
		if sign == 0 {
			continue
		}
		if !f.Covers(i) || missing(limit) || (f.separate && len(bounds) > 0) {
			return math.NaN()
		}
		upper := f.standardize(i, sign*limit)
		if f.Dof == 0 {
			upper = f.Shape[i].Score(upper)
		}
		bounds = append(bounds, bound{symbol: i, upper: sign * upper})
	}
	switch {
	case len(bounds) == 0:
		return math.NaN()
	case len(bounds) == 1 && f.Dof > 0:
		return PIT(studentT(f.Dof).Score(bounds[0].upper))
	}
	// Taking the tightest bound first is what keeps the tail accurate.
	slices.SortStableFunc(bounds, func(a, b bound) int { return cmp.Compare(a.upper, b.upper) })
	o := orthant{upper: make([]float64, 0, len(bounds)), correlation: make([]float64, 0, triangle(len(bounds)))}
	for k, a := range bounds {
		o.upper = append(o.upper, a.upper)
		for _, b := range bounds[:k+1] {
			o.correlation = append(o.correlation, signs[a.symbol]*signs[b.symbol]*f.correlation(a.symbol, b.symbol))
		}
	}
	return clamp(o.probability(f.Dof), 0, 1)
}

// MVaR returns the loss that every position exceeds at once with the given
// probability: the multidimensional VaR of Polanski and Stoja.
func (f *Forecast) MVaR(signs []float64, level float64) float64 {
	miss := func(limit float64) float64 { return Score(f.Orthant(signs, limit)) - Score(level) }
	size := 0.0
	for i, sign := range signs {
		if sign != 0 {
			size = max(size, f.Volatility[i])
		}
	}
	// The secant method suits, since on the scale of normal scores the function is nearly straight.
	a, b := -size, 0.0
	missA, missB := miss(a), miss(b)
	for i := 0; i < 40 && math.Abs(missB) > 1e-9 && missA != missB; i++ {
		secantStep := clamp(missB*(b-a)/(missB-missA), -3*size, 3*size)
		a, missA = b, missB
		b -= secantStep
		missB = miss(b)
	}
	if !(math.Abs(missB) < 1e-3) {
		return math.NaN()
	}
	return -b
}

// orthant is the region below some bounds, for standardized variables.
type orthant struct {
	upper       []float64
	correlation []float64 // a lower triangle
}

func (o orthant) probability(dof float64) float64 {
	if len(o.upper) > 3 {
		return o.lattice(dof)
	}
	if dof == 0 {
		return o.plackett()
	}
	const nodes = 48
	sum := 0.0
	scaled := orthant{upper: make([]float64, len(o.upper)), correlation: o.correlation}
	for k := range nodes {
		scale, weight := chiNode((float64(k)+0.5)/nodes, dof, o.upper[0])
		floats.ScaleTo(scaled.upper, scale, o.upper)
		sum += weight * scaled.plackett() / nodes
	}
	return sum
}

// chiNode turns a t's bounds into a normal's. For u uniform on (0, 1) it returns
// the factor, and the weight that gives it its distribution. The nodes gather where
// the tightest bound is most likely to be met.
func chiNode(u, dof, tightest float64) (scale, weight float64) {
	centre := -math.Log1p(min(tightest, 0)*min(tightest, 0)/(dof-2)) / 2
	from, to := centre-4/math.Sqrt(dof)-14/dof, centre+4/math.Sqrt(dof)
	log := from + u*(to-from)
	s := math.Exp(log)
	scale = s * math.Sqrt(dof/(dof-2))
	weight = 2 * (to - from) * math.Exp(dof/2*math.Log(dof/2)-lgamma(dof/2)+dof*log-dof*s*s/2)
	return scale, weight
}

var legendre = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, 10), make([]float64, 10)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
})

// plackett is for up to three normal variables. It follows the probability from
// independence to their correlations (Plackett 1954), in panels that shorten as the
// matrix nears a singular one.
func (o orthant) plackett() float64 {
	h := [3]float64{40, 40, 40} // the bounds, where 40 stands for none
	var r [3]float64            // r[k] is the correlation of the two variables other than k
	copy(h[:], o.upper)
	if len(o.upper) > 1 {
		r[2] = o.correlation[1]
	}
	if len(o.upper) > 2 {
		r[1], r[0] = o.correlation[3], o.correlation[4]
	}
	independent := PIT(h[0]) * PIT(h[1]) * PIT(h[2])
	squares := r[0]*r[0] + r[1]*r[1] + r[2]*r[2]
	product := 2 * r[0] * r[1] * r[2]
	// The last panel must be short for the singularity, and for a deep tail's peak.
	shortest := max(min(1-squares+product, 16/(h[0]*h[0]+1)), 1e-9)
	nodes, weights := legendre()
	sum := independent
	for far, near := 1.0, 1.0; near > 0; far = near {
		near = far / 4
		if far < shortest {
			near = 0
		}
		for n, node := range nodes {
			t := 1 - near - (far-near)*node
			determinant := max(1-t*t*(squares-t*product), 1e-300)
			for k, rho := range r {
				if rho == 0 {
					continue
				}
				i := (k + 1) % 3
				j := (k + 2) % 3
				p := t * rho
				free := 1 - p*p
				slope := rho * math.Exp(-(h[i]*h[i]-2*p*h[i]*h[j]+h[j]*h[j])/(2*free)) / (2 * math.Pi * math.Sqrt(free))
				if h[k] < 40 {
					mean := t * ((r[j]-p*r[i])*h[i] + (r[i]-p*r[j])*h[j]) / free
					slope *= PIT((h[k] - mean) * math.Sqrt(free/determinant))
				}
				sum += (far - near) * weights[n] * slope
			}
		}
	}
	if sum < independent/1e4 {
		return o.lattice(0) // the terms have cancelled
	}
	return sum
}

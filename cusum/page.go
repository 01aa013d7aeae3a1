package cusum

import "math"

// Page is Page's (1954) CUSUM: a sum of log likelihood ratios, floored at zero.
// The zero value is ready to use.
type Page struct {
	Sum float64
	// Run counts the observations since the sum was last zero, which estimates
	// the age of a change.
	Run int64
}

// Add takes one log likelihood ratio.
func (p *Page) Add(ratio float64) {
	p.Run++
	p.Sum += ratio
	if p.Sum <= 0 {
		*p = Page{}
	}
}

// Fault is an alternative to independent standard normal observations.
type Fault struct {
	// The log likelihood ratio of x, beside an independent standard normal y, is
	// constant + xx x² + xy x y + yy y² + x1 x. The Student t adds a term in dof.
	constant, xx, xy, yy, x1 float64
	dof                      float64
	// clip bounds each observation, so that one outlier is not a lasting fault.
	clip float64
	// pooled is the number of series in a PooledScale, and otherwise 0.
	pooled int
}

const clip = 3.5

// Scale is the fault of a standard deviation s.
func Scale(s float64) Fault {
	return Fault{constant: -math.Log(s), xx: (1 - 1/(s*s)) / 2, clip: clip}
}

// Mean is the fault of a mean m.
func Mean(m float64) Fault { return Fault{constant: -m * m / 2, x1: m, clip: clip} }

// Correlation is the fault of a correlation r between x and y.
func Correlation(r float64) Fault {
	rest := 1 - r*r
	square := -r * r / (2 * rest)
	return Fault{constant: -math.Log(rest) / 2, xx: square, yy: square, xy: r / rest, clip: clip}
}

// StudentT is the fault of a Student t with unit variance.
func StudentT(dof float64) Fault {
	upper, _ := math.Lgamma((dof + 1) / 2)
	lower, _ := math.Lgamma(dof / 2)
	return Fault{constant: upper - lower + math.Log(2/(dof-2))/2, xx: 0.5, dof: dof, clip: 4.25}
}

// PooledScale is the fault of a standard deviation s in n series at once. Its
// ratio is the sum of the ratios of the n observations.
func PooledScale(s float64, n int) Fault {
	f := Scale(s)
	f.pooled = n
	return f
}

// Ratio returns the log likelihood ratio of the fault at x. Only Correlation
// looks at y.
func (f *Fault) Ratio(x, y float64) float64 {
	x, y = f.bound(x), f.bound(y)
	ratio := f.constant + x*(f.xx*x+f.xy*y+f.x1) + f.yy*y*y
	if f.dof > 0 {
		ratio -= (f.dof + 1) / 2 * math.Log1p(x*x/(f.dof-2))
	}
	return ratio
}

func (f *Fault) bound(x float64) float64 {
	if x > f.clip {
		return f.clip
	}
	if x < -f.clip {
		return -f.clip
	}
	return x
}

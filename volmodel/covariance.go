package volmodel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// singularShare is the share of a variance, left over after the earlier symbols,
// below which a symbol has no movement of its own.
const singularShare = 1e-12

// covariance is a positive semi-definite matrix with its Cholesky factor, both
// as lower triangles row by row. gonum's factorization stops at a singular
// matrix; this one gives a symbol with no movement of its own a zero column, so
// that the others can still be scored.
type covariance struct {
	n       int
	matrix  []float64
	factor  []float64
	updates int // rank-one updates since the last factorization
	// implied says that the matrix holds only its diagonal, and that the rest is
	// worked out from the factor when it is needed.
	implied bool

	vector, cosines, sines []float64
}

func newCovariance(n int) *covariance {
	return &covariance{
		n:       n,
		matrix:  make([]float64, triangle(n)),
		factor:  make([]float64, triangle(n)),
		vector:  make([]float64, n),
		cosines: make([]float64, n),
		sines:   make([]float64, n),
	}
}

// triangle returns the number of entries in the first n rows of a lower triangle.
func triangle(n int) int { return n * (n + 1) / 2 }

// row returns row i of a packed lower triangle, up to and including the diagonal.
func row(packed []float64, i int) []float64 { return packed[triangle(i):triangle(i+1)] }

func (c *covariance) at(i, j int) float64 {
	i, j = max(i, j), min(i, j)
	if c.implied && i != j {
		return floats.Dot(row(c.factor, i)[:j+1], row(c.factor, j))
	}
	return c.matrix[triangle(i)+j]
}

func (c *covariance) correlation(i, j int) float64 {
	return clamp(c.at(i, j)/math.Sqrt(c.at(i, i)*c.at(j, j)), -1, 1)
}

func (c *covariance) pivot(i int) float64 { return c.factor[triangle(i)+i] }

func (c *covariance) definite() bool {
	for i := range c.n {
		if !(c.pivot(i)*c.pivot(i) > singularShare*c.at(i, i)) {
			return false
		}
	}
	return true
}

func (c *covariance) factorize() {
	copy(c.factor, c.matrix)
	cholesky(c.factor, c.n)
	c.updates = 0
}

// permuted returns the factor of the rows and columns in order.
func (c *covariance) permuted(order []int) []float64 {
	packed := make([]float64, 0, triangle(len(order)))
	for k, i := range order {
		for _, j := range order[:k+1] {
			packed = append(packed, c.at(i, j))
		}
	}
	cholesky(packed, len(order))
	return packed
}

// cholesky replaces a packed matrix by its Cholesky factor, with a zero pivot for
// each row that the earlier rows determine.
func cholesky(packed []float64, n int) {
	for i := range n {
		r := row(packed, i)
		forwardSolve(packed, r[:i])
		variance := r[i]
		r[i] -= floats.Dot(r[:i], r[:i])
		if r[i] > singularShare*variance {
			r[i] = math.Sqrt(r[i])
		} else {
			r[i] = 0
		}
	}
}

// forwardSolve replaces x by factor⁻¹x, with zeros at the zero pivots.
func forwardSolve(factor, x []float64) {
	for i := range x {
		if r := row(factor, i); r[i] > 0 {
			x[i] = (x[i] - floats.Dot(r[:i], x[:i])) / r[i]
		} else {
			x[i] = 0
		}
	}
}

// learn sets the matrix to (1-w) of itself plus w x x'. Where entries of x are
// missing it takes E[x x' | the rest] instead, which keeps the matrix definite.
func (c *covariance) learn(x []float64, w float64) {
	if floats.HasNaN(x) {
		c.learnIncomplete(x, w)
		return
	}
	c.blend(x, w)
	// Factorizing once in n bars sheds rounding error at a cost of n² a bar.
	c.updates++
	if c.n <= 8 || c.updates >= c.n || w >= 1 || !c.definite() {
		c.factorize()
		return
	}
	c.rotate(x, w)
}

// blend sets the matrix to (1-w) of itself plus w x x', and leaves the factor stale.
func (c *covariance) blend(x []float64, w float64) {
	floats.Scale(1-w, c.matrix)
	for i, xi := range x {
		floats.AddScaled(row(c.matrix, i), w*xi, x[:i+1])
	}
}

// rotate updates the factor by Givens rotations, a row at a time.
func (c *covariance) rotate(x []float64, w float64) {
	floats.Scale(math.Sqrt(1-w), c.factor)
	for i := range c.n {
		r := row(c.factor, i)
		rest := math.Sqrt(w) * x[i]
		sines := c.sines[:i]
		for k, cos := range c.cosines[:i] {
			r[k], rest = cos*r[k]+sines[k]*rest, cos*rest-sines[k]*r[k]
		}
		length := math.Sqrt(r[i]*r[i] + rest*rest)
		c.cosines[i] = r[i] / length
		c.sines[i] = rest / length
		r[i] = length
	}
}

func (c *covariance) learnIncomplete(x []float64, w float64) {
	var order, absent []int
	var u []float64
	for i, xi := range x {
		if missing(xi) {
			absent = append(absent, i)
		} else {
			order = append(order, i)
			u = append(u, xi)
		}
	}
	seen := len(order)
	factor := c.permuted(append(order, absent...))
	forwardSolve(factor, u)
	copy(c.vector, x)
	for a, i := range absent {
		c.vector[i] = floats.Dot(row(factor, seen+a)[:seen], u)
	}
	c.blend(c.vector, w)
	for a, i := range absent {
		for b, j := range absent[:a+1] {
			end := seen + b + 1
			row(c.matrix, i)[j] += w * floats.Dot(row(factor, seen+a)[seen:end], row(factor, seen+b)[seen:end])
		}
	}
	c.factorize()
}

// normalize turns the matrix into its correlations. A symbol with no variance
// becomes independent of the rest.
func (c *covariance) normalize() {
	for i := range c.n {
		c.vector[i] = math.Sqrt(c.at(i, i))
	}
	for i := range c.n {
		r := row(c.matrix, i)
		for j := range i {
			if scale := c.vector[i] * c.vector[j]; scale > 0 {
				r[j] /= scale
			}
		}
		r[i] = 1
	}
	c.factorize()
}

// learnScores is learn for standardized returns.
func (c *covariance) learnScores(x []float64, w float64) {
	clipMaxNorm(x)
	c.learn(x, w)
}

// clipMaxNorm shrinks an extreme vector as a whole, so that one crash does not set the
// correlations for months.
func clipMaxNorm(x []float64) {
	const bound = 4
	largest := 0.0
	for _, xi := range x {
		if math.Abs(xi) > largest {
			largest = math.Abs(xi)
		}
	}
	if largest > bound {
		floats.Scale(bound/largest, x)
	}
}

func (c *covariance) archive(a Archive) {
	a.Floats(c.matrix, c.factor)
	a.Index(&c.updates, c.n+1)
}

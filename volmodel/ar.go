package volmodel

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// arLags is the order of Lopez's autoregressions (1999, section 4b).
const arLags = 10

// newARSquared is h = omega + Σ alpha e², by least squares.
func newARSquared(s Spec) Model { return newAR(s, 2) }

// newARAbsolute is h = π/2 (omega + Σ alpha |e|)², by least squares.
func newARAbsolute(s Spec) Model { return newAR(s, 1) }

func arNames() []string {
	names := []string{"omega"}
	for lag := 1; lag <= arLags; lag++ {
		names = append(names, fmt.Sprint("alpha", lag))
	}
	return names
}

func newAR(s Spec, power int) Model {
	own := []Param{{Name: "omega", Power: power}}
	for _, name := range arNames()[1:] {
		own = append(own, Param{Name: name})
	}
	start := func(p []float64, s *Spec, meanSquare float64) recursion {
		a := &ar{squared: power == 2, coefficients: p[omega:], shape: newDensity(s.Distribution, p[shape])}
		presample := meanSquare
		if !a.squared {
			presample = math.Sqrt(meanSquare * 2 / math.Pi)
		}
		a.sizes = filled(arLags+1, presample)
		a.sizes[0] = 1
		return a
	}
	estimate := func(sample []float64, s *Spec) (optimum, error) {
		o, residuals, err := fitMean(sample, s)
		if err != nil {
			return o, err
		}
		lags, err := regressSizes(residuals, &ar{squared: power == 2})
		o = o.join(lags)
		if err != nil || s.Distribution == "normal" {
			return o, err
		}
		// The density's shape is fitted last, to the standardized residuals.
		r := start(o.value, &Spec{}, 1)
		for t, e := range residuals {
			residuals[t] /= math.Sqrt(r.variance(0))
			r.learn(e)
		}
		tails, err := fitGARCH(residuals, &Spec{Distribution: s.Distribution, Shape: s.Shape}, false)
		if err != nil {
			return o, err
		}
		o.value[shape] = tails.value[shape]
		o.stdErr[shape] = tails.stdErr[shape]
		o.robust[shape] = tails.robust[shape]
		return o, nil
	}
	return newFitted(s, process{own: own, start: start, estimate: estimate})
}

// ar is the recursion of an autoregression on the sizes of past residuals.
type ar struct {
	squared      bool
	coefficients []float64
	shape        Density
	// sizes holds 1, and then the latest e² or |e|, newest first.
	sizes []float64
}

func (a *ar) size(e float64) float64 {
	if a.squared {
		return e * e
	}
	return math.Abs(e)
}

func (a *ar) learn(e float64) {
	copy(a.sizes[2:], a.sizes[1:])
	a.sizes[1] = a.size(e)
}

func (a *ar) density() Density { return a.shape }
func (a *ar) state() []float64 { return a.sizes[1:] }

func (a *ar) variance(ahead int) float64 {
	var sizes [arLags + 1]float64
	copy(sizes[:], a.sizes)
	for range ahead + 1 {
		// Least squares may give a lag a negative weight.
		next := max(floats.Dot(a.coefficients, sizes[:]), a.coefficients[0]/2)
		copy(sizes[2:], sizes[1:])
		sizes[1] = next
	}
	if a.squared {
		return sizes[1]
	}
	return math.Pi / 2 * sizes[1] * sizes[1]
}

// regressSizes regresses each residual's size on the sizes before it, by least squares.
// It gives the classical standard errors, and White's as the robust ones.
func regressSizes(residuals []float64, a *ar) (optimum, error) {
	const k = arLags + 1
	a.sizes = filled(k, 1.0)
	x := mat.NewDense(len(residuals)-arLags, k, nil)
	y := mat.NewVecDense(len(residuals)-arLags, nil)
	for t, e := range residuals {
		if t >= arLags {
			x.SetRow(t-arLags, a.sizes)
			y.SetVec(t-arLags, a.size(e))
		}
		a.learn(e)
	}
	var gram, inverse, weights mat.Dense
	var solution, fitted mat.VecDense
	gram.Mul(x.T(), x)
	if inverse.Inverse(&gram) != nil {
		return optimum{}, errors.New("the regression is singular")
	}
	weights.Mul(&inverse, x.T())
	solution.MulVec(&weights, y)
	if !(solution.AtVec(0) > 0) {
		return optimum{}, errors.New("the regression gives no positive omega")
	}
	fitted.MulVec(x, &solution)
	y.SubVec(y, &fitted)
	o := optimum{value: solution.RawVector().Data}
	for i := range k {
		row := weights.RawRowView(i)
		floats.Mul(row, y.RawVector().Data)
		classical := inverse.At(i, i) * mat.Dot(y, y) / float64(y.Len()-k)
		o.stdErr = append(o.stdErr, math.Sqrt(classical))
		o.robust = append(o.robust, floats.Norm(row, 2))
	}
	return o, nil
}

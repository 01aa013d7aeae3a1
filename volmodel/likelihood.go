package volmodel

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// boundedParam is a parameter to estimate, within the open interval from lo to hi. hi may
// be infinite, and if so lo may be too. A fixed parameter stays at start.
type boundedParam struct {
	start, lo, hi float64
	fixed         bool
}

// likelihood returns the log likelihood at p, and fills in its gradient. If outer
// is not nil, it adds to it the outer product of each observation's gradient.
type likelihood func(p, gradient []float64, outer *mat.SymDense) float64

// optimum holds estimates, and their standard errors from the Hessian and from
// the sandwich of Bollerslev and Wooldridge (1992). An error is NaN for a fixed
// parameter, and for every one if the maximum is not a clear peak.
type optimum struct{ value, stdErr, robust []float64 }

// withoutStdErrors returns estimates that have no standard errors.
func withoutStdErrors(value []float64) optimum {
	return optimum{value: value, stdErr: filled(len(value), math.NaN()), robust: filled(len(value), math.NaN())}
}

// fromReal maps the real line into the interval, and returns the map's slope at x.
func (u boundedParam) fromReal(x float64) (value, slope float64) {
	x = clamp(x, -30, 30)
	switch {
	case u.fixed:
		return u.start, 0
	case math.IsInf(u.lo, 0):
		return x, 1
	case math.IsInf(u.hi, 0):
		return u.lo + math.Exp(x), math.Exp(x)
	}
	share := 1 / (1 + math.Exp(-x))
	return u.lo + (u.hi-u.lo)*share, (u.hi - u.lo) * share * (1 - share)
}

// origin returns the point of the real line that fromReal maps to start.
func (u boundedParam) origin() float64 {
	switch {
	case u.fixed:
		return 0
	case math.IsInf(u.lo, 0):
		return u.start
	case math.IsInf(u.hi, 0):
		return math.Log(u.start - u.lo)
	}
	return math.Log((u.start - u.lo) / (u.hi - u.start))
}

// objective is a likelihood over the free parameters, in the optimizer's coordinates.
type objective struct {
	likelihood
	params []boundedParam
	free   []int
	// origin and basis precondition the problem: they make the curvature about the
	// same in every direction at the start, which saves most of the steps.
	origin []float64
	basis  mat.TriDense

	at, p, slopes, gradient []float64
	logLikelihood           float64
}

// evaluate works out the likelihood and its gradient at the optimizer's point u.
func (s *objective) evaluate(u []float64) {
	if slices.Equal(u, s.at) {
		return
	}
	s.at = append(s.at[:0], u...)
	for k, i := range s.free {
		x := s.origin[k]
		for j := k; j < len(u); j++ {
			x += s.basis.At(k, j) * u[j]
		}
		s.p[i], s.slopes[k] = s.params[i].fromReal(x)
	}
	s.logLikelihood = s.likelihood(s.p, s.gradient, nil)
	if missing(s.logLikelihood + floats.Sum(s.gradient)) {
		s.logLikelihood = math.Inf(-1)
	}
}

// information returns the outer products of the gradients, for the free parameters.
func (s *objective) information() *mat.SymDense {
	var free mat.SymDense
	outer := mat.NewSymDense(len(s.p), nil)
	s.likelihood(s.p, s.gradient, outer)
	free.SubsetSym(outer, s.free)
	return &free
}

var errNoMaximum = errors.New("the likelihood has no maximum that could be found")

func newObjective(params []boundedParam, l likelihood) (*objective, error) {
	s := &objective{likelihood: l, params: params, gradient: make([]float64, len(params))}
	for i, u := range params {
		s.p = append(s.p, u.start)
		if !u.fixed {
			_, slope := u.fromReal(u.origin())
			s.free = append(s.free, i)
			s.origin = append(s.origin, u.origin())
			s.slopes = append(s.slopes, slope)
		}
	}
	curvature := s.information()
	for k := range s.free {
		for j := range k + 1 {
			curvature.SetSym(k, j, curvature.At(k, j)*s.slopes[k]*s.slopes[j])
		}
		curvature.SetSym(k, k, curvature.At(k, k)+1)
	}
	var factor mat.Cholesky
	if !factor.Factorize(curvature) || s.basis.InverseTri(factor.RawU()) != nil {
		return nil, errNoMaximum
	}
	return s, nil
}

// maximize climbs by BFGS, and ends with Newton's steps for the last digits.
func maximize(params []boundedParam, l likelihood) (optimum, error) {
	s, err := newObjective(params, l)
	if err != nil {
		return optimum{}, err
	}
	problem := optimize.Problem{
		Func: func(u []float64) float64 {
			s.evaluate(u)
			return -s.logLikelihood
		},
		Grad: func(gradient, u []float64) {
			s.evaluate(u)
			clear(gradient)
			for k, i := range s.free {
				for j := k; j < len(u); j++ {
					gradient[j] -= s.gradient[i] * s.slopes[k] * s.basis.At(k, j)
				}
			}
		},
	}
	// A line search fails at the kinks of a GED, which is no failure to converge.
	settings := &optimize.Settings{GradientThreshold: 1e-4, MajorIterations: 500}
	result, _ := optimize.Minimize(problem, make([]float64, len(s.free)), settings, &optimize.BFGS{})
	if result == nil || math.IsInf(result.F, 0) {
		return optimum{}, errNoMaximum
	}
	s.evaluate(result.X)
	if result.Status == optimize.IterationLimit {
		return optimum{}, errNoMaximum
	}
	return s.refineByNewton(), nil
}

// refineByNewton takes Newton's steps while they raise the likelihood, and then works out
// the standard errors.
func (s *objective) refineByNewton() optimum {
	n := len(s.free)
	o := withoutStdErrors(slices.Clone(s.p))
	x := make([]float64, n)
	gradient := make([]float64, n)
	hessian := mat.NewDense(n, n, nil)
	negativeGradient := func(dst, x []float64) {
		for k, i := range s.free {
			s.p[i] = x[k]
		}
		s.logLikelihood = s.likelihood(s.p, s.gradient, nil)
		for k, i := range s.free {
			dst[k] = -s.gradient[i]
		}
	}
	for k, i := range s.free {
		x[k] = s.p[i]
	}
	fd.Jacobian(hessian, negativeGradient, x, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6})
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(n, hessian.RawMatrix().Data)) {
		return o
	}
	negativeGradient(gradient, x)
	var step mat.VecDense
	for {
		err := factor.SolveVecTo(&step, mat.NewVecDense(n, gradient))
		if err != nil || !(step.Norm(2) > 1e-9) {
			break
		}
		before := s.logLikelihood
		floats.Sub(x, step.RawVector().Data)
		negativeGradient(gradient, x)
		if !(s.logLikelihood > before) || !s.inBounds() {
			break
		}
		copy(o.value, s.p)
	}
	copy(s.p, o.value)
	var inverse mat.SymDense
	var sandwich mat.Dense
	if factor.InverseTo(&inverse) == nil {
		sandwich.Product(&inverse, s.information(), &inverse)
		for k, i := range s.free {
			o.stdErr[i] = math.Sqrt(inverse.At(k, k))
			o.robust[i] = math.Sqrt(sandwich.At(k, k))
		}
	}
	return o
}

func (s *objective) inBounds() bool {
	for _, i := range s.free {
		if s.p[i] <= s.params[i].lo || s.p[i] >= s.params[i].hi {
			return false
		}
	}
	return true
}

// addOuter adds x x' to outer, unless outer is nil.
func addOuter(outer *mat.SymDense, x []float64) {
	if outer == nil {
		return
	}
	raw := outer.RawSymmetric()
	for i, xi := range x {
		for j := i; j < len(x); j++ {
			raw.Data[i*raw.Stride+j] += xi * x[j]
		}
	}
}

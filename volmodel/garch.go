package volmodel

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
)

// newGARCH is h = omega + alpha e² + beta h (Bollerslev 1986).
func newGARCH(s Spec) Model {
	return newFitted(s, process{
		own:      []Param{{Name: "omega", Power: 2}, {Name: "alpha"}, {Name: "beta"}},
		estimate: func(sample []float64, s *Spec) (optimum, error) { return fitGARCH(sample, s, true) },
		start: func(p []float64, s *Spec, meanSquare float64) recursion {
			// The start of Fiorentini, Calzolari and Panattoni (1996): e² = h = the mean square.
			g := &garch{
				omega: p[omega],
				alpha: p[alpha],
				beta:  p[beta],
				shape: newDensity(s.Distribution, p[shape]),
				h:     []float64{meanSquare},
			}
			g.learn(math.Sqrt(meanSquare))
			return g
		},
	})
}

// The indices of GARCH's own parameters.
const omega, alpha, beta = firstOwn, firstOwn + 1, firstOwn + 2

type garch struct {
	omega, alpha, beta float64
	shape              Density
	h                  []float64
}

func (g *garch) learn(e float64)  { g.h[0] = g.omega + g.alpha*e*e + g.beta*g.h[0] }
func (g *garch) density() Density { return g.shape }
func (g *garch) state() []float64 { return g.h }

func (g *garch) variance(ahead int) float64 {
	h := g.h[0]
	for range ahead {
		h = g.omega + (g.alpha+g.beta)*h
	}
	return h
}

// fitGARCH estimates the mean, the shape and the variance together, by maximum
// likelihood. Unless dynamic is set, alpha and beta are fixed at zero.
func fitGARCH(sample []float64, s *Spec, dynamic bool) (optimum, error) {
	inf := math.Inf(1)
	params := []boundedParam{
		mu:    {lo: -inf, hi: inf, fixed: s.Mean != "constant" && s.Mean != "ma1"},
		theta: {lo: -0.99, hi: 0.99, fixed: s.Mean != "ma1"},
		shape: {start: s.Shape, fixed: true},
		omega: {start: 1, lo: 0, hi: inf},
		alpha: {lo: 0, hi: 1, fixed: true},
		beta:  {lo: 0, hi: 1, fixed: true},
	}
	if s.Shape == 0 && s.Distribution == "t" {
		params[shape] = boundedParam{start: 6, lo: 2.05, hi: 500}
	} else if s.Shape == 0 && s.Distribution == "ged" {
		params[shape] = boundedParam{start: 1.5, lo: 0.3, hi: 15}
	}
	if dynamic {
		params[omega] = boundedParam{start: 0.05, lo: 0, hi: inf}
		params[alpha] = boundedParam{start: 0.1, lo: 0, hi: 2}
		params[beta] = boundedParam{start: 0.85, lo: 0, hi: 1}
	}
	l := garchLikelihood{sample: sample, distribution: s.Distribution, residuals: make([]residual, len(sample))}
	return maximize(params, l.at)
}

// residual is an error of the mean, with its derivatives.
type residual struct{ e, byMu, byTheta float64 }

// garchLikelihood is the log likelihood of a GARCH(1,1) with an MA(1) mean.
type garchLikelihood struct {
	sample       []float64
	distribution string
	residuals    []residual
}

// filter fills in the residuals, and returns their mean square with its derivatives.
func (l *garchLikelihood) filter(p []float64) (square residual) {
	var r residual
	for t, x := range l.sample {
		r = residual{e: x - p[mu] - p[theta]*r.e, byMu: -1 - p[theta]*r.byMu, byTheta: -r.e - p[theta]*r.byTheta}
		l.residuals[t] = r
		square.e += r.e * r.e
		square.byMu += r.e * r.byMu
		square.byTheta += r.e * r.byTheta
	}
	n := float64(len(l.sample))
	return residual{e: square.e / n, byMu: 2 * square.byMu / n, byTheta: 2 * square.byTheta / n}
}

// at implements likelihood. A name such as hByMu is the derivative of h by mu.
func (l *garchLikelihood) at(p, gradient []float64, outer *mat.SymDense) float64 {
	square := l.filter(p)
	k := newKernel(l.distribution, p[shape])
	h, hByMu, hByTheta := square.e, square.byMu, square.byTheta
	var hByOmega, hByAlpha, hByBeta, sum float64
	var total [beta + 1]float64
	w := p[omega]
	a := p[alpha]
	b := p[beta]
	product := 1.0
	for _, r := range l.residuals {
		hByMu = a*square.byMu + b*hByMu
		hByTheta = a*square.byTheta + b*hByTheta
		hByOmega = 1 + b*hByOmega
		hByAlpha = square.e + b*hByAlpha
		hByBeta = h + b*hByBeta
		h = w + a*square.e + b*h
		square = residual{e: r.e * r.e, byMu: 2 * r.e * r.byMu, byTheta: 2 * r.e * r.byTheta}
		// Variances are multiplied up, so that a logarithm is needed only near overflow.
		product *= h
		if product < 1e-150 || product > 1e150 {
			sum = sum - math.Log(product)/2
			product = 1
		}
		inverse := 1 / h
		z2 := square.e * inverse
		value, slope, byShape := -z2/2, -0.5, 0.0
		if k.at != nil {
			value, slope, byShape = k.at(z2)
		}
		byH := -(0.5 + slope*z2) * inverse
		bySquare := slope * inverse
		byMu := byH*hByMu + bySquare*square.byMu
		byTheta := byH*hByTheta + bySquare*square.byTheta
		total[mu] += byMu
		total[theta] += byTheta
		total[shape] = total[shape] + byShape + k.byShape
		total[omega] += byH * hByOmega
		total[alpha] += byH * hByAlpha
		total[beta] += byH * hByBeta
		sum += value
		if outer != nil {
			addOuter(outer, []float64{byMu, byTheta, byShape + k.byShape, byH * hByOmega, byH * hByAlpha, byH * hByBeta})
		}
	}
	copy(gradient, total[:])
	return sum - math.Log(product)/2 + float64(len(l.residuals))*k.constant
}

// kernel is a standardized log density as a function of z², split into what is
// constant and what is not, each with its derivative by the shape.
type kernel struct {
	constant, byShape float64
	// at is nil for the normal.
	at func(z2 float64) (value, slope, byShape float64)
}

func newKernel(distribution string, nu float64) kernel {
	k := kernel{constant: newDensity(distribution, nu).LogProb(0)}
	switch distribution {
	case "t":
		k.byShape = (mathext.Digamma((nu+1)/2) - mathext.Digamma(nu/2) - 1/(nu-2)) / 2
		k.at = func(z2 float64) (value, slope, byShape float64) {
			log := math.Log(1 + z2/(nu-2))
			slope = -(nu + 1) / (2 * (nu - 2 + z2))
			return -(nu + 1) / 2 * log, slope, -log/2 - slope*z2/(nu-2)
		}
	case "ged":
		logScale := math.Log(newGED(nu).scale)
		scaleByShape := (3*mathext.Digamma(3/nu) - mathext.Digamma(1/nu)) / (2 * nu * nu)
		k.byShape = 1/nu - scaleByShape + mathext.Digamma(1/nu)/(nu*nu)
		k.at = func(z2 float64) (value, slope, byShape float64) {
			z2 = max(z2, 1e-24)
			log := math.Log(z2)/2 - logScale
			power := math.Exp(nu * log)
			return -power, -power * nu / (2 * z2), -power * (log - nu*scaleByShape)
		}
	}
	return k
}

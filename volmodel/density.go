package volmodel

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Density is a distribution with mean 0 and variance 1.
type Density interface {
	LogProb(x float64) float64
	// Score returns the normal score Φ⁻¹(F(x)). Unlike F(x) itself, it keeps its
	// precision far into both tails.
	Score(x float64) float64
	Quantile(p float64) float64
	// PartialMean returns the integral of t f(t) up to x. At the p quantile,
	// the integral is p times the mean of the tail.
	PartialMean(x float64) float64
}

// PIT returns Φ(score).
func PIT(score float64) float64 { return math.Erfc(-score/math.Sqrt2) / 2 }

// Score returns Φ⁻¹(p), and about ±37 for a p of 0 or 1.
func Score(p float64) float64 {
	const least = 1e-300
	switch {
	case missing(p):
		return p
	case p > 0.5:
		return -mathext.NormalQuantile(max(1-p, least))
	}
	return mathext.NormalQuantile(max(p, least))
}

// symmetricScore returns the score of x given the probability beyond |x|.
func symmetricScore(x, tail float64) float64 { return math.Copysign(Score(tail), x) }

func newDensity(distribution string, shape float64) Density {
	switch distribution {
	case "t":
		return studentT(shape)
	case "ged":
		return newGED(shape)
	}
	return normal{}
}

type normal struct{}

func (normal) LogProb(x float64) float64     { return -x*x/2 - math.Log(2*math.Pi)/2 }
func (normal) Score(x float64) float64       { return x }
func (normal) Quantile(p float64) float64    { return Score(p) }
func (normal) PartialMean(x float64) float64 { return -distuv.UnitNormal.Prob(x) }

// studentT is the t with this many degrees of freedom, more than two.
type studentT float64

func (t studentT) dist() distuv.StudentsT {
	return distuv.StudentsT{Nu: float64(t), Sigma: math.Sqrt(float64((t - 2) / t))}
}

func (t studentT) LogProb(x float64) float64  { return t.dist().LogProb(x) }
func (t studentT) Quantile(p float64) float64 { return t.dist().Quantile(p) }

func (t studentT) Score(x float64) float64 {
	nu := float64(t)
	share := (nu - 2) / (nu - 2 + x*x)
	if missing(share) {
		return share
	}
	return symmetricScore(x, mathext.RegIncBeta(nu/2, 0.5, clamp(share, 0, 1))/2)
}

func (t studentT) PartialMean(x float64) float64 {
	return -(float64(t) - 2 + x*x) / float64(t-1) * math.Exp(t.LogProb(x))
}

// ged is the generalized error distribution of Nelson (1991), with a density
// proportional to exp(-|x/scale|^shape).
type ged struct{ shape, scale float64 }

func newGED(shape float64) ged {
	return ged{shape: shape, scale: math.Exp((lgamma(1/shape) - lgamma(3/shape)) / 2)}
}

func (g ged) power(x float64) float64 { return math.Pow(math.Abs(x)/g.scale, g.shape) }

// beyond is the upper incomplete gamma ratio. It checks for NaN, on which gonum panics.
func (g ged) beyond(order, x float64) float64 {
	p := g.power(x)
	if missing(p) {
		return p
	}
	return mathext.GammaIncRegComp(order/g.shape, min(p, 1e4))
}

func (g ged) LogProb(x float64) float64 {
	return math.Log(g.shape/(2*g.scale)) - lgamma(1/g.shape) - g.power(x)
}

func (g ged) Score(x float64) float64 { return symmetricScore(x, g.beyond(1, x)/2) }

func (g ged) Quantile(p float64) float64 {
	power := mathext.GammaIncRegCompInv(1/g.shape, 2*min(p, 1-p))
	return math.Copysign(g.scale*math.Pow(power, 1/g.shape), p-0.5)
}

func (g ged) PartialMean(x float64) float64 {
	return -g.scale / 2 * math.Exp(lgamma(2/g.shape)-lgamma(1/g.shape)) * g.beyond(2, x)
}

func lgamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}

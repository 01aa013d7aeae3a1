package stats

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
)

// Risk is each day's loss beside its VaR and ES, at one tail probability. ES is
// needed only by the methods that name it.
type Risk struct {
	Level         float64
	Loss, VaR, ES []float64
}

func (r Risk) each(f func(t int) float64) []float64 {
	x := make([]float64, len(r.Loss))
	for t := range x {
		x[t] = f(t)
	}
	return x
}

func (r Risk) hit(t int) float64    { return indicator(r.Loss[t] > r.VaR[t]) }
func (r Risk) excess(t int) float64 { return max(r.Loss[t]-r.VaR[t], 0) }

// PITs returns 0 for an exception and otherwise 1, for the tests that only count.
func (r Risk) PITs() []float64 { return r.each(func(t int) float64 { return 1 - r.hit(t) }) }

// Z2 is Acerbi and Szekely's second test of ES (2014), which is negative where risk
// is understated. P is one-sided, and simulated with exponential excesses over VaR:
// the plainest tail that has both the VaR and the ES that were claimed.
func (r Risk) Z2() Result {
	const trials = 999
	n := len(r.Loss)
	sum := floats.Sum(r.each(func(t int) float64 { return r.Loss[t] * r.hit(t) / r.ES[t] }))
	random := rand.New(rand.NewPCG(1, 2))
	rate := -math.Log1p(-r.Level)
	beyond := 1.0
	for range trials {
		simulated := 0.0
		for t := int(random.ExpFloat64() / rate); t >= 0 && t < n; t += 1 + int(random.ExpFloat64()/rate) {
			floor := r.VaR[t] / r.ES[t]
			simulated += floor + (1-floor)*random.ExpFloat64()
		}
		beyond += indicator(simulated >= sum)
	}
	return test(n, 1-sum/(float64(n)*r.Level), beyond/(trials+1))
}

// Severity is the mean of loss over ES on the days of exceptions, whatever their
// number. P is one-sided, and gives the excesses the variance of a tail of index 3.
func (r Risk) Severity() Result {
	const variance = 3
	var count, sum, seen, claimed float64
	for t, loss := range r.Loss {
		if loss > r.VaR[t] {
			count++
			sum += loss / r.ES[t]
			seen += r.excess(t) / r.ES[t]
			claimed = claimed + 1 - r.VaR[t]/r.ES[t]
		}
	}
	if !(claimed > 0) {
		return None(len(r.Loss), "no exception has an ES above its VaR")
	}
	return test(len(r.Loss), sum/count, mathext.GammaIncRegComp(count/variance, min(count*seen/claimed/variance, 1e6)))
}

// EValueVaR is the log of Wang, Wang and Ziegel's e-value against the VaR.
func (r Risk) EValueVaR() Result {
	return eProcess(r.each(func(t int) float64 { return r.hit(t) / r.Level }))
}

// EValueES is the log of the same authors' e-value against the ES.
func (r Risk) EValueES() Result {
	x := r.each(func(t int) float64 {
		if r.Loss[t] <= r.VaR[t] {
			return 0
		}
		return r.excess(t) / (r.Level * (r.ES[t] - r.VaR[t]))
	})
	if math.IsInf(floats.Sum(x), 0) {
		return None(len(x), "a loss passed an ES that equals its VaR, so the evidence is infinite")
	}
	return eProcess(x)
}

// eProcess returns the log of a betting e-value (Wang, Wang and Ziegel). Each x has a mean of
// at most 1 under the null. The stake on it is the share of wealth that would have done best
// so far. P is Markov's bound, and holds in any sample.
func eProcess(x []float64) Result {
	var wealth, sum, squares float64
	for _, v := range x {
		if sum > 0 {
			wealth += math.Log1p(min(sum/squares, 0.5) * (v - 1))
		}
		sum = sum + v - 1
		squares += (v - 1) * (v - 1)
	}
	return test(len(x), wealth, min(1, math.Exp(-wealth)))
}

// QuantileLoss returns each day's score of the VaR. Less is better.
func (r Risk) QuantileLoss() []float64 {
	return r.each(func(t int) float64 { return (r.Level - r.hit(t)) * (r.VaR[t] - r.Loss[t]) })
}

// FZ0 returns each day's score of the VaR and ES together (Patton, Ziegel and Chen 2019).
func (r Risk) FZ0() []float64 {
	return r.each(func(t int) float64 { return (r.excess(t)/r.Level+r.VaR[t])/r.ES[t] + math.Log(r.ES[t]) - 1 })
}

// Spectral is Gordy and McNeil's two-sided test of the PITs of losses (2020), with a
// uniform kernel on [0.95, 0.995]. It is positive where risk is understated.
func Spectral(z []float64) Result {
	const from, to = 0.95, 0.995
	const mean, square = 1 - to + (to-from)/2, 1 - to + (to-from)/3
	w := Map(z, func(v float64) float64 { return min(max((v-from)/(to-from), 0), 1) - mean })
	return Normal(len(z), floats.Sum(w)/math.Sqrt(float64(len(z))*(square-mean*mean)))
}

package stats

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/volmodel"
)

// Exceptions counts the PITs below a level.
func Exceptions(z []float64, level float64) int {
	return floats.Count(func(v float64) bool { return v < level }, z)
}

// logLikelihood is the Bernoulli log likelihood, with 0 ln 0 = 0.
func logLikelihood(hits, misses, p float64) (sum float64) {
	if hits > 0 {
		sum += hits * math.Log(p)
	}
	if misses > 0 {
		sum += misses * math.Log1p(-p)
	}
	return sum
}

func maxLogLikelihood(hits, misses float64) float64 {
	return logLikelihood(hits, misses, hits/(hits+misses))
}

// Kupiec tests the rate of exceptions (1995). P is exact in a small sample.
func Kupiec(z []float64, level float64) Result {
	ratio := func(count int) float64 {
		hits, misses := float64(count), float64(len(z)-count)
		return 2 * (maxLogLikelihood(hits, misses) - logLikelihood(hits, misses, level))
	}
	r := chiSquare(len(z), ratio(Exceptions(z, level)), 1)
	if r.Reason == "" && isSmallSample(len(z), level) {
		r.P = binomialAverage(len(z), level, func(hits int) float64 { return indicator(ratio(hits) >= r.Statistic-tieTolerance) })
	}
	return r
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Christoffersen returns the tests of independence and of conditional coverage (1998). In a
// small sample P is exact, and the first test is conditional on the number of exceptions.
func Christoffersen(z []float64, level float64) (independence, both Result) {
	if len(z) < 2 {
		return None(len(z), TooShort), None(len(z), TooShort)
	}
	n := len(z)
	seen := transitions{}
	for t := 1; t < n; t++ {
		from := int(indicator(z[t-1] < level))
		to := int(indicator(z[t] < level))
		seen[from][to]++
	}
	independenceRatio, bothRatio := seen.ratios(level)
	independence = chiSquare(n, independenceRatio, 1)
	both = chiSquare(n, bothRatio, 2)
	if isSmallSample(n, level) {
		independence.P, both.P = exactCase{seen, Exceptions(z, level), n, level}.pValues()
	}
	return independence, both
}

// exactCase is all that Christoffersen's exact p-values depend on.
type exactCase struct {
	seen    transitions
	hits, n int
	level   float64
}

// exactCases holds the p-values so far. They are slow to work out, and a bank's desks share few cases.
var exactCases sync.Map

func (c exactCase) pValues() (independence, both float64) {
	if known, found := exactCases.Load(c); found {
		p := known.([2]float64)
		return p[0], p[1]
	}
	independenceRatio, bothRatio := c.seen.ratios(c.level)
	independence = permutationP(c.n, c.hits, func(m *transitions) bool {
		ratio, _ := m.ratios(c.level)
		return ratio >= independenceRatio-tieTolerance
	})
	both = binomialAverage(c.n, c.level, func(hits int) float64 {
		return permutationP(c.n, hits, func(m *transitions) bool {
			_, ratio := m.ratios(c.level)
			return ratio >= bothRatio-tieTolerance
		})
	})
	exactCases.Store(c, [2]float64{independence, both})
	return independence, both
}

// ExceptionRatio is the t-ratio of Polanski and Stoja for the rate of exceptions.
func ExceptionRatio(z []float64, level float64) Result {
	n := float64(len(z))
	rate := float64(Exceptions(z, level)) / n
	if rate == 0 || rate == 1 {
		return None(len(z), "no period or every period is an exception, so the rate has no standard error")
	}
	return Normal(len(z), (rate-level)/math.Sqrt(rate*(1-rate)/n))
}

// DuEscanciano tests expected shortfall by the cumulative violations (2017): their
// mean, and their first five autocorrelations.
func DuEscanciano(z []float64, level float64) (mean, dependence Result) {
	const lags = 5
	n := float64(len(z))
	h := Map(z, func(v float64) float64 { return max(level-v, 0)/level - level/2 })
	mean = Normal(len(z), floats.Sum(h)/math.Sqrt(n*level*(1.0/3-level/4)))
	if len(z) <= lags || Exceptions(z, level) < 2 {
		return mean, None(len(z), "there are too few exceptions")
	}
	r := autocorrelations(h, lags)
	return mean, chiSquare(len(z), n*floats.Dot(r, r), lags)
}

// Berkowitz tests normal scores against an AR(1) with any mean and variance (2001).
func Berkowitz(x []float64) Result {
	if len(x) < 10 {
		return None(len(x), TooShort)
	}
	now := x[1:]
	n := float64(len(x) - 1)
	rho := stat.Correlation(now, x[:len(x)-1], nil)
	residualVariance := stat.PopVariance(now, nil) * (1 - rho*rho)
	return chiSquare(len(x), floats.Dot(now, now)-n*(1+math.Log(residualVariance)), 3)
}

// BerkowitzTail tests the scores below a level against a censored normal with any
// mean and variance.
func BerkowitzTail(x []float64, level float64) Result {
	edge := volmodel.Score(level)
	var count, sum, squares float64
	for _, v := range x {
		if v < edge {
			count++
			sum += v
			squares += v * v
		}
	}
	rest := float64(len(x)) - count
	loss := func(p []float64) float64 {
		mean := p[0]
		sd := math.Exp(p[1])
		censored := max(volmodel.PIT((mean-edge)/sd), 1e-300)
		return count*p[1] + (squares-2*mean*sum+count*mean*mean)/(2*sd*sd) - rest*math.Log(censored)
	}
	null := []float64{0, 0}
	switch {
	case count == 0:
		return chiSquare(len(x), 2*loss(null), 2)
	case rest == 0 && !(squares*count > sum*sum*(1+1e-9)):
		return None(len(x), Constant)
	}
	settings := &optimize.Settings{FuncEvaluations: 2000}
	best, err := optimize.Minimize(optimize.Problem{Func: loss}, null, settings, &optimize.NelderMead{})
	if err != nil {
		return None(len(x), "the censored likelihood has no maximum")
	}
	return chiSquare(len(x), 2*(loss(null)-best.F), 2)
}

// Share returns how often PITs fall in an interval. Its variance is the larger of
// the binomial one and that from 20 batches, so that it allows for dependence.
func Share(z []float64, from, to float64) (share, variance float64) {
	const batches = 20
	n := len(z)
	shares := make([]float64, batches)
	for i, v := range z {
		if v >= from && v <= to {
			shares[i*batches/n] += batches / float64(n)
		}
	}
	share, variance = stat.MeanVariance(shares, nil)
	p := to - from
	return share, max(variance/batches, p*(1-p)/float64(n))
}

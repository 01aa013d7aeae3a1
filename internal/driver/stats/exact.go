package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/combin"
)

// fewExceptions is the expected count below which a likelihood ratio of exceptions
// gets its exact p-value. At 2.5, Kupiec's asymptotic 5% test rejects 9.5% of true models.
const fewExceptions = 50

// tieTolerance is how close two likelihood ratios must be to count as equal.
const tieTolerance = 1e-9

func isSmallSample(n int, level float64) bool { return float64(n)*level < fewExceptions }

// AtLeast is the probability of so many hits or more in n trials. Neither need be whole.
func AtLeast[N int | float64](hits, n N, p float64) float64 {
	switch {
	case hits <= 0:
		return 1
	case hits > n:
		return 0
	}
	return mathext.RegIncBeta(float64(hits), float64(n-hits+1), p)
}

// AtLeastInSome bounds the probability that some window of a longer series holds so
// many hits, by the first window's chance and the expected number of later crossings.
func AtLeastInSome(hits, window, n int, p float64) float64 {
	oneShort := AtLeast(hits-1, window-1, p) - AtLeast(hits, window-1, p)
	return min(1, AtLeast(hits, window, p)+float64(n-window)*p*(1-p)*oneShort)
}

func logChoose(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }

// binomialAverage returns the mean of given(hits) over a binomial number of hits. It
// takes given as 1 for counts that are too unlikely to matter.
func binomialAverage(n int, level float64, given func(hits int) float64) float64 {
	mean := float64(n) * level
	most := min(n, int(mean+7*math.Sqrt(mean))+10)
	p := AtLeast(most+1, n, level)
	for hits := range most + 1 {
		p += math.Exp(logChoose(n, hits)+logLikelihood(float64(hits), float64(n-hits), level)) * given(hits)
	}
	return min(p, 1)
}

// transitions counts the steps from a miss (0) or a hit (1) to the next period's.
type transitions [2][2]float64

// ratios returns Christoffersen's two likelihood ratios.
func (m *transitions) ratios(level float64) (independence, both float64) {
	chain := maxLogLikelihood(m[0][1], m[0][0]) + maxLogLikelihood(m[1][1], m[1][0])
	hits := m[0][1] + m[1][1]
	misses := m[0][0] + m[1][0]
	return 2 * (chain - maxLogLikelihood(hits, misses)), 2 * (chain - logLikelihood(hits, misses, level))
}

// permutationP returns the share of the arrangements of so many hits among n periods whose
// transitions are extreme. The transitions depend only on the number of runs and on the two ends.
func permutationP(n, hits int, extreme func(*transitions) bool) (share float64) {
	// splits returns the log of the ways to cut things into runs.
	splits := func(things, runs int) float64 {
		switch {
		case things == 0 && runs == 0:
			return 0
		case runs < 1 || runs > things:
			return math.Inf(-1)
		}
		return logChoose(things-1, runs-1)
	}
	all := logChoose(n, hits)
	ordinary := 0.0
	for runs := hits; runs >= 0; runs-- {
		if left := 1 - share - ordinary; left < 1e-9 { // too little to tell apart, so it counts against rejecting
			return min(share+max(left, 0), 1)
		}
		ways := splits(hits, runs) - all
		for _, ends := range [][2]int{{0, 0}, {0, 1}, {1, 0}, {1, 1}} {
			gaps := runs + 1 - ends[0] - ends[1]
			m := transitions{
				{float64(n - hits - gaps), float64(runs - ends[0])},
				{float64(runs - ends[1]), float64(hits - runs)},
			}
			if p := math.Exp(ways + splits(n-hits, gaps)); p > 0 && extreme(&m) {
				share += p
			} else {
				ordinary += p
			}
		}
	}
	return min(share, 1)
}

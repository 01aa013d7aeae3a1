package stats

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/internal/base/basel"
)

// Attribution compares the hypothetical P&L with the risk model's, by their rank
// correlation and by the distance between their distributions. Each has its zone.
func Attribution(hypothetical, theoretical []float64) (spearman, ks Result, zones [2]string) {
	n := len(hypothetical)
	if n < 20 {
		return None(n, TooShort), None(n, TooShort), zones
	}
	a, b := slices.Sorted(slices.Values(hypothetical)), slices.Sorted(slices.Values(theoretical))
	spearman = Figure(n, stat.Correlation(ranks(hypothetical, a), ranks(theoretical, b), nil))
	if spearman.Reason == "" {
		const roundoff = 1e-12
		zones[0] = basel.Light(spearman.Statistic > 0.8+roundoff, spearman.Statistic < 0.7-roundoff)
	}
	// The distance is kept as a count, since 30 in 250 lies on a limit.
	gap := 0
	for _, v := range slices.Concat(a, b) {
		d := upTo(a, v) - upTo(b, v)
		gap = max(gap, d, -d)
	}
	zones[1] = basel.Light(100*gap < 9*n, 100*gap > 12*n)
	return spearman, Figure(n, float64(gap)/float64(n)), zones
}

func upTo(sorted []float64, v float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > v })
}

// ranks gives equal values the mean of their ranks.
func ranks(x, sorted []float64) []float64 {
	return Map(x, func(v float64) float64 { return float64(sort.SearchFloat64s(sorted, v)+1+upTo(sorted, v)) / 2 })
}

// Basel returns the binomial c.d.f. at the number of exceptions, and its zone of the
// traffic light.
func Basel(z []float64, level float64) (r Result, zone string) {
	if len(z) == 0 {
		return None(0, TooShort), ""
	}
	r = Figure(len(z), distuv.Binomial{N: float64(len(z)), P: level}.CDF(float64(Exceptions(z, level))))
	return r, basel.Light(r.Statistic < 0.95, r.Statistic >= 0.9999)
}

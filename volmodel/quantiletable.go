package volmodel

import (
	"errors"
	"math"
	"slices"
	"sort"
)

// quantileTable is a density given by quantiles. Its c.d.f. is linear between them, and
// beyond the outer ones it has exponential tails.
type quantileTable struct {
	x, p []float64
	// partial holds PartialMean at each x.
	partial []float64
	// lower and upper are the mean excesses of the tails.
	lower, upper float64
}

// newQuantileTable standardizes rising quantiles x at rising levels p. Equal quantiles
// are merged.
func newQuantileTable(p, x []float64) (t *quantileTable, mean, sd float64, err error) {
	t = &quantileTable{}
	for i := 0; i < len(x); {
		last := i
		for last+1 < len(x) && x[last+1] == x[i] {
			last++
		}
		t.x = append(t.x, x[i])
		t.p = append(t.p, (p[i]+p[last])/2)
		i = last + 1
	}
	n := len(t.x)
	if n < 2 {
		return nil, 0, 0, errors.New("the values are all the same")
	}
	// Each tail goes on at the rate of the outer tenth of the table.
	k := max(1, n/10)
	t.lower = (t.x[k] - t.x[0]) / math.Log(t.p[k]/t.p[0])
	t.upper = (t.x[n-1] - t.x[n-1-k]) / math.Log((1-t.p[n-1-k])/(1-t.p[n-1]))
	mean, _ = t.integrate()
	for i := range t.x {
		t.x[i] -= mean
	}
	_, variance := t.integrate()
	if sd = math.Sqrt(variance); !(sd > 0) || math.IsInf(sd, 0) {
		return nil, 0, 0, errors.New("the values have no finite spread")
	}
	for i := range t.x {
		t.x[i] /= sd
	}
	t.lower, t.upper = t.lower/sd, t.upper/sd
	t.integrate()
	return t, mean, sd, nil
}

// newSampleTable summarizes draws by quantiles, closer together in the tails.
func newSampleTable(draws []float64) (t *quantileTable, mean, sd float64, err error) {
	sorted := slices.Sorted(slices.Values(draws))
	n := len(draws)
	var p, x []float64
	for i := 0; i < n; i += max(1, min(i/4, (n-1-i)/5, n/50)) {
		p = append(p, float64(i+1)/float64(n+1))
		x = append(x, sorted[i])
	}
	return newQuantileTable(p, x)
}

// integrate fills in partial, and returns the first two moments.
func (t *quantileTable) integrate() (first, second float64) {
	n := len(t.x)
	a, b := t.x[0]-t.lower, t.x[n-1]+t.upper
	first = t.p[0] * a
	second = t.p[0] * (a*a + t.lower*t.lower)
	t.partial = append(t.partial[:0], first)
	for i := 1; i < n; i++ {
		mass := t.p[i] - t.p[i-1]
		lo := t.x[i-1]
		hi := t.x[i]
		first += mass * (lo + hi) / 2
		second += mass * (lo*lo + lo*hi + hi*hi) / 3
		t.partial = append(t.partial, first)
	}
	return first + (1-t.p[n-1])*b, second + (1-t.p[n-1])*(b*b+t.upper*t.upper)
}

// locate returns the index of the first quantile at or above x, the density at
// x, and the probability below x or, past the last quantile, above it.
func (t *quantileTable) locate(x float64) (i int, density, probability float64) {
	n := len(t.x)
	switch i = sort.SearchFloat64s(t.x, x); i {
	case 0:
		probability = t.p[0] * math.Exp((x-t.x[0])/t.lower)
		return i, probability / t.lower, probability
	case n:
		probability = (1 - t.p[n-1]) * math.Exp((t.x[n-1]-x)/t.upper)
		return i, probability / t.upper, probability
	}
	density = (t.p[i] - t.p[i-1]) / (t.x[i] - t.x[i-1])
	return i, density, t.p[i-1] + density*(x-t.x[i-1])
}

func (t *quantileTable) LogProb(x float64) float64 {
	_, density, _ := t.locate(x)
	return math.Log(max(density, 1e-300))
}

func (t *quantileTable) Score(x float64) float64 {
	i, _, p := t.locate(x)
	if i == len(t.x) {
		return -Score(p)
	}
	return Score(p)
}

func (t *quantileTable) Quantile(p float64) float64 {
	n := len(t.x)
	i := sort.SearchFloat64s(t.p, p)
	switch i {
	case 0:
		return t.x[0] + t.lower*math.Log(p/t.p[0])
	case n:
		return t.x[n-1] - t.upper*math.Log((1-p)/(1-t.p[n-1]))
	}
	return t.x[i-1] + (t.x[i]-t.x[i-1])*(p-t.p[i-1])/(t.p[i]-t.p[i-1])
}

func (t *quantileTable) PartialMean(x float64) float64 {
	i, _, p := t.locate(x)
	switch i {
	case 0:
		return p * (x - t.lower)
	case len(t.x):
		return -p * (x + t.upper)
	}
	return t.partial[i-1] + (p-t.p[i-1])*(t.x[i-1]+x)/2
}

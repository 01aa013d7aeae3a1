package volmodel

import (
	"errors"
	"math"
	"slices"
	"sort"
)

// Claim is what a forecast of quantiles or draws says of one symbol: how likely
// the return is to fall between each two neighbouring values. The symbol's Shape
// interpolates between them, so no test may rely on the Shape.
type Claim struct {
	// levels is nil for draws, which part the line into equally likely ranks.
	levels, values []float64
}

// Claim returns nil if the symbol's forecast is a whole density.
func (f *Forecast) Claim(symbol int) *Claim {
	if f.claims == nil {
		return nil
	}
	return f.claims[symbol]
}

// Levels returns the probability levels of the quantiles, or nil for draws or for
// a nil claim. The caller must not change them.
func (c *Claim) Levels() []float64 {
	if c == nil {
		return nil
	}
	return c.levels
}

// Quantile returns the quantile that was claimed at a level, if there is one.
func (c *Claim) Quantile(level float64) (quantile float64, ok bool) {
	if i, found := slices.BinarySearch(c.Levels(), level); found {
		return c.values[i], true
	}
	return 0, false
}

// Bracket bounds a PIT that is not known exactly. The zero value stands for an
// exact PIT.
type Bracket struct {
	// Low and High bound the PIT.
	Low, High float64
	// Least is the normal score nearest to zero that the outcome can be given.
	Least float64
	// Coarse says that the bounds are levels of quantiles, and OneSided that those
	// all lie on one side of the median.
	Coarse, OneSided bool
}

// Known reports whether the bracket holds anything.
func (b Bracket) Known() bool { return b.High > 0 }

func between(low, high float64) Bracket {
	return Bracket{Low: low, High: high, Least: Score(clamp(0.5, low, high))}
}

// Rank returns the bracket of an outcome that exceeds the given number of n draws.
func Rank(above, n int) Bracket {
	return between(float64(above)/float64(n+1), float64(above+1)/float64(n+1))
}

// Locate returns the bracket of a return. A return that equals a claimed value may
// belong on either side of the value, so its bracket covers both sides.
func (c *Claim) Locate(r float64) Bracket {
	n := len(c.values)
	below := sort.SearchFloat64s(c.values, r)
	through := sort.SearchFloat64s(c.values, math.Nextafter(r, math.Inf(1)))
	if c.levels == nil {
		b := between(Rank(below, n).Low, Rank(through, n).High)
		// Past the last draw, a tail with a finite variance falls at least as fast as 1/x².
		median := c.values[n/2]
		edge := clamp(r, c.values[0], c.values[n-1])
		if share := (edge - median) / (r - median); share > 0 && share < 1 {
			b.Least = symmetricScore(r-median, share*share/float64(n+1))
		}
		return b
	}
	low, high := 0.0, 1.0
	if below > 0 {
		low = c.levels[below-1]
	}
	if through < n {
		high = c.levels[through]
	}
	b := between(low, high)
	b.Coarse = true
	b.OneSided = c.oneSided()
	return b
}

func (c *Claim) oneSided() bool { return c.levels[0] > 0.5 || c.levels[len(c.levels)-1] < 0.5 }

// interpolated adds quantiles between and around the claimed ones, interpolating linearly
// in the normal score. If all lie in one tail, the median is taken to be zero.
func (c *Claim) interpolated() (levels, quantiles []float64, err error) {
	p, x := slices.Clone(c.levels), slices.Clone(c.values)
	i := sort.SearchFloat64s(p, 0.5)
	excludesZero := (i == 0 && x[0] > 0) || (i > 0 && x[i-1] < 0)
	if c.oneSided() && excludesZero {
		p, x = slices.Insert(p, i, 0.5), slices.Insert(x, i, 0)
	}
	last := len(p) - 1
	if last == 0 {
		return nil, nil, errors.New("a lone quantile must be a negative return at a level below 0.5, or a positive one above it")
	}
	const reach, step = 2.25, 0.25
	levels, quantiles = slices.Clone(p), slices.Clone(x)
	for z := -reach; z <= reach; z += step {
		i := sort.SearchFloat64s(p, PIT(z))
		from, to := max(i-1, 0), min(i, last)
		if min(math.Abs(z-Score(p[from])), math.Abs(z-Score(p[to]))) < step/2 {
			continue
		}
		start := from
		if from == to {
			from, to = 0, last
		}
		q := x[start] + (z-Score(p[start]))*(x[to]-x[from])/(Score(p[to])-Score(p[from]))
		at := sort.SearchFloat64s(levels, PIT(z))
		levels, quantiles = slices.Insert(levels, at, PIT(z)), slices.Insert(quantiles, at, q)
	}
	return levels, quantiles, nil
}

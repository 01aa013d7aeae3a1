package calibrate

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/volmodel"
)

// series is the empirical distribution of a series' own past (Diebold, Hahn
// and Tay, II.C and III.B). Its outer 2% on each side is a fitted generalized
// Pareto tail, because a bare rank would cap the evidence of any crash at 1/n.
type series struct {
	window int
	past   []float64 // a ring, once it is full
	oldest int
	sorted []float64
	tails  [2]tail // lower and upper; a cache
}

// tail describes the excesses beyond an edge, as positive numbers.
type tail struct {
	fitted             bool
	edge, shape, scale float64
	mass               float64
}

// Least is the fewest values that calibration starts from.
const Least = 50

func (c *series) ready() bool { return c != nil && len(c.sorted) >= Least }

func (c *series) tailSize() int { return max(10, len(c.sorted)/50) }

func (c *series) learn(x float64) {
	to, _ := slices.BinarySearch(c.sorted, x)
	if len(c.past) < c.window {
		c.past = append(c.past, x)
		c.sorted = slices.Insert(c.sorted, to, x)
		c.tails = [2]tail{}
		return
	}
	from, _ := slices.BinarySearch(c.sorted, c.past[c.oldest])
	c.past[c.oldest] = x
	c.oldest = (c.oldest + 1) % c.window
	if from < to {
		to--
		copy(c.sorted[from:], c.sorted[from+1:to+1])
	} else {
		copy(c.sorted[to+1:], c.sorted[to:from])
	}
	c.sorted[to] = x
	if min(from, to) <= c.tailSize() {
		c.tails[0].fitted = false
	}
	if max(from, to) >= len(c.sorted)-1-c.tailSize() {
		c.tails[1].fitted = false
	}
}

// tail fits one side by probability-weighted moments (Hosking and Wallis 1987).
// The largest excesses are bounded, so that one crash does not blunt the monitor
// for a year, and the shape is shrunk toward what is usual for returns.
func (c *series) tail(sign float64) *tail {
	const usualShape, usualWeight, bound = 0.25, 100, 25
	n := len(c.sorted)
	k := c.tailSize()
	t := &c.tails[0]
	outward := func(i int) float64 { return -c.sorted[k-i] }
	if sign > 0 {
		t = &c.tails[1]
		outward = func(i int) float64 { return c.sorted[n-1-k+i] }
	}
	if t.fitted {
		return t
	}
	edge := outward(0)
	size := float64(k)
	limit := bound * max(outward(k/2)-edge, 0.1)
	mean, weighted := 0.0, 0.0
	for i := 1; i <= k; i++ {
		excess := min(outward(i)-edge, limit)
		mean += excess / size
		weighted += excess * float64(k-i) / (size * (size - 1))
	}
	shape := usualShape
	if mean > 2*weighted {
		shape = (size*(2-mean/(mean-2*weighted)) + usualWeight*usualShape) / (size + usualWeight)
	}
	shape = min(max(shape, 0.001), 0.4)
	*t = tail{fitted: true, edge: edge, shape: shape, scale: max(mean, 0.05) * (1 - shape), mass: (size + 1) / float64(n+1)}
	return t
}

// score returns the calibrated normal score of x. draw, from 0 to 1, is a random
// number that spreads x over its rank and its ties.
func (c *series) score(x, draw float64) float64 {
	n, k := len(c.sorted), c.tailSize()
	if x < c.sorted[k] || x > c.sorted[n-1-k] {
		sign := math.Copysign(1, x-c.sorted[k])
		t := c.tail(sign)
		beyond := t.mass * math.Pow(1+t.shape*(sign*x-t.edge)/t.scale, -1/t.shape)
		return -sign * volmodel.Score(beyond)
	}
	below, tied := slices.BinarySearch(c.sorted, x)
	through := below
	if tied {
		through, _ = slices.BinarySearch(c.sorted, math.Nextafter(x, math.Inf(1)))
	}
	return volmodel.Score((float64(below) + draw*float64(through-below+1)) / float64(n+1))
}

// quantile returns the p quantile, for p up to a half.
func (c *series) quantile(p float64) float64 {
	if t := c.tail(-1); p <= t.mass {
		return -t.edge - t.scale/t.shape*(math.Pow(p/t.mass, -t.shape)-1)
	}
	rank, part := math.Modf(p*float64(len(c.sorted)+1) - 1)
	i := int(rank)
	return c.sorted[i] + part*(c.sorted[i+1]-c.sorted[i])
}

// tailMean returns the mean below the p quantile.
func (c *series) tailMean(p float64) float64 {
	t := c.tail(-1)
	if p <= t.mass {
		return (c.quantile(p) - t.scale + t.shape*t.edge) / (1 - t.shape)
	}
	step := 1 / float64(len(c.sorted)+1)
	integral, i := t.mass*c.tailMean(t.mass), c.tailSize()
	for ; float64(i+2)*step <= p; i++ {
		integral += step * (c.sorted[i] + c.sorted[i+1]) / 2
	}
	return (integral + (p-float64(i+1)*step)*(c.sorted[i]+c.quantile(p))/2) / p
}

// rawFit says how far the uncalibrated scores are from N(0,1): their root mean
// square, and the share below the 1% quantile.
func (c *series) rawFit() (scale, breaches float64) {
	for _, x := range c.sorted {
		scale += min(x*x, 100)
	}
	below, _ := slices.BinarySearch(c.sorted, volmodel.Score(0.01))
	return math.Sqrt(scale / float64(len(c.sorted))), float64(below) / float64(len(c.sorted))
}

func (c *series) archive(a *archive.Codec) {
	a.List(&c.past, c.window)
	a.Index(&c.oldest, c.window)
	if a.Restoring() {
		c.sorted = slices.Sorted(slices.Values(c.past))
	}
}

// draw returns a number in (0, 1) that depends only on its arguments, through
// the SplitMix64 finalizer.
func draw(nanos int64, series int) float64 {
	x := uint64(nanos) + uint64(series+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return (float64((x^x>>31)>>12) + 0.5) / (1 << 52)
}

// calibrate returns the calibrated score of x, or raw while there is none, and
// then adds x to the past. A nil series calibrates nothing.
func (c *series) calibrate(x, raw float64, at time.Time, symbol int) float64 {
	if c == nil || math.IsNaN(x) {
		return raw
	}
	if c.ready() {
		raw = c.score(x, draw(at.UnixNano(), symbol))
	}
	c.learn(x)
	return raw
}

package cusum

import (
	"math"
	"sort"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// The Markov chain of Brook and Evans (1972) follows the sum on this lattice.
const (
	states  = 128
	spacing = 1.0 / 16
)

// curves remembers each fault's log run lengths, which never change.
var curves sync.Map

// Threshold returns the limit at which a Page CUSUM of the fault raises one
// false alarm in runLength observations, on average.
func (f *Fault) Threshold(runLength float64) float64 {
	cached, ok := curves.Load(*f)
	if !ok {
		cached, _ = curves.LoadOrStore(*f, logRunLengths(f.steps(0)))
	}
	curve := cached.(*[states]float64)
	target := math.Log(runLength)
	i := sort.SearchFloat64s(curve[:], target)
	switch i {
	case 0:
		return limit(0)
	case states:
		// Far out, the run length of a likelihood ratio grows as e to the limit.
		return limit(states-1) + target - curve[states-1]
	}
	return limit(i-1) + spacing*(target-curve[i-1])/(curve[i]-curve[i-1])
}

// limit is the threshold that a chain of the states 0 to i stands for.
func limit(i int) float64 { return (float64(i) + 0.5) * spacing }

// lattice is the distribution of one step, from -states to states points.
type lattice [2*states + 1]float64

// add shares a probability between the two nearest points so as to keep the
// mean of exp(step), which sets the growth of the run length.
func (l *lattice) add(step, probability float64) {
	at := min(max(step/spacing, -states), states-1e-9)
	below := math.Floor(at)
	up := math.Expm1((at-below)*spacing) / math.Expm1(spacing)
	l[int(below)+states] += probability * (1 - up)
	l[int(below)+states+1] += probability * up
}

// steps returns the distribution of the ratio when x has the given mean.
func (f *Fault) steps(mean float64) *lattice {
	var l lattice
	switch {
	case f.pooled > 1:
		// Clipping is left out here; it can only make alarms rarer.
		n := float64(f.pooled)
		chi := distuv.Chi{K: n}
		for r := max(0, math.Sqrt(n)-7) + 0.002; r < math.Sqrt(n)+7; r += 0.004 {
			l.add(n*f.constant+f.xx*r*r, 0.004*chi.Prob(r))
		}
	case f.xy != 0:
		for x, px := range normalNodes(0.2) {
			for y, py := range normalNodes(0.19) {
				l.add(f.Ratio(x+mean, y), px*py)
			}
		}
	default:
		for x, p := range normalNodes(0.007) {
			l.add(f.Ratio(x+mean, 0), p)
		}
	}
	total := 0.0
	for _, p := range l {
		total += p
	}
	for i := range l {
		l[i] /= total
	}
	return &l
}

func normalNodes(width float64) func(yield func(x, probability float64) bool) {
	return func(yield func(x, probability float64) bool) {
		for i := -int(7 / width); i <= int(7/width); i++ {
			if x := float64(i) * width; !yield(x, width*distuv.UnitNormal.Prob(x)) {
				return
			}
		}
	}
}

// logRunLengths returns the log of the mean run length for each limit. The run
// length is the first entry of (I-P)⁻¹1, and the chain of a lower limit is a
// leading block of P, so one elimination without pivoting solves them all.
func logRunLengths(step *lattice) *[states]float64 {
	// The extra column is the vector of ones, and the extra row picks state 0.
	var a [states + 1][states + 1]float64
	for i := range states {
		for move, p := range step {
			if j := max(0, i+move-states); j < states {
				a[i][j] -= p
			}
		}
		a[i][i]++
		a[i][states] = 1
	}
	a[states][0] = 1
	var curve [states]float64
	for k := range states {
		pivot := a[k][k+1:]
		for i := k + 1; i <= states; i++ {
			floats.AddScaled(a[i][k+1:], -a[i][k]/a[k][k], pivot)
		}
		curve[k] = math.Log(-a[states][states])
	}
	return &curve
}

package portfolio

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/volmodel"
)

// leastShape is the fewest days that say anything of a P&L's shape.
const leastShape = 15

// reach returns how far out a true VaR lies, as a share of where it does for a normal
// P&L of the same variance. That is 1 unless the P&L, given as shares of its VaR,
// shows losses that are clearly short beside the gains, as those of long options
// are. Scaling the VaR changes nothing here, so a VaR that is too low cannot pass
// for a shape.
func reach(shares []float64, level float64) float64 {
	n := float64(len(shares))
	scale := math.Sqrt(floats.Dot(shares, shares) / n)
	squares := 0.0
	for _, u := range shares {
		squares += min(u*u, caps[squared]*scale*scale)
	}
	// For a normal P&L the mean of this many worst days is about the VaR.
	worst := math.Ceil(2.5 * level * n)
	loss := -floats.Sum(slices.Sorted(slices.Values(shares))[:min(int(worst), len(shares))]) / worst / math.Sqrt(squares/n)
	if !(loss > 0) {
		return 1
	}
	// What a normal sample of this size would show (Blom 1958), and the error of that.
	expected := 0.0
	for rank := range int(worst) {
		expected -= volmodel.Score((float64(rank)+0.625)/(n+0.25)) / worst
	}
	t := (1 - loss/expected) / (0.5 / math.Pow(n, 0.36))
	belief := min(max(t-1, 0), 1)
	return 1 - belief*(1-loss/max(expected, -volmodel.Score(level)))
}

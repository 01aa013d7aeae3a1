package holdings

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/book/market"
)

// gains returns what linear holdings make over the gaps of one step's bars, and over their returns.
func gains(view *market.View, delta []float64, step []*market.Bar) (overGaps, overReturns float64) {
	for _, bar := range step {
		weights := view.Of(bar.Group, delta)
		if bar.Gap != nil {
			overGaps += floats.Dot(weights, bar.Gap)
		}
		overReturns += floats.Dot(weights, bar.Return)
	}
	return overGaps, overReturns
}

// Variance returns the realized variance of linear holdings over some bars: the sum of the
// squares of what they make (Andersen, Bollerslev, Diebold and Labys). A gap counts as a bar of its own.
func Variance(view *market.View, delta []float64, bars []*market.Bar) (sum float64) {
	for step := range market.Steps(bars) {
		overGaps, overReturns := gains(view, delta, step)
		sum += overGaps*overGaps + overReturns*overReturns
	}
	return sum
}

// realized follows that variance through a day, for any exposure.
type realized struct {
	variance float64
	// moved holds each symbol's move so far, which changes its delta. It is kept only with gamma.
	moved []float64
}

func (r *realized) add(view *market.View, e *Exposure, step []*market.Bar) {
	overGaps, overReturns := gains(view, e.Delta, step)
	for i := 0; e.Gamma != nil && i < len(step); i++ {
		overGaps += r.byGamma(view, e.Gamma, step[i].Group, step[i].Gap)
		overReturns += r.byGamma(view, e.Gamma, step[i].Group, step[i].Return)
	}
	r.variance += overGaps*overGaps + overReturns*overReturns
}

// byGamma returns what gamma adds to the gain over a group's next moves.
func (r *realized) byGamma(view *market.View, gammas []float64, group int, moves []float64) (gain float64) {
	if r.moved == nil {
		r.moved = make([]float64, len(gammas))
	}
	moved, gammas := view.Of(group, r.moved), view.Of(group, gammas)
	for i, move := range moves {
		gain += gammas[i] * move * (moved[i] + move/2)
		moved[i] += move
	}
	return gain
}

package measure

import (
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
)

// plantedCause is a fault with the cause that its alert should name.
type plantedCause struct {
	name  string
	fault fault
}

// plantedCauses returns one of each, which all leave a hedged desk's VaR too low by the same share.
func plantedCauses(tooLow float64) []plantedCause {
	rise := 1 / (1 - tooLow)
	addedVariance := rise*rise - 1
	return []plantedCause{
		{"model", fault{cut: tooLow}},
		{"volatility", fault{volatility: rise - 1}},
		{"correlation", fault{decorrelation: (1 - hedgedCorrelation) * addedVariance}},
		{"unexplained", fault{missing: math.Sqrt(addedVariance)}},
	}
}

// namedRightly returns the share of trials whose first var_understated has the right cause. One
// with no alert in a year is wrong. The market is steady, so that the planted cause is the only one.
func (c plantedCause) namedRightly(s source, trials int) (float64, error) {
	d := desk{steady: true, hedged: true, fees: 0.1}
	right := 0
	err := d.trials(s, alerts.VaRUnderstated, trials, func(r *deskRun) {
		r.tradeUntil(true, c.fault)
		if len(r.fired) > 0 && r.fired[0].Cause == c.name {
			right++
		}
	})
	return float64(right) / float64(trials), err
}

func causes(trials int) error {
	if trials < 1 {
		return nil
	}
	fmt.Println()
	printHeader("The VaR is too low by", "`model`", "`volatility`", "`correlation`", "`unexplained`")
	for _, s := range []source{quotes, closes} {
		for _, tooLow := range []float64{0.3, 0.5} {
			var shares []float64
			for _, c := range plantedCauses(tooLow) {
				share, err := c.namedRightly(s, trials)
				if err != nil {
					return err
				}
				shares = append(shares, 100*share)
			}
			printRow(fmt.Sprintf("%.0f%%, with %v", 100*tooLow, s), shares, slices.Repeat([]string{"%.0f%%"}, len(shares))...)
		}
	}
	return nil
}

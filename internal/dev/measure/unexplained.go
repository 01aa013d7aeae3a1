package measure

import (
	"fmt"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
)

// desksWithFees have as much noise in their P&L as the budget of pnl_unexplained allows.
var desksWithFees = []desk{
	{name: "normal", fees: 1.0 / 3},
	{name: "t(5)", fees: 1.0 / 3, fatTails: true},
}

// findMissing returns the median days to pnl_unexplained once a position goes unreported, and the
// share of trials in which that names its symbol. size is the position's deviation over the holdings'.
func (d *desk) findMissing(s source, size float64, trials int) (days, named float64, err error) {
	var delays []float64
	right := 0
	err = d.trials(s, alerts.PnLUnexplained, trials, func(r *deskRun) {
		delays = append(delays, r.tradeUntil(true, fault{missing: size}))
		if len(r.fired) > 0 && slices.Equal(r.fired[0].Symbols, []string{"C"}) {
			right++
		}
	})
	if err != nil {
		return 0, 0, err
	}
	return median(delays), float64(right) / float64(trials), nil
}

func unexplained(years int) error {
	if years < 1 {
		return nil
	}
	fmt.Println()
	printHeader(
		"P&L", "False alarms in ten years", "Days to find a position of half the risk", "Its symbol named",
		"Days to find one of the same risk", "Its symbol named",
	)
	for _, s := range []source{quotes, closes} {
		for _, d := range desksWithFees {
			rate, err := d.falseAlarms(s, alerts.PnLUnexplained, 3*years)
			if err != nil {
				return err
			}
			cells := []float64{10 * rate}
			for _, size := range []float64{0.5, 1} {
				days, named, err := d.findMissing(s, size, years+1)
				if err != nil {
					return err
				}
				cells = append(cells, days, 100*named)
			}
			printRow(fmt.Sprintf("%s, with %v", d.name, s), cells, "%.2f", "%.0f", "%.0f%%", "%.0f", "%.0f%%")
		}
	}
	return nil
}

package measure

import (
	"fmt"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
)

// desks are those whose true VaR is measured.
var desks = []desk{
	{name: "normal"},
	{name: "t(5)", fatTails: true},
	{name: "new positions daily", trades: true},
	{name: "a little long gamma", payoff: withGamma(1, 0.1)},
	{name: "much long gamma", payoff: withGamma(1, 0.3)},
	{name: "long calls", payoff: func(z float64) float64 { return max(z, 0) + 0.1*z - 0.4 }},
	{name: "long straddles", payoff: withGamma(0.2, 1)},
	{name: "long straddles, with greeks", payoff: withGamma(0.2, 1), greeks: true},
	{name: "short straddles, with greeks", payoff: withGamma(0.2, -1), greeks: true},
}

// withGamma returns a quadratic payoff whose theta pays for its gamma.
func withGamma(delta, gamma float64) func(float64) float64 {
	return func(z float64) float64 { return delta*z + gamma*(z*z-1) }
}

// cutResponse is what var_understated does when a true VaR is cut by 30%, and mended 20 days after that is named.
type cutResponse struct {
	// named and ended are the median days from the cut to the alert, and from the mend to its end.
	named, ended float64
	// afterMend is the mean number of new alerts in the year after the mend.
	afterMend float64
}

func (d *desk) cutAndMend(s source, trials int) (cutResponse, error) {
	const daysToMend = 20
	cut := fault{cut: 0.3}
	var naming, ending []float64
	afterMend := 0
	err := d.trials(s, alerts.VaRUnderstated, trials, func(r *deskRun) {
		naming = append(naming, r.tradeUntil(true, cut))
		r.tradeFor(daysToMend, cut)
		r.fired = nil
		days := r.tradeUntil(false, fault{})
		ending = append(ending, days)
		r.tradeFor(daysPerYear-int(days), fault{})
		afterMend += len(r.fired)
	})
	if err != nil {
		return cutResponse{}, err
	}
	return cutResponse{named: median(naming), ended: median(ending), afterMend: float64(afterMend) / float64(trials)}, nil
}

func trueVaR(years int) error {
	if years < 1 {
		return nil
	}
	fmt.Println()
	printHeader("P&L", "False alarms a year", "Days to name a cut of 30%", "Days to end once mended", "Alerts in the year after")
	for _, d := range desks {
		var rates, named, ended, afterMend []string
		for _, s := range []source{quotes, closes, pnlAlone} {
			rate, err := d.falseAlarms(s, alerts.VaRUnderstated, years)
			if err != nil {
				return err
			}
			r, err := d.cutAndMend(s, years+1)
			if err != nil {
				return err
			}
			rates = append(rates, fmt.Sprintf("%.2f", rate))
			named = append(named, fmt.Sprintf("%.0f", r.named))
			ended = append(ended, fmt.Sprintf("%.0f", r.ended))
			afterMend = append(afterMend, fmt.Sprintf("%.1f", r.afterMend))
		}
		fmt.Printf("| %s |", d.name)
		for _, cell := range [][]string{rates, named, ended, afterMend} {
			fmt.Printf(" %s |", strings.Join(cell, " / "))
		}
		fmt.Println()
	}
	return nil
}

package alerts

import (
	"fmt"
	"math"

	"github.com/pitwatch/pitwatch/internal/base/text"
)

// ofPortfolio makes a sentence about a VaR. whose names it, as in "Portfolio g10's VaR".
func ofPortfolio(sentence func(f Finding, whose, since string) string) func(*Alert, Finding, string) string {
	return func(a *Alert, f Finding, since string) string {
		whose := "Portfolio " + a.Portfolio + "'s VaR"
		if a.Model != "" {
			whose = "Model " + a.Model + "'s VaR for portfolio " + a.Portfolio
		}
		text := sentence(f, whose, since)
		if len(a.Symbols) > 0 {
			text += ", driven by " + list(a.Symbols)
		}
		return text
	}
}

func understated(f Finding, whose, since string) string {
	if math.IsNaN(f.VaR) { // the desk sends only PITs
		return fmt.Sprintf("%s is too low: since %s the results support one %.1f times as large", whose, since, f.Size)
	}
	return fmt.Sprintf("%s of %s is too low: since %s the market supports %s", whose, text.Money(f.VaR, f.Currency), since, text.Money(f.Amount, f.Currency))
}

func overstated(f Finding, whose, since string) string {
	if math.IsNaN(f.VaR) {
		return fmt.Sprintf("%s is far too high: since %s the results support %.0f%% of it", whose, since, 100*f.Size)
	}
	return fmt.Sprintf("%s of %s is far too high: since %s the results support %s", whose, text.Money(f.VaR, f.Currency), since, text.Money(f.Amount, f.Currency))
}

func breach(f Finding, whose, _ string) string {
	return fmt.Sprintf("%s of %s for %s has been passed by a loss of %s", whose, text.Money(f.VaR, f.Currency), f.Occasion, text.Money(f.Amount, f.Currency))
}

func zone(f Finding, whose, _ string) string {
	colour := "amber"
	if f.Critical {
		colour = "red"
	}
	sentence := fmt.Sprintf("%s is in the %s zone, with %.0f exceptions in %.0f days", whose, colour, f.Statistic, f.Size)
	if f.Amount > 0 {
		sentence += fmt.Sprintf(", %.0f of them for a missing VaR or P&L", f.Amount)
	}
	return sentence
}

package alerts

import (
	"fmt"
	"math"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// ofPortfolio makes a sentence about a VaR. whose names it, as in "Portfolio g10's 99% VaR".
func ofPortfolio(sentence func(f Finding, whose, since string) string) func(*Alert, Finding, string) string {
	return func(a *Alert, f Finding, since string) string {
		name := "VaR"
		if f.Level > 0 {
			name = text.Confidence(f.Level) + " VaR"
		}
		whose := "Portfolio " + a.Portfolio + "'s " + name
		if a.Model != "" {
			whose = "Model " + a.Model + "'s " + name + " for portfolio " + a.Portfolio
		}
		words := sentence(f, whose, since)
		if len(a.Symbols) > 0 {
			words += ", driven by " + text.List(a.Symbols)
		}
		if f.LeftOut != "" {
			words += "; pitwatch has " + f.LeftOut
		}
		return words
	}
}

func understated(f Finding, whose, since string) string {
	if math.IsNaN(f.VaR) { // the desk sends only PITs
		return fmt.Sprintf("%s is too low: since %s the results support one %.1f times as large", whose, since, f.Size)
	}
	return fmt.Sprintf("%s of %s is too low: since %s the market supports %s", whose, text.Money(f.VaR, f.Currency), since,
		text.Money(f.Amount, f.Currency))
}

func overstated(f Finding, whose, since string) string {
	if math.IsNaN(f.VaR) {
		return fmt.Sprintf("%s is far too high: since %s the results support %.0f%% of it", whose, since, 100*f.Size)
	}
	return fmt.Sprintf("%s of %s is far too high: since %s the results support %s", whose, text.Money(f.VaR, f.Currency), since,
		text.Money(f.Amount, f.Currency))
}

func breach(f Finding, whose, _ string) string {
	return fmt.Sprintf("%s of %s for %s has been passed by a loss of %s", whose, text.Money(f.VaR, f.Currency), f.Occasion,
		text.Money(f.Amount, f.Currency))
}

func zone(f Finding, whose, _ string) string {
	colour := "amber"
	if f.Critical {
		colour = "red"
	}
	if f.Level != basel.Level && f.Level != 0 {
		return fmt.Sprintf("%s has a traffic light of %s, with %s", whose, colour, exceptions(f))
	}
	return fmt.Sprintf("%s is in the %s zone, with %s", whose, colour, exceptions(f))
}

func deskLimit(f Finding, whose, _ string) string {
	return fmt.Sprintf("%s is over a desk's limit of %.0f, with %s", whose, f.Threshold, exceptions(f))
}

func exceptions(f Finding) string {
	words := fmt.Sprintf("%.0f exceptions in %.0f days", f.Statistic, f.Size)
	if f.Amount > 0 {
		words += fmt.Sprintf(", %.0f of them for a missing VaR or P&L", f.Amount)
	}
	return words
}

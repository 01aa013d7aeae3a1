package alerts

import (
	"fmt"
	"math"
	"strconv"
	"strings"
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
	return fmt.Sprintf("%s of %s is too low: since %s the market supports %s", whose, money(f.VaR, f), since, money(f.Amount, f))
}

func overstated(f Finding, whose, since string) string {
	if math.IsNaN(f.VaR) {
		return fmt.Sprintf("%s is far too high: since %s the results support %.0f%% of it", whose, since, 100*f.Size)
	}
	return fmt.Sprintf("%s of %s is far too high: since %s the results support %s", whose, money(f.VaR, f), since, money(f.Amount, f))
}

func breach(f Finding, whose, _ string) string {
	return fmt.Sprintf("%s of %s for %s has been passed by a loss of %s", whose, money(f.VaR, f), f.Occasion, money(f.Amount, f))
}

func zone(f Finding, whose, _ string) string {
	colour := "amber"
	if f.Critical {
		colour = "red"
	}
	return fmt.Sprintf("%s is in the %s zone, with %.0f exceptions in %.0f days", whose, colour, f.Statistic, f.Size)
}

// money writes an amount with its currency, in whole units once it has three figures.
func money(amount float64, f Finding) string {
	text := digits(amount)
	if amount >= 100 {
		text = strconv.FormatFloat(amount, 'f', 0, 64)
		for i := len(text) - 3; i > 0; i -= 3 {
			text = text[:i] + "," + text[i:]
		}
	}
	return strings.TrimSpace(text + " " + f.Currency)
}

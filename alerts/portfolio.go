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
		name := nameOfVaR(f)
		whose := "Portfolio " + a.Portfolio + "'s " + name
		if a.Model != "" {
			whose = "Model " + a.Model + "'s " + name + " for portfolio " + a.Portfolio
		}
		words := sentence(f, whose, since)
		if len(a.Symbols) > 0 && f.Symbol != "" {
			words += ", driven by " + text.List(a.Symbols)
		}
		if f.LeftOut != "" {
			words += "; pitwatch has " + f.LeftOut
		}
		return words
	}
}

func nameOfVaR(f Finding) string {
	if f.Level > 0 {
		return text.Confidence(f.Level) + " VaR"
	}
	return "VaR"
}

// kindsOfPnL words each kind of P&L.
var kindsOfPnL = map[string]string{
	"pnl":              "its actual P&L",
	"hypothetical_pnl": "its hypothetical P&L",
	"positions_pnl":    "the P&L of its opening holdings",
	"traded_pnl":       "the P&L of its holdings as traded",
}

// withKindOfPnL returns some words and the finding's kind of P&L, or nothing if it has none.
func withKindOfPnL(words string, f Finding) string {
	if name, known := kindsOfPnL[f.PnL]; known {
		return words + name
	}
	return ""
}

// causes words each part of the gap between a VaR and the supported one, with what to do about it.
var causes = map[string]struct{ because, advice string }{
	"model": {
		"the holdings have been riskier than that all year",
		"Check the VaR's inputs and its method: it is too low for these holdings even in an ordinary market.",
	},
	"volatility": {
		"volatility is above that of the last 250 days",
		"Scale the VaR to today's volatility, or shorten its window. Until then use the supported VaR.",
	},
	"correlation": {
		"the holdings offset each other less than over the last 250 days",
		"Check the hedges, and estimate the correlations afresh. Until then use the supported VaR.",
	},
	"unexplained": {
		"the P&L moves more than the holdings explain",
		"Find the positions or the trades that are missing from the holdings, and so probably from the VaR.",
	},
}

// bothVaRs gives an alert the finding's VaR and the supported one, where they are known.
func bothVaRs(a *Alert, f Finding) {
	a.Level, a.VaR, a.SupportedVaR = f.Level, 0, 0
	if !math.IsNaN(f.VaR + f.Amount) {
		a.VaR, a.SupportedVaR = f.VaR, f.Amount
	}
	a.Cause, a.Advice = f.Cause, causes[f.Cause].advice
	if f.Kind == VaRUnderstated && caughtUp(f) {
		a.Cause, a.Advice = "", "Wait. The alert ends if the VaR stays high enough for some days."
	}
}

// caughtUp reports whether a VaR that was too low is not so today. Its alert outlasts that by some days.
func caughtUp(f Finding) bool { return f.Amount <= f.VaR || (math.IsNaN(f.VaR) && f.Size <= 1) }

func understated(f Finding, whose, since string) string {
	onlyPITs := math.IsNaN(f.VaR)
	switch {
	case onlyPITs && caughtUp(f):
		return fmt.Sprintf("%s has been too low, and the results now support one %.1f times as large", whose, f.Size)
	case onlyPITs:
		return fmt.Sprintf("%s is too low: since %s the results support one %.1f times as large", whose, since, f.Size)
	case caughtUp(f):
		return fmt.Sprintf("%s has been too low, and at %s now covers the %s that the market supports", whose,
			text.Money(f.VaR, f.Currency), text.Money(f.Amount, f.Currency))
	}
	words := fmt.Sprintf("%s of %s is too low: the market supports %s", whose, text.Money(f.VaR, f.Currency),
		text.Money(f.Amount, f.Currency))
	if cause, known := causes[f.Cause]; known {
		words += fmt.Sprintf(", and the largest part of the gap, %s, is because %s", text.Money(f.Part, f.Currency),
			cause.because)
	}
	return words
}

func overstated(f Finding, whose, since string) string {
	if math.IsNaN(f.VaR + f.Amount) {
		return fmt.Sprintf("%s is far too high: since %s the results support %.0f%% of it", whose, since, 100*f.Size)
	}
	is, and := "is", "and the market"
	if f.Amount >= f.VaR {
		is, and = "has been", "though the market now"
	}
	return fmt.Sprintf("%s of %s %s far too high: since %s the P&L has been %.0f%% of the size that it implies, %s supports %s",
		whose, text.Money(f.VaR, f.Currency), is, since, 100*f.Size, and, text.Money(f.Amount, f.Currency))
}

func unexplained(a *Alert, f Finding, since string) string {
	words := fmt.Sprintf("Portfolio %s's P&L has parted from that of its holdings since %s, by about %s a day", a.Portfolio,
		since,
		text.Money(f.Part, f.Currency))
	if f.Symbol != "" {
		words += fmt.Sprintf("; a %s position of %s in %s would explain %.0f%% of that", side(f.Amount, "long", "short"),
			text.Money(math.Abs(f.Amount), f.Currency), f.Symbol, 100*f.Size)
	}
	return words
}

func ofBreach(a *Alert, f Finding) {
	a.Level, a.PnLKind, a.VaR = f.Level, f.PnL, f.VaR
	if a.Status == Resolved {
		return
	}
	a.Advice = ""
	if f.Running {
		a.Advice = "Check the limits now. It is an exception only if the day closes beyond the VaR."
	}
}

func breach(f Finding, whose, _ string) string {
	words := fmt.Sprintf("%s of %s for %s has been passed by a loss of %s%s", whose, text.Money(f.VaR, f.Currency), f.Occasion,
		text.Money(f.Amount, f.Currency), withKindOfPnL(" in ", f))
	if f.Running {
		words += ", at the worst of the day so far"
	}
	return words
}

func dayAgainstVaR(f Finding) string {
	return fmt.Sprintf("a %s of %s%s, against a %s of %s", side(f.Amount, "loss", "gain"),
		text.Money(math.Abs(f.Amount), f.Currency), withKindOfPnL(" in ", f), nameOfVaR(f), text.Money(f.VaR, f.Currency))
}

func ofCount(a *Alert, f Finding) { a.Level, a.PnLKind = f.Level, f.PnL }

func countNow(f Finding) string { return fmt.Sprintf("the %s now has %s", nameOfVaR(f), exceptions(f)) }

func zoneColour(critical bool) string {
	if critical {
		return "red"
	}
	return "amber"
}

func zone(f Finding, whose, _ string) string {
	colour := zoneColour(f.Critical)
	if f.Level != basel.Level && f.Level != 0 {
		return fmt.Sprintf("%s has a traffic light of %s, with %s", whose, colour, exceptions(f))
	}
	return fmt.Sprintf("%s is in the %s zone, with %s", whose, colour, exceptions(f))
}

func deskLimit(f Finding, whose, _ string) string {
	return fmt.Sprintf("%s is over a desk's limit of %.0f, with %s", whose, f.Threshold, exceptions(f))
}

func exceptions(f Finding) string {
	words := text.Plural(int(f.Statistic), "exception") + " in " + text.Plural(int(f.Size), "day")
	if f.Amount > 0 {
		words += fmt.Sprintf(", %.0f of them for a missing VaR or P&L", f.Amount)
	}
	return words + withKindOfPnL(", counted on ", f)
}

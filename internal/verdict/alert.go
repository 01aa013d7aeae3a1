package verdict

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/basel"
)

var kinds = alerts.Kinds(alerts.OfModel | alerts.OfPortfolio | alerts.OfFeed)

func about(kind alerts.Kind) alerts.About {
	if i := slices.IndexFunc(kinds, func(about alerts.About) bool { return about.Kind == kind }); i >= 0 {
		return kinds[i]
	}
	return alerts.About{}
}

// Advice says what to do about an alert.
func Advice(a *alerts.Alert) string {
	if a.Advice != "" {
		return a.Advice
	}
	return about(a.Kind).Advice
}

// portfolioReasons word the alerts of a portfolio in a clause.
var portfolioReasons = map[alerts.Kind]string{
	alerts.VaRUnderstated: "its VaR is too low",
	alerts.VaROverstated:  "its VaR is far too high",
	alerts.VaRBreach:      "a loss has passed its VaR",
	alerts.VaRZone:        "it has too many exceptions",
	alerts.VaRDeskLimit:   "it is over a desk's limit of exceptions",
	alerts.PnLUnexplained: "its P&L has parted from that of its holdings",
	alerts.ModelSilent:    "its figures have stopped coming",
}

// OfAlert returns the concern that a standing alert is.
func OfAlert(a *alerts.Alert) Concern {
	c := Concern{State: AtFault, Severity: a.Severity, Reason: strings.ReplaceAll(string(a.Kind), "_", " "), Alert: a}
	if reason, known := portfolioReasons[a.Kind]; known && a.Portfolio != "" {
		c.Reason = reason
	}
	if a.Kind == alerts.VaRUnderstated && a.VaR > 0 && a.SupportedVaR <= a.VaR {
		c.Reason = "its VaR has lately been too low" // the alert outlasts the fault by some days
	}
	switch {
	case about(a.Kind).Blind:
		c.State, c.Rank = Blind, rankBlind
	case a.Portfolio != "":
		c.Rank = rankPortfolio
	case a.Severity == alerts.Critical:
		c.Rank = rankCriticalModel
	default:
		c.Rank = rankModel
	}
	c.Rank += fraction(multiple(a))
	return c
}

// multiple says how many times an alert's fault is past its mark. Those of a portfolio are on one
// scale, on which 2 is a VaR that is half the supported one, a loss of twice the VaR, or Basel's red.
func multiple(a *alerts.Alert) float64 {
	switch {
	case a.Kind == alerts.VaRUnderstated && a.VaR > 0:
		return a.SupportedVaR / a.VaR
	case a.Kind == alerts.VaROverstated:
		return 1 // it costs capital, and risks nothing
	case a.Kind == alerts.VaRDeskLimit:
		amber, _ := basel.Starts(cmp.Or(a.Level, basel.Level))
		return a.Statistic / float64(amber)
	}
	return a.Statistic / a.Threshold
}

func stands(standing []alerts.Alert, kind alerts.Kind) bool {
	return slices.ContainsFunc(standing, func(a alerts.Alert) bool { return a.Kind == kind })
}

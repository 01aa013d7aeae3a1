package status

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/monitor"
)

// AtLevel returns the figure at a tail probability from a record's table, or NaN.
func AtLevel(byLevel map[string]monitor.Number, level float64) float64 {
	if loss, ok := byLevel[strconv.FormatFloat(level, 'g', -1, 64)]; ok {
		return float64(loss)
	}
	return math.NaN()
}

// Figures gives a portfolio's record to a person.
func Figures(r *monitor.PortfolioRecord) string {
	return Day(&monitor.PortfolioStatus{PortfolioRecord: *r})
}

// Day gives a portfolio's latest day to a person. Unlike a record, a status says which kind its P&L is.
func Day(p *monitor.PortfolioStatus) string {
	parts := slices.Concat(amounts(p), unseen(&p.PortfolioRecord))
	if p.Parent != "" {
		parts = append(parts, "part of "+p.Parent)
	}
	return strings.Join(parts, "; ")
}

// kindNames word the kinds of P&L.
var kindNames = map[string]string{
	"": "P&L", "pnl": "actual P&L", "hypothetical_pnl": "hypothetical P&L",
	"positions_pnl": "opening holdings' P&L", "traded_pnl": "traded P&L",
}

// morning gives the figures of a day that has not opened.
func morning(next *monitor.NextDay, level float64, currency string) string {
	name := text.Confidence(level) + " VaR "
	parts := []string{next.TradingDay}
	if desks := AtLevel(next.VaR, level); !math.IsNaN(desks) {
		parts = append(parts, name+text.Money(desks, currency))
	}
	parts = append(parts, "supported "+name+text.Money(AtLevel(next.SupportedVaR, level), currency))
	return strings.Join(parts, "; ")
}

func amounts(r *monitor.PortfolioStatus) []string {
	if r.TradingDay == "" {
		return []string{"no figures yet"}
	}
	parts := []string{r.TradingDay}
	amount := func(name string, amount float64) {
		if !math.IsNaN(amount) {
			parts = append(parts, name+" "+text.Money(amount, r.Currency))
		}
	}
	confidence := text.Confidence(r.Level)
	amount(kindNames[r.PnLKind], float64(r.PnL))
	if r.HypotheticalPnL != nil && r.PnLKind != "hypothetical_pnl" {
		amount(kindNames["hypothetical_pnl"], float64(*r.HypotheticalPnL))
	}
	if r.TradedPnL != r.PositionsPnL {
		amount(kindNames["positions_pnl"], float64(r.PositionsPnL))
		if r.TradedPnL != r.PnL {
			amount(kindNames["traded_pnl"], float64(r.TradedPnL))
		}
	}
	amount(confidence+" VaR", AtLevel(r.VaR, r.Level))
	amount("supported "+confidence+" VaR", AtLevel(r.SupportedVaR, r.Level))
	if r.Zone != "" {
		zone := basel.ZoneName(r.Zone, r.Level)
		count := fmt.Sprintf("%s, with exceptions on %d of %d days at %s", zone, r.Exceptions, r.Days, confidence)
		if r.CountedKind != "" {
			count += " in the " + kindNames[r.CountedKind]
		}
		if r.VaR == nil && r.Model != "" {
			count += " by model " + r.Model
		}
		parts = append(parts, count)
	}
	if r.DaysWithoutFigures > 0 {
		parts = append(parts, "no figures on "+text.Plural(r.DaysWithoutFigures, "trading day"))
	}
	return parts
}

// unseen says what the P&L leaves out, or has only old prices for.
func unseen(r *monitor.PortfolioRecord) (parts []string) {
	add := func(what string, names []string, omitted int, share *monitor.Number) {
		if len(names) == 0 {
			return
		}
		part := what + " " + strings.Join(names, ", ")
		if omitted > 0 {
			part += fmt.Sprintf(" and %d more", omitted)
		}
		if share != nil {
			part += fmt.Sprintf(" (%.3g%% of the gross value)", 100*float64(*share))
		}
		parts = append(parts, part)
	}
	add("no price for", r.Unpriced, r.UnpricedOmitted, r.UnpricedShare)
	add("stale prices from", r.StaleGroups, 0, r.StaleShare)
	add("no holdings from", r.SilentChildren, r.SilentChildrenOmitted, nil)
	return parts
}

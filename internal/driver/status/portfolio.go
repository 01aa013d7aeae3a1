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

// Figures gives a portfolio's day to a person.
func Figures(r *monitor.PortfolioRecord) string {
	parts := slices.Concat(amounts(r), unseen(r))
	if r.Parent != "" {
		parts = append(parts, "part of "+r.Parent)
	}
	return strings.Join(parts, "; ")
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

func amounts(r *monitor.PortfolioRecord) []string {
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
	amount("P&L", float64(r.PnL))
	if r.TradedPnL != r.PositionsPnL {
		amount("opening holdings' P&L", float64(r.PositionsPnL))
		if r.TradedPnL != r.PnL {
			amount("traded P&L", float64(r.TradedPnL))
		}
	}
	amount(confidence+" VaR", AtLevel(r.VaR, r.Level))
	amount("supported "+confidence+" VaR", AtLevel(r.SupportedVaR, r.Level))
	if r.Zone != "" {
		zone := basel.ZoneName(r.Zone, r.Level)
		count := fmt.Sprintf("%s, with exceptions on %d of %d days at %s", zone, r.Exceptions, r.Days, confidence)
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
	add := func(what string, names []string, share *monitor.Number) {
		if len(names) == 0 {
			return
		}
		part := what + " " + strings.Join(names, ", ")
		if share != nil {
			part += fmt.Sprintf(" (%.3g%% of the gross value)", 100*float64(*share))
		}
		parts = append(parts, part)
	}
	add("no price for", r.Unpriced, r.UnpricedShare)
	add("stale prices from", r.StaleGroups, r.StaleShare)
	add("no holdings from", r.SilentChildren, nil)
	return parts
}

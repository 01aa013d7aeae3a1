package status

import (
	"fmt"
	"math"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/monitor"
)

// VaR99 returns the figure at 1% from a record's table, or NaN.
func VaR99(byLevel map[string]monitor.Number) float64 {
	if loss, ok := byLevel["0.01"]; ok {
		return float64(loss)
	}
	return math.NaN()
}

// Figures gives a portfolio's day to a person.
func Figures(r *monitor.PortfolioRecord) string {
	if r.TradingDay == "" {
		return "no figures yet"
	}
	parts := []string{r.TradingDay}
	for _, figure := range []struct {
		name   string
		amount float64
	}{{"P&L", float64(r.PnL)}, {"99% VaR", VaR99(r.VaR)}, {"pitwatch's own", VaR99(r.OwnVaR)}} {
		if !math.IsNaN(figure.amount) {
			parts = append(parts, figure.name+" "+text.Money(figure.amount, r.Currency))
		}
	}
	if r.Zone != "" {
		parts = append(parts, fmt.Sprintf("Basel %s, with exceptions on %d of %d days", r.Zone, r.Exceptions, r.Days))
	}
	if len(r.Unpriced) > 0 {
		parts = append(parts, "no price for "+strings.Join(r.Unpriced, ", "))
	}
	return strings.Join(parts, "; ")
}

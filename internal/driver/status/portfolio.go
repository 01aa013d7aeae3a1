package status

import (
	"fmt"
	"math"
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
	if r.TradingDay == "" {
		return "no figures yet"
	}
	parts := []string{r.TradingDay}
	amount := func(name string, amount float64) {
		if !math.IsNaN(amount) {
			parts = append(parts, name+" "+text.Money(amount, r.Currency))
		}
	}
	confidence := text.Confidence(r.Level)
	amount("P&L", float64(r.PnL))
	amount(confidence+" VaR", AtLevel(r.VaR, r.Level))
	amount("pitwatch's own "+confidence+" VaR", AtLevel(r.OwnVaR, r.Level))
	if r.Zone != "" {
		zone := basel.ZoneName(r.Zone, r.Level)
		parts = append(parts, fmt.Sprintf("%s, with exceptions on %d of %d days at %s", zone, r.Exceptions, r.Days, confidence))
	}
	if r.DaysWithoutFigures > 0 {
		parts = append(parts, "no figures on "+text.Plural(r.DaysWithoutFigures, "trading day"))
	}
	if len(r.Unpriced) > 0 {
		parts = append(parts, "no price for "+strings.Join(r.Unpriced, ", "))
	}
	return strings.Join(parts, "; ")
}

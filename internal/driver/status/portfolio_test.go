package status

import (
	"math"
	"testing"

	"github.com/pitwatch/pitwatch/monitor"
)

func TestFiguresShowEachPnLThatDiffersAndAllThatIsUnseen(t *testing.T) {
	const day = "2024-03-01"
	unknown := monitor.Number(math.NaN())
	for want, r := range map[string]monitor.PortfolioRecord{
		"no figures yet; part of firm":                {Parent: "firm"},
		day + "; P&L 500":                             {TradingDay: day, PnL: 500, PositionsPnL: 500, TradedPnL: 500},
		day + "; P&L 600":                             {TradingDay: day, PnL: 600, PositionsPnL: unknown, TradedPnL: unknown},
		day + "; P&L 500; opening holdings' P&L -200": {TradingDay: day, PnL: 500, PositionsPnL: -200, TradedPnL: 500},
		day + "; P&L 600; opening holdings' P&L -200; traded P&L 500": {
			TradingDay: day, PnL: 600, PositionsPnL: -200, TradedPnL: 500,
		},
		day + "; no price for A, B; stale prices from fx (12.5% of the gross value); no holdings from rates": {
			TradingDay: day, PnL: unknown, Unpriced: []string{"A", "B"},
			StaleGroups: []string{"fx"}, StaleShare: new(monitor.Number(0.125)), SilentChildren: []string{"rates"},
		},
	} {
		if got := Figures(&r); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

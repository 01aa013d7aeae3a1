package holdings

import (
	"slices"

	"github.com/pitwatch/pitwatch/config"
)

// Trade is a change in the holding of one symbol.
type Trade struct {
	Symbol string
	// Size is a quantity, or a position in the portfolio's currency if InMoney is set.
	Size    float64
	InMoney bool
}

// TradeFor returns the trade that adds so much to the opening holdings' delta in a symbol, and
// their exposure after it. It is in money if that is how the portfolio states its holdings.
// ok is false if the symbol had no price or no rate at the last close.
func (v *Valuation) TradeFor(symbol int, delta float64) (trade Trade, after Exposure, ok bool) {
	instrument := &v.view.Symbols[symbol]
	trade = Trade{Symbol: instrument.Symbol, InMoney: !v.holdsQuantities()}
	unit := line{symbol: symbol, kind: money, currency: v.conversionOf(v.currency), size: 1}
	if !trade.InMoney {
		unit.kind, unit.currency, unit.size = contract, v.conversionOf(instrument.Currency), instrument.Multiplier
		if instrument.Kind == config.Asset {
			unit.kind = asset
		}
	}
	atClose, _ := v.marks(&unit)
	e := v.noExposure()
	v.expose(&e, &unit, atClose, v.prices.Close)
	if e.Delta[symbol] == 0 {
		return trade, after, false
	}
	trade.Size = delta / e.Delta[symbol]
	return trade, v.Opening.With(trade.Size, &e), true
}

func (v *Valuation) holdsQuantities() bool {
	isQuantity := func(l line) bool { return l.kind == asset || l.kind == contract || l.kind == cash }
	return slices.ContainsFunc(v.accounts, func(a account) bool { return slices.ContainsFunc(a.opening, isQuantity) })
}

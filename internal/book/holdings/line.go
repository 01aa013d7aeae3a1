package holdings

import (
	"cmp"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// kind says how a line makes money.
type kind uint8

const (
	// unknown is a holding whose symbol or size is not known.
	unknown kind = iota
	// money is a position whose P&L is its value times the simple return.
	money
	// asset is paid for, so all of its value is exposed to its currency.
	asset
	// contract has only its gains in its currency.
	contract
	// cash is an asset whose price is always 1.
	cash
	// theta is a contract on the share of the day that has passed.
	theta
)

// noSymbol stands for that of a line which is none of the view's.
const noSymbol = -1

// line is one holding, as a view can value it.
type line struct {
	name   string
	symbol int
	kind   kind
	// currency is the index of the conversion that turns its gains into the portfolio's currency.
	currency int
	// size is the value of money, or else the quantity. The multiplier is in it, and in gamma.
	size, gamma float64
}

// mark is a line's price and its rate at some moment.
type mark struct{ price, rate float64 }

// gain returns what a line makes between two marks: a part in the portfolio's currency, and
// a part in its own, which is converted at the latest rate. level is Symbol.Level.
func (l *line) gain(from, to mark, level bool) (converted, local float64) {
	change := to.price - from.price
	local = l.gamma * change * change / 2
	switch {
	case l.kind == asset || l.kind == cash:
		converted = l.size * (to.price*to.rate - from.price*from.rate)
	case l.kind == money && !level:
		local += l.size * change / from.price
	default:
		local += l.size * change
	}
	return converted, local
}

// conversion is the way from one currency to the portfolio's.
type conversion struct {
	currency string
	route    market.Route
	found    bool
	// now and atClose are its rates, or NaN.
	now, atClose float64
	// quoted says that all of its pairs are quoted today.
	quoted bool
}

func (c *conversion) update(prices *market.Prices) {
	c.now, c.atClose = math.NaN(), math.NaN()
	if c.found {
		c.now, c.atClose = c.route.Rate(prices.Now), c.route.Rate(prices.Close)
	}
	c.quoted = !slices.ContainsFunc(c.route, func(step market.Conversion) bool { return !prices.Quoted(step.Symbol) })
}

// conversionOf returns the index of a currency's conversion, adding it if need be.
func (v *Valuation) conversionOf(currency string) int {
	i := slices.IndexFunc(v.conversions, func(c conversion) bool { return c.currency == currency })
	if i >= 0 {
		return i
	}
	c := conversion{currency: currency}
	c.route, c.found = v.view.Route(currency, v.currency)
	c.update(v.prices)
	v.conversions = append(v.conversions, c)
	return len(v.conversions) - 1
}

// resolve turns an owner's statement into lines, in order of symbol.
func (v *Valuation) resolve(owner *Owner, s Statement) []line {
	lines := make([]line, 0, len(s.Items)+1)
	for i := range s.Items {
		lines = v.appendLines(lines, owner, &s.Items[i], s)
	}
	if s.Theta != 0 {
		lines = append(lines, line{
			name: "theta", symbol: noSymbol, kind: theta, currency: v.conversionOf(owner.Currency), size: s.Theta,
		})
	}
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(a.symbol, b.symbol) })
	return lines
}

func (v *Valuation) appendLines(lines []line, owner *Owner, item *figures.Item, s Statement) []line {
	if !item.Unknown && item.Value == 0 && item.Quantity == 0 && item.Gamma == 0 {
		return lines
	}
	symbol := v.view.Find(item.Key, owner.Groups)
	if isCash(v.view, item, symbol, owner) {
		return append(lines, line{
			name: item.Key, symbol: noSymbol, kind: cash, currency: v.conversionOf(item.Key), size: item.Quantity,
		})
	}
	if item.Unknown || symbol < 0 {
		const longestName = 64 // as that of any symbol; records and alerts repeat it
		name := text.Clip(item.Name, longestName)
		l := line{name: name, symbol: noSymbol, currency: v.conversionOf(owner.Currency), size: math.NaN()}
		if !item.Unknown && item.Quantity == 0 && item.Gamma == 0 {
			l.size = item.Value
		}
		return append(lines, l)
	}
	instrument := &v.view.Symbols[symbol]
	l := line{name: instrument.Symbol, symbol: symbol}
	if item.Value != 0 {
		l.kind, l.currency, l.size = money, v.conversionOf(owner.Currency), item.Value
		lines = append(lines, l)
	}
	if item.Quantity == 0 && item.Gamma == 0 {
		return lines
	}
	l.kind, l.currency = contract, v.conversionOf(instrument.Currency)
	l.size, l.gamma = item.Quantity*instrument.Multiplier, item.Gamma*instrument.Multiplier
	if instrument.Kind == config.Asset {
		// A split since the statement has changed the number of shares, and not what they are worth.
		factor := v.view.Factor(symbol, s.Day, v.day.Day)
		l.kind, l.size, l.gamma = asset, l.size/factor, l.gamma/(factor*factor)
	}
	return append(lines, l)
}

func isCash(view *market.View, item *figures.Item, symbol int, owner *Owner) bool {
	onlyQuantity := !item.Unknown && item.Value == 0 && item.Gamma == 0
	return symbol < 0 && onlyQuantity && (item.Key == owner.Currency || view.IsCurrency(item.Key))
}

// Check names the items of an owner's holdings that no price will ever value: those that
// are no symbol of its groups and no currency, and those whose currency has no rate.
func Check(view *market.View, owner Owner, h *figures.Holdings) (foreign, unconverted []string) {
	convertible := map[string]bool{}
	for i := range h.Items {
		item := &h.Items[i]
		symbol, currency := view.Find(item.Key, owner.Groups), item.Key
		switch {
		case item.Unknown || (item.Value == 0 && item.Quantity == 0 && item.Gamma == 0 && !item.Dealt):
			continue
		case symbol >= 0 && item.Quantity == 0 && item.Gamma == 0:
			continue
		case symbol >= 0:
			currency = view.Symbols[symbol].Currency
		case !isCash(view, item, symbol, &owner):
			foreign = append(foreign, item.Name)
			continue
		}
		if !convertible[currency] {
			_, convertible[currency] = view.Route(currency, owner.Currency)
		}
		if !convertible[currency] {
			unconverted = append(unconverted, item.Name)
		}
	}
	return foreign, unconverted
}

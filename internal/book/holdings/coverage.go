package holdings

import (
	"math"
	"slices"
)

// Unseen is what a valuation leaves out, or has only old prices for.
type Unseen struct {
	// Unpriced names the holdings with no price today, or no rate.
	Unpriced []string
	// StaleGroups names the stale groups that price or convert a holding.
	StaleGroups []string
	// Silent names the owners that have never said what they hold.
	Silent []string
	// UnpricedShare and StaleShare are the parts of the gross value that those holdings make.
	// Each is NaN if a holding's value is not known.
	UnpricedShare, StaleShare float64
}

// Unseen returns what the P&L so far does not cover.
func (v *Valuation) Unseen() Unseen {
	u := Unseen{UnpricedShare: math.NaN(), StaleShare: math.NaN()}
	stale := v.prices.Stale()
	anyStale, usesStale := slices.Contains(stale, true), make([]bool, len(stale))
	var named map[string]bool
	var gross, unpriced, old float64
	for i := range v.accounts {
		a := &v.accounts[i]
		if !a.opened && a.trading == nil {
			u.Silent = append(u.Silent, a.Name)
		}
		if !v.partial && !anyStale {
			continue // as at most bars, no line needs valuing again
		}
		for l, pnl := range v.tradedLines(a) {
			value := v.grossValue(l)
			gross += value
			if anyStale && v.noteStale(l, stale, usesStale) {
				old += value
			}
			if v.isPriced(l, pnl) && v.hasRateToday(l) {
				continue
			}
			unpriced += value
			if named == nil {
				named = map[string]bool{}
			}
			if !named[l.name] {
				named[l.name] = true
				u.Unpriced = append(u.Unpriced, l.name)
			}
		}
	}
	for group, used := range usesStale {
		if used {
			u.StaleGroups = append(u.StaleGroups, v.view.Groups[group].Name)
		}
	}
	if u.Unpriced != nil {
		u.UnpricedShare = unpriced / gross
	}
	if u.StaleGroups != nil {
		u.StaleShare = old / gross
	}
	return u
}

// hasRateToday is false for an asset or cash whose currency's move today is not known. Only
// the gains of other lines are converted, so an old rate will do for them.
func (v *Valuation) hasRateToday(l *line) bool {
	return (l.kind != asset && l.kind != cash) || v.conversions[l.currency].quoted
}

// noteStale marks the stale groups that a line depends on, and reports whether there are any.
func (v *Valuation) noteStale(l *line, stale, used []bool) (found bool) {
	note := func(symbol int) {
		if group := v.view.Symbols[symbol].Group; stale[group] {
			used[group], found = true, true
		}
	}
	if l.symbol != noSymbol {
		note(l.symbol)
	}
	for _, step := range v.conversions[l.currency].route {
		note(step.Symbol)
	}
	return found
}

// Sources names the groups that price or convert the holdings, and the pairs that convert them.
func (v *Valuation) Sources() (groups, rates []string) {
	used, converted := make([]bool, len(v.view.Groups)), make([]bool, len(v.conversions))
	for _, i := range v.HeldSymbols() {
		used[v.view.Symbols[i].Group] = true
	}
	for i := range v.accounts {
		for l := range v.tradedLines(&v.accounts[i]) {
			converted[l.currency] = true
		}
	}
	for currency, is := range converted {
		if !is {
			continue
		}
		for _, step := range v.conversions[currency].route {
			symbol := &v.view.Symbols[step.Symbol]
			used[symbol.Group] = true
			rates = append(rates, symbol.Symbol)
		}
	}
	for group, is := range used {
		if is {
			groups = append(groups, v.view.Groups[group].Name)
		}
	}
	return groups, rates
}

// grossValue returns the size of a line in the portfolio's currency, or NaN.
func (v *Valuation) grossValue(l *line) float64 {
	_, now := v.marks(l)
	switch l.kind {
	case theta:
		return 0
	case money, unknown:
		return math.Abs(l.size * now.rate)
	}
	return math.Abs(l.size * now.price * now.rate)
}

// Symbols returns those of the view that have been held today, in its order. The caller must
// not change them.
func (v *Valuation) Symbols() []string {
	v.HeldSymbols()
	return v.symbols
}

// HeldSymbols returns the view's indexes of Symbols.
func (v *Valuation) HeldSymbols() []int {
	if v.symbols != nil {
		return v.held
	}
	v.symbols, v.held = []string{}, nil
	held := make([]bool, len(v.view.Symbols))
	for i := range v.accounts {
		for l := range v.tradedLines(&v.accounts[i]) {
			if l.symbol != noSymbol {
				held[l.symbol] = true
			}
		}
	}
	for i, is := range held {
		if is {
			v.held = append(v.held, i)
			v.symbols = append(v.symbols, v.view.Symbols[i].Symbol)
		}
	}
	return v.held
}

// Part is what one symbol, one currency's cash or one child adds to a figure.
type Part struct {
	Name   string
	Amount float64
}

// Parts returns what each holding has made today, through its changes or as it opened.
func (v *Valuation) Parts(traded bool) (parts []Part) {
	places := map[string]int{}
	for _, a := range v.accounts {
		if !traded {
			a.trading = nil // of this copy
		}
		for l, pnl := range v.tradedLines(&a) {
			if math.IsNaN(pnl) || l.kind == theta {
				continue
			}
			i, known := places[l.name]
			if !known {
				i = len(parts)
				places[l.name] = i
				parts = append(parts, Part{Name: l.name})
			}
			parts[i].Amount += pnl
		}
	}
	return parts
}

// Unquoted names the view's symbols among the holdings that have had no price today.
func (v *Valuation) Unquoted() (names []string) {
	for _, i := range v.HeldSymbols() {
		if !v.prices.Quoted(i) {
			names = append(names, v.view.Symbols[i].Symbol)
		}
	}
	return names
}

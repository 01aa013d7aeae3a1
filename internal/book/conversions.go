package book

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/internal/book/market"
)

// Conversion says how one currency is turned into a portfolio's.
type Conversion struct {
	Portfolio, From, To string
	// Steps are such as "times GBPUSD". They are nil if no pairs give a rate.
	Steps []string
}

// Conversions lists, for each portfolio with a currency, those of its symbols and its children.
func (b *Books) Conversions() (all []Conversion) {
	for _, p := range b.all {
		to := strings.ToUpper(p.Currency)
		if p.view == nil || to == "" {
			continue
		}
		var currencies []string
		for _, symbol := range p.view.Symbols {
			currencies = append(currencies, symbol.Currency)
		}
		for _, owner := range p.owners {
			currencies = append(currencies, owner.Currency)
		}
		slices.Sort(currencies)
		for _, from := range slices.Compact(currencies) {
			if from != "" && from != to {
				all = append(all, Conversion{Portfolio: p.Name, From: from, To: to, Steps: describeRoute(p.view.View, from, to)})
			}
		}
	}
	return all
}

func describeRoute(v *market.View, from, to string) (steps []string) {
	route, _ := v.Route(from, to)
	for _, step := range route {
		operation := "times"
		if step.Inverse {
			operation = "divided by"
		}
		steps = append(steps, fmt.Sprint(operation, " ", v.Symbols[step.Symbol].Symbol))
	}
	return steps
}

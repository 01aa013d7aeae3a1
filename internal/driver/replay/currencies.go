package replay

import (
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// Currencies returns ingest.Options.Currencies. A portfolio that is not configured may join any group.
func Currencies(c *config.Config) func(portfolio, symbol string) (ofPortfolio, ofSymbol string) {
	var markets []market.Group
	var everyGroup []int
	for i, g := range c.Markets() {
		markets = append(markets, market.Group{Group: g})
		everyGroup = append(everyGroup, i)
	}
	currencies, groupsOf := map[string]string{}, map[string][]int{}
	for _, home := range c.Groups {
		for _, p := range home.Portfolios {
			currencies[p.Name] = strings.ToUpper(p.Currency)
			for _, name := range slices.Concat(p.Groups, []string{home.Name}) {
				if i := slices.IndexFunc(markets, func(g market.Group) bool { return g.Name == name }); i >= 0 {
					groupsOf[p.Name] = append(groupsOf[p.Name], i)
				}
			}
		}
	}
	view := market.NewView(markets, nil) // it is asked only for its symbols
	return func(portfolio, symbol string) (ofPortfolio, ofSymbol string) {
		groups, configured := groupsOf[portfolio]
		if !configured {
			groups = everyGroup
		}
		if i := view.Find(bars.Key(symbol), groups); i >= 0 {
			ofSymbol = view.Symbols[i].Currency
		}
		return currencies[portfolio], ofSymbol
	}
}

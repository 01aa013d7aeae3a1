package replay

import (
	"testing"

	"github.com/pitwatch/pitwatch/config"
)

func TestCurrenciesAreThoseOfAPortfoliosOwnGroups(t *testing.T) {
	currencies := Currencies(&config.Config{Groups: []config.Group{
		{Name: "us", Symbols: []string{"BP", "USDJPY"}, Currency: "USD"},
		{Name: "uk", Symbols: []string{"BP"}, Currency: "GBP", Portfolios: []config.Portfolio{{Name: "london", Currency: "eur"}}},
		{Name: config.Ungrouped, Portfolios: []config.Portfolio{{Name: "macro", Currency: "CHF", Groups: []string{"us", "uk"}}}},
	}})
	for held, want := range map[[2]string][2]string{
		{"london", "bp"}:     {"EUR", "GBP"},
		{"london", "USDJPY"}: {"EUR", ""},
		{"macro", "BP"}:      {"CHF", "USD"},
		{"new", "USD/JPY"}:   {"", "JPY"},
	} {
		if ofPortfolio, ofSymbol := currencies(held[0], held[1]); [2]string{ofPortfolio, ofSymbol} != want {
			t.Errorf("%q gives %q and %q", held, ofPortfolio, ofSymbol)
		}
	}
}

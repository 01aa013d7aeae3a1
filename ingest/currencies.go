package ingest

import (
	"fmt"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// checkCurrencies warns where a table's column of currencies is at odds with how its holdings will be valued.
func (f *file) checkCurrencies() {
	if f.ledger == nil || f.options.Currencies == nil {
		return
	}
	var warnings []Fault
	for _, account := range f.ledger.Accounts {
		for _, stated := range account.Currencies {
			text := currencyWarning(&account, stated, f.options.Currencies)
			said := slices.ContainsFunc(warnings, func(w Fault) bool { return w.Text == text })
			if text != "" && !said && len(warnings) < mostFaults {
				warnings = append(warnings, Fault{Line: stated.Line, Text: text})
			}
		}
	}
	f.Faults = append(f.Faults, warnings...)
	slices.SortStableFunc(f.Faults, func(a, b Fault) int { return a.Line - b.Line })
}

// currencyWarning returns what is wrong with one of an account's currencies, or "".
func currencyWarning(a *rows.Account, stated rows.Currency, configured func(portfolio, symbol string) (_, _ string)) string {
	ofPortfolio, ofSymbol := configured(a.Name, stated.Symbol)
	key, first := bars.Key(stated.Symbol), a.Currencies[0].Code
	// The quantity of a pair is in its first currency, so a table may give either.
	agrees := stated.Code == ofSymbol || key == stated.Code || key == stated.Code+ofSymbol
	switch {
	case ofPortfolio == "" && stated.Code != first:
		return fmt.Sprintf("%q holds both %.8s and %.8s, which are added as if they were one; "+
			"configure its currency, and give quantities or values in that currency", a.Name, first, stated.Code)
	case stated.InMoney && ofPortfolio != "" && stated.Code != ofPortfolio:
		return fmt.Sprintf("the values on rows in %.8s are taken as %s, the currency of %q; "+
			"name it in their heading if they are, or else give quantities", stated.Code, ofPortfolio, a.Name)
	case stated.InMoney, agrees:
		return ""
	case ofSymbol != "":
		return fmt.Sprintf("%.64q is in %.8s here, and is valued in %s as the configuration has it; "+
			"correct the table, or its [[instrument]]%s", stated.Symbol, stated.Code, ofSymbol, penceHint(stated.Code))
	case ofPortfolio != "" && stated.Code != ofPortfolio:
		return fmt.Sprintf("%.64q is in %.8s here, and has no currency in the configuration, so it is not converted into %s; "+
			"give it one in an [[instrument]] or its group", stated.Symbol, stated.Code, ofPortfolio)
	}
	return ""
}

func penceHint(code string) string {
	if code == "GBX" {
		return " (pence are right as GBP with a multiplier of 0.01)"
	}
	return ""
}

package ingest

import (
	"fmt"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// checkCurrencies warns where a table's column of currencies is at odds with how its holdings will be valued.
// It refuses two currencies that would be added as one.
func (f *file) checkCurrencies() error {
	if f.ledger == nil || f.options.Currencies == nil {
		return nil
	}
	var warnings []Fault
	for _, account := range f.ledger.Accounts {
		for _, stated := range account.Currencies {
			if err := checkSum(&account, stated, f.options.Currencies); err != nil {
				return err
			}
			text := currencyWarning(&account, stated, f.options.Currencies)
			said := slices.ContainsFunc(warnings, func(w Fault) bool { return w.Text == text })
			if text != "" && !said && len(warnings) < mostFaults {
				warnings = append(warnings, Fault{Line: stated.Line, Text: text})
			}
		}
	}
	f.Faults = append(f.Faults, warnings...)
	slices.SortStableFunc(f.Faults, func(a, b Fault) int { return a.Line - b.Line })
	return nil
}

// checkSum refuses a holding in another currency than its account's first, if nothing will convert it.
func checkSum(a *rows.Account, stated rows.Currency, configured func(portfolio, symbol string) (_, _ string)) error {
	first := a.Currencies[0].Code
	if ofPortfolio, _ := configured(a.Name, stated.Symbol); ofPortfolio != "" || stated.Code == first {
		return nil
	}
	return fmt.Errorf("line %d: %q holds both %.8s and %.8s, which cannot be added; "+
		"give --rate-column, or --currency-column none "+
		"if the values are in one currency, "+
		"or configure the portfolio's currency and the symbols'",
		stated.Line, a.Name, first, stated.Code)
}

// currencyWarning returns what is wrong with one of an account's currencies, or "".
func currencyWarning(a *rows.Account, stated rows.Currency, configured func(portfolio, symbol string) (_, _ string)) string {
	ofPortfolio, ofSymbol := configured(a.Name, stated.Symbol)
	key := bars.Key(stated.Symbol)
	// The quantity of a pair is in its first currency, so a table may give either.
	agrees := stated.Code == ofSymbol || key == stated.Code || key == stated.Code+ofSymbol
	switch {
	case stated.InMoney && ofPortfolio != "" && stated.Code != ofPortfolio:
		return fmt.Sprintf("the values on rows in %.8s are taken as %s, the currency of %q; "+
			"give --currency-column none if they are, or else --rate-column or --quantity-column",
			stated.Code, ofPortfolio, a.Name)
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

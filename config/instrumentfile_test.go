package config

import (
	"strings"
	"testing"
)

func TestATableOfInstrumentsAsSpreadsheetsSaveIt(t *testing.T) {
	want := Instrument{Symbol: "VOD", Kind: Asset, Currency: "GBP", Multiplier: 0.01}
	for _, text := range []string{
		"symbol,kind,currency,multiplier\rVOD,asset,GBP,0.01\r",
		"sep=;\r\nSymbol;Kind;Currency;Multiplier\r\nVOD;Asset;GBP;0,01\r\n",
		"Instruments, by symbol and kind\n\nkind\t\"symbol\"\tcurrency\tmultiplier\nasset\tVOD\tGBP\t0.010",
	} {
		if got, err := parseInstruments([]byte(text)); err != nil || len(got) != 1 || got[0].Instrument != want {
			t.Errorf("%q gives %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"Title\nsymbol;multiplier\nBRENT;1.000": `line 3: multiplier "1.000" may have decimals or thousands`,
		"symbol;multiplier\nBRENT;1,000":        `line 2: multiplier "1,000" may have decimals or thousands`,
		"symbol,multiplier\nBRENT,\"1,000\"":    `line 2: multiplier "1,000" is not a plain number`,
		"symbol,multiplier\n,50":                "line 2: it has no symbol",
		"ticker,multiplier\nBRENT,50":           `line 1: the header has "ticker" and no "symbol"`,
	} {
		if _, err := parseInstruments([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

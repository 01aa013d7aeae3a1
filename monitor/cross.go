package monitor

import (
	"strings"

	"github.com/pitwatch/pitwatch/bars"
)

// Crosses reports which symbols are currency pairs that the pairs before them
// determine, as EURUSD and GBPUSD do EURGBP. Given those, such a symbol holds only
// quoting noise, so the detectors watch its marginal PIT.
func Crosses(symbols []string) []bool {
	crosses, linked := make([]bool, len(symbols)), map[string]string{}
	root := func(currency string) string {
		for linked[currency] != "" {
			currency = linked[currency]
		}
		return currency
	}
	for i, symbol := range symbols {
		key := bars.Key(symbol)
		if len(key) != 6 || key[:3] == key[3:] || strings.ContainsFunc(key, func(r rune) bool { return r < 'A' || r > 'Z' }) {
			continue
		}
		base, quote := root(key[:3]), root(key[3:])
		crosses[i] = base == quote
		if !crosses[i] {
			linked[base] = quote
		}
	}
	return crosses
}

package bars

import "github.com/pitwatch/pitwatch/internal/base/spelling"

// AppendKey appends the spelling under which symbols are compared: upper case
// and without separators, so that EUR/USD, eur_usd and EURUSD are one symbol.
// So are the Unicode forms of one name.
func AppendKey(dst []byte, symbol string) []byte { return spelling.AppendKey(dst, symbol) }

// Key is AppendKey as a string.
func Key(symbol string) string { return spelling.Key(symbol) }

package bars

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// AppendKey appends the spelling under which symbols are compared: upper case
// and without separators, so that EUR/USD, eur_usd and EURUSD are one symbol.
// So are the Unicode forms of one name.
func AppendKey(dst []byte, symbol string) []byte {
	if strings.ContainsFunc(symbol, func(r rune) bool { return r > unicode.MaxASCII }) {
		symbol = norm.NFKC.String(symbol)
	}
	for i := range len(symbol) {
		switch c := symbol[i]; {
		case c == '/' || c == '_' || c == '-' || c == '.' || c == ' ':
		case 'a' <= c && c <= 'z':
			dst = append(dst, c-'a'+'A')
		default:
			dst = append(dst, c)
		}
	}
	return dst
}

// Key is AppendKey as a string.
func Key(symbol string) string { return string(AppendKey(nil, symbol)) }

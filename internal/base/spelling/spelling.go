// Package spelling says when two spellings are one symbol, and which are allowed.
package spelling

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// AppendKey appends a symbol in its Unicode normal form, in upper case and without
// separators.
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

// Index returns the place of a symbol in any spelling, or -1.
func Index(symbols []string, symbol string) int {
	if i := slices.Index(symbols, symbol); i >= 0 {
		return i // the usual case makes no keys, which counts in a large group
	}
	key := Key(symbol)
	return slices.IndexFunc(symbols, func(s string) bool { return Key(s) == key })
}

// Printable reports whether a name has at most so many bytes, and no control character.
func Printable(name string, longest int) bool {
	return len(name) <= longest && !strings.ContainsFunc(name, unicode.IsControl)
}

// Places returns where each of the wanted symbols is among the others, in any spelling, or -1.
func Places(symbols, wanted []string) []int {
	known := make(map[string]int, len(symbols))
	for i, symbol := range slices.Backward(symbols) {
		known[Key(symbol)] = i + 1
	}
	places := make([]int, len(wanted))
	for i, symbol := range wanted {
		places[i] = known[Key(symbol)] - 1
	}
	return places
}

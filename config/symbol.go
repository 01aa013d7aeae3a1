package config

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// symbolKey is the spelling under which symbols are one; see bars.Key.
func symbolKey(symbol string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case strings.ContainsRune("/_-. ", r):
			return -1
		case r > unicode.MaxASCII:
			return r
		}
		return unicode.ToUpper(r)
	}, norm.NFKC.String(symbol))
}

// symbolIndex returns the place of a symbol in any spelling, or -1.
func symbolIndex(symbols []string, name string) int {
	key := symbolKey(name)
	return slices.IndexFunc(symbols, func(s string) bool { return symbolKey(s) == key })
}

// bySymbol returns the table with its keys in the group's own spelling.
func bySymbol[T any](k *checker, path string, table map[string]T, symbols []string) map[string]T {
	if len(table) == 0 {
		return nil
	}
	spelled, seen := map[string]T{}, map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		i := symbolIndex(symbols, name)
		if k.require(i >= 0, path, "%q is not in the group; choose from %s", name, strings.Join(symbols, ", ")) {
			k.unique(path, name, symbols[i], seen)
			spelled[symbols[i]] = table[name]
		}
	}
	return spelled
}

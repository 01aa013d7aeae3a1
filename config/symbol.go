package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/spelling"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// bySymbol returns the table with its keys in the group's own spelling.
func bySymbol[T any](k *checker, path string, table map[string]T, symbols []string) map[string]T {
	if len(table) == 0 {
		return nil
	}
	places := make(map[string]int, len(symbols))
	for i, symbol := range slices.Backward(symbols) {
		places[spelling.Key(symbol)] = i
	}
	spelled, seen := map[string]T{}, map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		i, known := places[spelling.Key(name)]
		if !known {
			k.require(false, path, "%q is not in the group; choose from %s", name, choicesOf(symbols))
			continue
		}
		k.unique(path, name, symbols[i], seen)
		spelled[symbols[i]] = table[name]
	}
	return spelled
}

// choicesOf lists a group's symbols, or the first few of a large one.
func choicesOf(symbols []string) string {
	if groupsize.Large(len(symbols)) {
		return text.List(symbols)
	}
	return strings.Join(symbols, ", ")
}

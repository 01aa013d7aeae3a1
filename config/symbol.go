package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/internal/base/spelling"
)

// bySymbol returns the table with its keys in the group's own spelling.
func bySymbol[T any](k *checker, path string, table map[string]T, symbols []string) map[string]T {
	if len(table) == 0 {
		return nil
	}
	spelled, seen := map[string]T{}, map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		i := spelling.Index(symbols, name)
		if k.require(i >= 0, path, "%q is not in the group; choose from %s", name, strings.Join(symbols, ", ")) {
			k.unique(path, name, symbols[i], seen)
			spelled[symbols[i]] = table[name]
		}
	}
	return spelled
}

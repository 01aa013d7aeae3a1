package config

import (
	"iter"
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
	known := k.spellingsOf(symbols)
	if known.areAllExact(maps.Keys(table)) {
		return table
	}
	spelled, seen := map[string]T{}, map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		symbol, found := known.byKey[spelling.Key(name)]
		if !found {
			k.require(false, path, "%q is not in the group; choose from %s", name, choicesOf(symbols))
			continue
		}
		k.unique(path, name, symbol, seen)
		spelled[symbol] = table[name]
	}
	return spelled
}

// spellings finds some symbols by any spelling. Of two that are one, it has the first.
type spellings struct {
	byKey map[string]string
	exact map[string]bool
}

// spellingsOf works them out once, since thousands of portfolios may have the same symbols.
func (k *checker) spellingsOf(symbols []string) *spellings {
	list := strings.Join(symbols, "\n")
	if known := k.spellings[list]; known != nil {
		return known
	}
	s := &spellings{byKey: map[string]string{}, exact: map[string]bool{}}
	for _, symbol := range symbols {
		key := spelling.Key(symbol)
		if _, taken := s.byKey[key]; !taken {
			s.byKey[key], s.exact[symbol] = symbol, true
		}
	}
	if k.spellings == nil {
		k.spellings = map[string]*spellings{}
	}
	k.spellings[list] = s
	return s
}

func (s *spellings) areAllExact(names iter.Seq[string]) bool {
	for name := range names {
		if !s.exact[name] {
			return false
		}
	}
	return true
}

// choicesOf lists a group's symbols, or the first few of a large one.
func choicesOf(symbols []string) string {
	if groupsize.Large(len(symbols)) {
		return text.List(symbols)
	}
	return strings.Join(symbols, ", ")
}

package book

import (
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/remark"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// A report lists only the first of a desk's names, and counts the rest, so that its size has a bound.
const (
	// mostSymbols is as many as one group may have.
	mostSymbols = 200
	// listBytes bounds any other list, as JSON.
	listBytes = 1024
)

// Omitted counts the names that a report's lists leave out.
type Omitted struct{ Symbols, Unpriced, Silent int }

// shorten cuts the report's lists to their bounds.
func (r *Report) shorten() {
	cut := func(names *[]string, keep int) (omitted int) {
		omitted = len(*names) - keep
		*names = (*names)[:keep:keep]
		return omitted
	}
	r.Omitted = Omitted{
		Symbols:  cut(&r.Symbols, min(len(r.Symbols), mostSymbols)),
		Unpriced: cut(&r.Unpriced, fitting(r.Unpriced)),
		Silent:   cut(&r.Silent, max(fitting(r.Silent), min(len(r.Silent), 1))),
	}
}

// fitting returns how many of the first names fit in a list.
func fitting(names []string) int {
	bytes := 0
	for i, name := range names {
		bytes += text.JSONBytes(name) + 1
		if bytes > listBytes {
			return i
		}
	}
	return len(names)
}

// MaxReportBytes bounds the size as JSON of any report on one of the group's portfolios.
func MaxReportBytes(group *config.Group) int64 {
	const (
		numberBytes = 25
		// figureBytes covers the keys, and the figures of a desk that sends as many levels as it may.
		figureBytes = 7500
		noteBytes   = 6 * (remark.MaxNote + remark.MaxBy) // if each character is escaped
		// Beside the lists, these names stand in it: its own, its parent's, ten contributions and a hedge.
		otherNames = 13
	)
	symbols, longestSymbol, longestName, groupNames := 0, 0, 0, 0
	for _, g := range append([]config.Group{*group}, group.Sources...) {
		symbols += len(g.Symbols)
		groupNames += text.JSONBytes(g.Name) + 1
		for _, symbol := range g.Symbols {
			longestSymbol = max(longestSymbol, text.JSONBytes(symbol))
		}
		for _, p := range g.Portfolios {
			longestName = max(longestName, text.JSONBytes(p.Name))
		}
	}
	lists := listBytes + max(listBytes, longestName) + min(symbols, mostSymbols)*(longestSymbol+1+numberBytes)
	return int64(figureBytes + noteBytes + lists + groupNames + otherNames*max(longestSymbol, longestName))
}

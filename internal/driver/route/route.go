// Package route finds the monitors that an input is for.
package route

import (
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/monitor"
)

// Target is a symbol's place in one group. A symbol may be in several.
type Target struct{ Group, Symbol int }

// Table maps symbols to groups. It is not safe for concurrent use.
type Table struct {
	targets map[string][]Target
	key     []byte
	recent  [2]found
}

type found struct {
	symbol  string
	targets []Target
}

// New returns the table of the given groups.
func New(groups []config.Group) *Table {
	t := &Table{targets: map[string][]Target{}}
	for g, group := range groups {
		for i, symbol := range group.Symbols {
			t.targets[bars.Key(symbol)] = append(t.targets[bars.Key(symbol)], Target{g, i})
		}
	}
	return t
}

// WithSources is New for a fold. A group's Sources then have their symbols go to it as well.
func WithSources(groups []config.Group) *Table {
	flattened := slices.Clone(groups)
	for i, group := range groups {
		for _, source := range group.Sources {
			flattened[i].Symbols = slices.Concat(flattened[i].Symbols, source.Symbols)
		}
	}
	return New(flattened)
}

// Symbol returns where a symbol goes, however it is spelled.
func (t *Table) Symbol(symbol string) []Target {
	// Decoders share their strings, so these comparisons are mostly of pointers.
	if symbol == t.recent[0].symbol {
		return t.recent[0].targets
	}
	if symbol == t.recent[1].symbol {
		return t.recent[1].targets
	}
	t.recent = [2]found{{symbol, t.lookUp(symbol)}, t.recent[0]}
	return t.recent[0].targets
}

func (t *Table) lookUp(symbol string) []Target {
	const longest = 256
	if targets, ok := t.targets[symbol]; ok || len(symbol) > longest {
		return targets
	}
	t.key = bars.AppendKey(t.key[:0], symbol)
	return t.targets[string(t.key)]
}

// Subject returns where the symbol goes that ends a subject. It may take several
// tokens, as BRK.B does; the longest match wins.
func (t *Table) Subject(subject string) []Target {
	for more := true; more; _, subject, more = strings.Cut(subject, ".") {
		if targets := t.Symbol(subject); targets != nil {
			return targets
		}
	}
	return nil
}

// Named returns the index of a group, or -1.
func Named(groups []config.Group, name string) int {
	return slices.IndexFunc(groups, func(g config.Group) bool { return g.Name == name })
}

// Submission readies external input for a monitor on the given grid.
func Submission(e *ingest.External, grid *bars.Grid, arrival time.Time) monitor.Submission {
	s := monitor.Submission{Model: e.Model, Time: e.Time, Issued: e.Issued, Arrival: arrival, JSON: e.JSON}
	if e.Dated {
		s.Time = grid.LastBar(bars.DayOf(e.Time))
	}
	return s
}

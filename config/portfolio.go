package config

import (
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/pitwatch/pitwatch/internal/base/spelling"
)

// Portfolio is a book of positions, and the VaR that is claimed for it.
type Portfolio struct {
	Name string `toml:"name"`
	// Group is for the file's [[portfolio]] tables. Load moves each into its group.
	Group string `toml:"group,omitempty"`
	// Groups are those whose quotes value it, with its children's. Load leaves it empty for a
	// portfolio that runs beside its only group.
	Groups []string `toml:"groups,omitempty"`
	// Parent names the portfolio that holds this one's holdings among its own.
	Parent string `toml:"parent,omitempty"`
	// Currency is the one that quantities are valued in. Positions in money are not converted.
	Currency           string  `toml:"currency,omitempty"`
	FalseAlarmsPerYear float64 `toml:"false_alarms_per_year"`
	// Weights are positions that never change. Without them, positions come as messages.
	Weights map[string]float64 `toml:"weights,inline,omitempty"`
	// Calendar says when its day ends. Load sets it wherever there are Groups.
	Calendar *Calendar `toml:"calendar,omitempty"`
}

// Ungrouped names the last of Config.Groups, if some portfolios run beside no one group.
// It holds those, and has no symbols and no models. No file can give a group that name.
const Ungrouped = "=portfolios"

// Label returns what records, logs and people call a group of the given name. The
// portfolios with no group have a name only for their stream and their snapshot.
func Label(group string) string { return strings.TrimPrefix(group, Ungrouped) }

// Markets returns the groups that have symbols, which are the first of Groups.
func (c *Config) Markets() []Group {
	if last := len(c.Groups) - 1; last >= 0 && len(c.Groups[last].Symbols) == 0 {
		return c.Groups[:last]
	}
	return c.Groups
}

// Token returns a name as one token of a subject. It writes what a subject cannot hold
// as a URL does: "fx.desk" is "fx%2Edesk".
func Token(name string) string {
	var token strings.Builder
	for _, r := range name {
		if !unicode.IsSpace(r) && !unicode.IsControl(r) && !strings.ContainsRune(".*>%", r) && name != "~" {
			token.WriteRune(r)
			continue
		}
		for _, b := range []byte(string(r)) {
			fmt.Fprintf(&token, "%%%02X", b)
		}
	}
	return token.String()
}

const longestName = 256

func validName(name string) bool {
	return strings.TrimSpace(name) != "" && spelling.Printable(name, longestName)
}

// portfolio checks the keys that do not say where a portfolio runs.
func (k *checker) portfolio(p *placement, groups map[string]*Group) {
	k.require(validName(p.Name), p.path+"name", "%q must be 1 to %d printable characters", p.Name, longestName)
	k.require(spelling.Printable(p.Currency, 16), p.path+"currency", "%q must be a short label such as \"USD\"", p.Currency)
	k.budget(p.path, &p.FalseAlarmsPerYear, 1)
	path := p.path + "weights"
	if p.Weights == nil ||
		!k.require(p.children == 0, path, "a parent holds the sum of its children's holdings, so it has no weights") ||
		!k.require(p.Groups != nil, path, "weights need a group whose quotes value them") {
		return
	}
	var symbols []string
	for _, name := range p.Groups {
		symbols = append(symbols, groups[name].Symbols...)
	}
	p.Weights = bySymbol(k, path, p.Weights, symbols)
	size := 0.0
	for _, weight := range p.Weights {
		size += math.Abs(weight)
	}
	k.require(size > 0 && size < 1e30, path, "give finite weights that are not all zero, as in { EURUSD = 1, USDJPY = -0.5 }")
}

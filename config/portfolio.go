package config

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/pitwatch/pitwatch/internal/base/spelling"
)

// Portfolio is a book of positions, and the VaR that is claimed for it.
type Portfolio struct {
	Name string `toml:"name"`
	// Group is for the file's [[portfolio]] tables. Load moves each into its group.
	Group string `toml:"group,omitempty"`
	// Currency is a label; nothing is converted.
	Currency           string  `toml:"currency,omitempty"`
	FalseAlarmsPerYear float64 `toml:"false_alarms_per_year"`
	// Weights are positions that never change. Without them, positions come as messages.
	Weights map[string]float64 `toml:"weights,inline,omitempty"`
}

// Ungrouped names the last of Config.Groups, if there are portfolios with no group.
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

// portfolio checks one portfolio of a group. seen holds the names of its others.
func (k *checker) portfolio(at string, p *Portfolio, g *Group, seen map[string]bool) {
	if k.require(validName(p.Name), at+"name", "%q must be 1 to %d printable characters", p.Name, longestName) {
		k.unique(at+"name", p.Name, p.Name, seen)
	}
	k.require(p.Group == "" || p.Group == g.Name, at+"group", "the portfolio stands in group %q, so leave this out", g.Name)
	k.require(spelling.Printable(p.Currency, 16), at+"currency", "%q must be a short label such as \"USD\"", p.Currency)
	k.budget(at, &p.FalseAlarmsPerYear, 1)
	p.Group = ""
	if p.Weights == nil || !k.require(len(g.Symbols) > 0, at+"weights", "weights need a group whose quotes value them") {
		return
	}
	p.Weights = bySymbol(k, at+"weights", p.Weights, g.Symbols)
	size := 0.0
	for _, symbol := range g.Symbols {
		size += math.Abs(p.Weights[symbol])
	}
	k.require(size > 0 && size < 1e30, at+"weights",
		"give finite weights that are not all zero, as in { EURUSD = 1, USDJPY = -0.5 }")
}

// portfolios moves the file's [[portfolio]] tables into their groups, and adds those
// of the given names that are not configured.
func (k *checker) portfolios(c *Config, more []string, joins map[string]string) {
	groups := append(c.Groups, Group{Name: Ungrouped, Returns: ReturnsLog})
	var names []string
	seen, anywhere := make([]map[string]bool, len(groups)), map[string]bool{}
	for i, g := range groups {
		names = append(names, g.Name)
		seen[i] = map[string]bool{}
		for _, p := range g.Portfolios {
			seen[i][p.Name], anywhere[p.Name] = true, true
		}
	}
	for _, p := range c.Portfolios {
		anywhere[p.Name] = true
	}
	for _, name := range more {
		if !anywhere[name] && validName(name) { // the figures of any other are refused one by one
			c.Portfolios = append(c.Portfolios, Portfolio{Name: name, Group: joins[name]})
			anywhere[name] = true
		}
	}
	for n, p := range c.Portfolios {
		at, i := fmt.Sprintf("portfolio.%d.", n), slices.Index(names, cmp.Or(p.Group, Ungrouped))
		if !k.require(i >= 0, at+"group", "there is no group %q; choose from %s, or leave it out", p.Group,
			cmp.Or(strings.Join(names[:len(c.Groups)], ", "), "none")) {
			continue
		}
		k.require(p.Group != "" || !slices.Contains(names[:len(c.Groups)], p.Name), at+"name",
			"%q is a group's name, and would share its subjects; rename it, or give it a group", p.Name)
		k.portfolio(at, &p, &groups[i], seen[i])
		groups[i].Portfolios = append(groups[i].Portfolios, p)
	}
	c.Portfolios = nil
	if groups[len(c.Groups)].Portfolios == nil {
		groups = groups[:len(c.Groups)]
	}
	c.Groups = append(c.Groups[:0], groups...)
}

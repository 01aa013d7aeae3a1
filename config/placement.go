package config

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// placement is a portfolio on its way to the group that it runs beside.
type placement struct {
	Portfolio
	// path starts its keys, for messages.
	path     string
	parent   *placement
	children int
}

// portfolios checks every portfolio, and puts each beside its group. Those with no group,
// with several, with children or with a calendar of their own go together, in a last group.
// more names some to add unless they are configured, and joins gives those their groups.
func (k *checker) portfolios(c *Config, more []string, joins map[string]string) {
	all := k.gatherPortfolios(c, more, joins)
	k.linkParents(all)
	k.forgotten(c.Ledgers.Forget, all)
	groups := map[string]*Group{}
	for i := range c.Groups {
		groups[c.Groups[i].Name] = &c.Groups[i]
	}
	for _, p := range all {
		k.portfolioGroups(p, c, groups)
	}
	for _, p := range all {
		for above := p.parent; above != nil; above = above.parent {
			above.Groups = appendNew(above.Groups, p.Groups...)
		}
	}

	rest := Group{Name: Ungrouped, Returns: ReturnsLog}
	seen := map[*Group]map[string]bool{}
	for _, p := range all {
		k.portfolio(p, groups)
		home := &rest
		if k.runsBesideItsGroup(p, c, groups) {
			home = groups[p.Groups[0]]
			p.Groups, p.Calendar = nil, nil
		} else {
			k.require(groups[p.Name] == nil, p.path+"name",
				"%q is a group's name, and would share its subjects; rename it, or give it one group", p.Name)
		}
		if seen[home] == nil {
			seen[home] = map[string]bool{}
		}
		k.unique(p.path+"name", p.Name, p.Name, seen[home])
		home.Portfolios = append(home.Portfolios, p.Portfolio)
	}
	if rest.Portfolios != nil {
		rest.Sources = sourcesOf(c, rest.Portfolios)
		c.Groups = append(c.Groups, rest)
	}
}

// gatherPortfolios takes the portfolios out of the file's tables.
func (k *checker) gatherPortfolios(c *Config, more []string, joins map[string]string) (all []*placement) {
	for i := range c.Groups {
		g := &c.Groups[i]
		for n, p := range g.Portfolios {
			path := fmt.Sprintf("group.%d.portfolio.%d.", i, n)
			k.require(cmp.Or(p.Group, g.Name) == g.Name, path+"group", "the portfolio stands in group %q, so leave this out",
				g.Name)
			k.require(p.Groups == nil, path+"groups", "the portfolio stands in group %q; make it a [[portfolio]]", g.Name)
			p.Group, p.Groups = g.Name, nil
			all = append(all, &placement{Portfolio: p, path: path})
		}
		g.Portfolios = nil
	}
	for n, p := range c.Portfolios {
		all = append(all, &placement{Portfolio: p, path: fmt.Sprintf("portfolio.%d.", n)})
	}
	c.Portfolios = nil
	known := map[string]bool{}
	for _, p := range all {
		known[p.Name] = true
	}
	for _, name := range more {
		if !known[name] && validName(name) { // the figures of any other are refused one by one
			all = append(all, &placement{Portfolio: Portfolio{Name: name, Group: joins[name]}, path: "portfolio."})
			known[name] = true
		}
	}
	return all
}

// forgotten refuses to forget a portfolio that is configured, whose next misspelling would then destroy its ledger.
func (k *checker) forgotten(names []string, all []*placement) {
	forgotten := map[string]bool{}
	for _, name := range names {
		forgotten[name] = true
	}
	for _, p := range all {
		isInFile := p.path != "portfolio."
		k.require(!forgotten[p.Name] || !isInFile, "ledgers.forget",
			"%q is a configured portfolio; take it out of one or the other", p.Name)
	}
}

// linkParents finds each portfolio's parent, and refuses a circle of them.
func (k *checker) linkParents(all []*placement) {
	named := map[string][]*placement{}
	for _, p := range all {
		named[p.Name] = append(named[p.Name], p)
	}
	for _, p := range all {
		found, path := named[p.Parent], p.path+"parent"
		if p.Parent == "" ||
			!k.require(found != nil, path, "there is no portfolio %.64q", p.Parent) ||
			!k.require(len(found) == 1, path, "%d portfolios are named %q, so none can be a parent", len(found), p.Parent) {
			continue
		}
		line, above := []string{p.Name}, found[0]
		for ; above != nil && above != p; above = above.parent {
			line = append(line, above.Name)
		}
		if k.require(above == nil, path, "the parents make a circle: %s under %s", strings.Join(line, " under "), p.Name) {
			p.parent = found[0]
			p.parent.children++
		}
	}
}

// portfolioGroups leaves in Groups those that the portfolio names, by either key.
func (k *checker) portfolioGroups(p *placement, c *Config, groups map[string]*Group) {
	named, path := p.Groups, p.path+"groups"
	if p.Group != "" {
		k.require(p.Groups == nil, path, "give group or groups, not both")
		named, path = []string{p.Group}, p.path+"group"
	}
	p.Group, p.Groups = "", nil
	for _, name := range named {
		if groups[name] != nil {
			p.Groups = appendNew(p.Groups, name)
			continue
		}
		var choices []string
		for i := range c.Groups {
			choices = append(choices, c.Groups[i].Name)
		}
		k.require(false, path, "there is no group %q; choose from %s, or leave it out", name,
			cmp.Or(strings.Join(choices, ", "), "none"))
	}
}

func appendNew(list []string, names ...string) []string {
	for _, name := range names {
		if !slices.Contains(list, name) {
			list = append(list, name)
		}
	}
	return list
}

// runsBesideItsGroup reports whether one group's bars and days are all that a portfolio needs.
// It completes the calendar of one that has groups.
func (k *checker) runsBesideItsGroup(p *placement, c *Config, groups map[string]*Group) bool {
	if p.Calendar != nil {
		k.calendar(p.path+"calendar.", p.Calendar)
		k.hours(p.path+"calendar.", p.Calendar)
	}
	switch len(p.Groups) {
	case 0:
		return false
	case 1:
		own := groups[p.Groups[0]].BarsOr(c.Bars).Calendar
		p.Calendar = cmp.Or(p.Calendar, &own)
		return p.children == 0 && reflect.DeepEqual(*p.Calendar, own)
	}
	if p.Calendar == nil {
		p.Calendar = &Calendar{}
		_ = p.Calendar.UnmarshalText([]byte("fx")) // a known preset
	}
	return false
}

// sourcesOf returns the groups that some portfolios are valued on, as Group.Sources has them.
func sourcesOf(c *Config, portfolios []Portfolio) (sources []Group) {
	needed := map[string]bool{}
	for _, p := range portfolios {
		for _, name := range p.Groups {
			needed[name] = true
		}
	}
	for _, g := range c.Groups {
		if !needed[g.Name] {
			continue
		}
		source := g
		source.Subjects, source.Models, source.Portfolios = nil, nil, nil
		for _, p := range g.Portfolios {
			if p.Parent != "" {
				source.Portfolios = append(source.Portfolios, p)
			}
		}
		sources = append(sources, source)
	}
	return sources
}

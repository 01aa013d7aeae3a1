package replay

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
)

// DayHours returns ingest.Options.Hours: those of a portfolio's group, or else the shared ones.
func DayHours(c *config.Config) func(*ingest.External) (opens, closes time.Time) {
	grids, shared := map[[2]string]*bars.Grid{}, route.GridsOf(c)("")[0]
	for i, grid := range route.Grids(c) {
		for _, p := range c.Groups[i].Portfolios {
			own := route.GridOf(&p, grid)
			grids[[2]string{c.Groups[i].Name, p.Name}], grids[[2]string{"", p.Name}] = own, own
		}
	}
	return func(e *ingest.External) (opens, closes time.Time) {
		if grid := grids[[2]string{e.Group, e.Portfolio}]; grid != nil {
			return grid.Hours(bars.DayOf(e.Time))
		}
		return shared.Hours(bars.DayOf(e.Time))
	}
}

// InGroup returns ingest.Options.InGroup.
func InGroup(c *config.Config) func(group, portfolio string) bool {
	return func(group, portfolio string) bool {
		_, err := route.Find(c.Groups, &ingest.External{Type: "portfolio", Group: group, Portfolio: portfolio})
		return err == nil
	}
}

// OnlyPortfolio returns the name of the configured portfolio, if there is just one.
func OnlyPortfolio(c *config.Config) string {
	var all []config.Portfolio
	for _, g := range c.Groups {
		all = append(all, g.Portfolios...)
	}
	if len(all) != 1 {
		return ""
	}
	return all[0].Name
}

// Joins returns, for each portfolio of the files, the group that has most of its positions' symbols.
func Joins(files *ingest.Files, groups []config.Group) map[string]string {
	table, held, joins := route.New(groups), map[string][]int{}, map[string]string{}
	for _, r := range files.Reports() {
		for _, p := range r.Portfolios {
			if held[p.Name] == nil {
				held[p.Name] = make([]int, len(groups)+1)
			}
			for _, symbol := range p.Symbols {
				for _, t := range table.Symbol(symbol) {
					held[p.Name][t.Group]++
				}
			}
		}
	}
	for name, counts := range held {
		if most := slices.Max(counts); most > 0 {
			joins[name] = groups[slices.Index(counts, most)].Name
		} else if route.Named(groups, name) >= 0 {
			joins[name] = name // outside it, the two would share their subjects
		}
	}
	return joins
}

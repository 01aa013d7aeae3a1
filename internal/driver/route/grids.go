package route

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

// Grids returns each group's grid. The configuration must come from config.Load.
func Grids(c *config.Config) (grids []*bars.Grid) {
	for i := range c.Groups {
		grids = append(grids, grid(c.Groups[i].BarsOr(c.Bars)))
	}
	return grids
}

func grid(settings config.Bars) *bars.Grid {
	g, _ := monitor.Grid(settings) // config.Load has checked it
	return &g
}

// GridsOf returns a function that gives the grids of a symbol's groups, or the
// shared grid if it is in none.
func GridsOf(c *config.Config) func(symbol string) []*bars.Grid {
	table, shared, all := New(c.Groups), []*bars.Grid{grid(c.Bars)}, Grids(c)
	return func(symbol string) (grids []*bars.Grid) {
		for _, t := range table.Symbol(symbol) {
			grids = append(grids, all[t.Group])
		}
		if grids == nil {
			return shared
		}
		return grids
	}
}

// GridOf returns a grid that has a portfolio's calendar. home is that of the group that it runs in.
func GridOf(p *config.Portfolio, home *bars.Grid) *bars.Grid {
	if p.Calendar == nil {
		return home
	}
	return grid(config.Bars{Calendar: *p.Calendar, Interval: config.Duration{Duration: 24 * time.Hour}})
}

package main

import (
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

type checkCommand struct{ settings }

func (*checkCommand) Help() string { return "Example:\n\n  pitwatch check --config pitwatch.toml" }

func (c *checkCommand) Run(env *environment) error {
	settings, err := load(true, c.sources)
	if err != nil {
		return err
	}
	text, err := settings.TOML()
	if err != nil {
		return err
	}
	warnOfTriangles(env, settings)
	warnOfCalendars(env, settings)
	_, err = env.stdout.Write(text)
	return err
}

// warnOfCalendars names the groups whose holidays have run out, or will within a month.
func warnOfCalendars(env *environment, c *config.Config) {
	for _, g := range c.Groups {
		own := g.BarsOr(c.Bars)
		if h, err := own.Calendar.Hours(); err == nil && h.LastYear > 0 && time.Now().AddDate(0, 1, 0).Year() > h.LastYear {
			env.log.Warn().Str("group", g.Name).Msgf("the calendar knows its holidays up to %d only; add the later ones to its table", h.LastYear)
		}
	}
}

func warnOfTriangles(env *environment, c *config.Config) {
	for _, g := range c.Groups {
		for i, cross := range monitor.Crosses(g.Symbols) {
			if cross {
				env.log.Warn().Str("group", g.Name).Str("symbol", g.Symbols[i]).
					Msg("the symbol closes a currency triangle with those before it, so its conditional PIT is only quoting noise; it is watched on its marginal PIT")
			}
		}
	}
}

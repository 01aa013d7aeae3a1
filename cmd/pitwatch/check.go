package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/live/notify"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

type checkCommand struct{ settings }

func (*checkCommand) Help() string { return "Example:\n\n  pitwatch check --config pitwatch.toml" }

func (c *checkCommand) Run(env *environment) error {
	settings, err := load(true, c.sources)
	if err != nil {
		return err
	}
	if err := checkReceivers(env, settings); err != nil {
		return err
	}
	text, err := settings.TOML()
	if err != nil {
		return err
	}
	warnOfTriangles(env, settings)
	warnOfCalendars(env, settings)
	conversions, err := describeConversions(env, settings)
	if err != nil {
		return err
	}
	_, err = env.stdout.Write(append(text, groupStreams(settings)+portfolioSubjects(settings)+conversions...))
	return err
}

// describeConversions says in comments how each currency reaches each portfolio's, and warns of those that cannot.
func describeConversions(env *environment, c *config.Config) (string, error) {
	var comments strings.Builder
	for _, group := range c.Groups {
		group.Models = nil
		m, err := monitor.New(c.Bars, group, monitor.Output{})
		if err != nil {
			return "", err
		}
		last := ""
		for _, conversion := range m.Conversions() {
			if conversion.Portfolio != last {
				fmt.Fprintf(&comments, "\n# Portfolio %q is valued in %s\n", conversion.Portfolio, conversion.To)
				last = conversion.Portfolio
			}
			if conversion.Steps != nil {
				fmt.Fprintf(&comments, "#   %s: %s\n", conversion.From, strings.Join(conversion.Steps, ", "))
				continue
			}
			fmt.Fprintf(&comments, "#   %s: no rate\n", conversion.From)
			env.log.Warn().Str("portfolio", conversion.Portfolio).Msgf(
				"no pairs in its groups convert %s to %s, so quantities in %[1]s will be unpriced", conversion.From,
				conversion.To)
		}
	}
	return comments.String(), nil
}

// checkReceivers only warns of a secret that it cannot get, since the daemon may have another
// environment, and other rights.
func checkReceivers(env *environment, c *config.Config) error {
	one := *c
	for i := range c.Notify {
		one.Notify = c.Notify[i : i+1]
		_, err := notify.Receivers(&one)
		if errors.As(err, &notify.SecretError{}) {
			env.log.Warn().Err(err).Msg("the daemon will not start without this secret")
		} else if err != nil {
			return usageError{err}
		}
	}
	return nil
}

// groupStreams names in comments the stream of each group that has its own.
func groupStreams(c *config.Config) string {
	var comments strings.Builder
	layout := store.Layout{NATS: c.NATS}
	for i := range c.Groups {
		if input := layout.Of(&c.Groups[i]); input.Stream != "" {
			fmt.Fprintf(&comments, "\n# Group %s reads the stream %s\n", c.Groups[i].Name, input.InputName())
		}
	}
	return comments.String()
}

// portfolioSubjects lists each portfolio's subjects as comments, so that the output is still a configuration.
func portfolioSubjects(c *config.Config) string {
	var comments strings.Builder
	layout := store.Layout{NATS: c.NATS}
	for _, g := range c.Groups {
		of := ""
		if config.Label(g.Name) != "" {
			of = " of group " + g.Name
		}
		for _, p := range g.Portfolios {
			token := config.Token(p.Name)
			fmt.Fprintf(&comments, "\n# Portfolio %q%s has the token %s\n", p.Name, of, token)
			fmt.Fprintf(&comments, "#   figures to %s%s\n", layout.Submissions(), token)
			fmt.Fprintf(&comments, "#   records on %s.portfolios.%s\n", layout.Prefix, token)
		}
	}
	return comments.String()
}

// warnOfCalendars names the groups whose holidays have run out, or will within a month.
func warnOfCalendars(env *environment, c *config.Config) {
	for _, g := range c.Groups {
		own := g.BarsOr(c.Bars)
		h, err := own.Calendar.Hours()
		if err == nil && h.LastYear > 0 && time.Now().AddDate(0, 1, 0).Year() > h.LastYear {
			log := replay.GroupLog(env.log, g.Name)
			log.Warn().Msgf("the calendar knows its holidays up to %d only; add the later ones to its table", h.LastYear)
		}
	}
}

// warnOfTriangles names each currency cross that follows from the symbols before it.
func warnOfTriangles(env *environment, c *config.Config) {
	for _, g := range c.Groups {
		for i, cross := range monitor.Crosses(g.Symbols) {
			if cross {
				env.log.Warn().Str("group", g.Name).Str("symbol", g.Symbols[i]).
					Msg("the symbol closes a currency triangle with those before it, " +
						"so its conditional PIT is only quoting noise; it is watched on its marginal PIT")
			}
		}
	}
}

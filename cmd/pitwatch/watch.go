package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/notify"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/internal/live/watch"
)

type watchCommand struct {
	JSON  bool   `help:"Print the records as they were published."`
	Since string `help:"Also print every record since a time, a date, or a while ago such as 24h." placeholder:"WHEN"`
	Once  bool   `help:"End after the past, without waiting for new alerts."`

	Refusals bool `help:"In place of the alerts, print the messages that were refused, and why."`

	Severity  alerts.Severity `group:"Filters" help:"The least severity: ${enum}." enum:"warning,critical" default:"warning"`
	Kind      []string        `group:"Filters" help:"Only these kinds of alert." placeholder:"A,B"`
	Group     []string        `group:"Filters" help:"Only the alerts of these groups." placeholder:"A,B"`
	Portfolio []string        `group:"Filters" help:"${portfolio}" placeholder:"NAME" sep:"none"`

	configFlag
	clientFlags
}

func (*watchCommand) Help() string { return "Example:\n\n  pitwatch watch --since 7d" }

func (c *watchCommand) Run(env *environment) error {
	var since timeFlag
	var ago config.Duration
	if ago.UnmarshalText([]byte(c.Since)) == nil {
		since.Time = time.Now().Add(-ago.Duration)
	} else if err := since.UnmarshalText([]byte(c.Since)); err != nil && c.Since != "" {
		return usageError{fmt.Errorf("--since: %w, nor a length of time such as 24h or 7d", err)}
	}
	filter := notify.Filter{Severity: c.Severity, Kinds: c.Kind, Groups: c.Group, Portfolios: c.Portfolio}
	if err := filter.Check(); err != nil {
		return usageError{fmt.Errorf("--kind: %w", err)}
	}
	if c.Refusals && (c.Kind != nil || c.Severity != alerts.Warning) {
		return usageError{errors.New("a refusal has no --kind or --severity")}
	}
	s, err := c.openSession(env, &c.configFlag)
	if err != nil {
		return err
	}
	defer s.close()
	show := func(r *watch.Record) error {
		if !filter.Passes(&r.Alert) {
			return nil
		}
		var line string
		switch {
		case c.JSON:
			line = string(r.JSON)
		case r.Refusal != nil:
			line = r.Refusal.Line()
		default:
			line = status.WatchLine(&r.Alert)
		}
		_, err := fmt.Fprintln(env.stdout, line)
		return err
	}
	w := watch.Watcher{Layout: store.Layout{NATS: s.settings.NATS}, Since: since.Time, Once: c.Once, Log: env.log, Show: show}
	w.Refusals = c.Refusals
	return s.explainReading(w.Run(s.ctx, s.conn))
}

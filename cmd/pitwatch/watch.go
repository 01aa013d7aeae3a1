package main

import (
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/internal/live/watch"
	"github.com/pitwatch/pitwatch/internal/status"
)

type watchCommand struct {
	JSON  bool   `help:"Print the records as they were published."`
	Since string `help:"Also print every record since a time, a date, or a while ago such as 24h." placeholder:"WHEN"`
	Once  bool   `help:"End after the past, without waiting for new alerts."`
	configFlag
	clientFlags
}

func (*watchCommand) Help() string { return "Example:\n\n  pitwatch watch --since 7d" }

func (c *watchCommand) Run(env *environment) error {
	var since moment
	if ago := (config.Duration{}); ago.UnmarshalText([]byte(c.Since)) == nil {
		since.Time = time.Now().Add(-ago.Duration)
	} else if err := since.UnmarshalText([]byte(c.Since)); err != nil && c.Since != "" {
		return usageError{fmt.Errorf("--since: %w, nor a length of time such as 24h or 7d", err)}
	}
	settings, err := load(false, c.sources)
	if err != nil {
		return err
	}
	ctx, stop := untilSignal()
	defer stop()
	conn, err := c.connect(ctx, env)
	if err != nil {
		return err
	}
	defer conn.Close()
	w := watch.Watcher{Layout: store.Layout{NATS: settings.NATS}, Since: since.Time, Once: c.Once, Log: env.log, Show: func(r *watch.Record) error {
		line := string(r.JSON)
		if !c.JSON {
			line = status.Line(&r.Alert)
		}
		_, err := fmt.Fprintln(env.stdout, line)
		return err
	}}
	return w.Run(ctx, conn)
}

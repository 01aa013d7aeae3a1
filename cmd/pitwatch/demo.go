package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/broker"
	"github.com/pitwatch/pitwatch/internal/live/daemon"
	"github.com/pitwatch/pitwatch/internal/live/demo"
	"github.com/pitwatch/pitwatch/internal/live/feed"
	"github.com/pitwatch/pitwatch/monitor"
)

type demoCommand struct {
	Stay   bool            `help:"Keep running after the story, to look at the page."`
	HTTP   string          `help:"Where to serve the page; port 0 is any free one." default:"127.0.0.1:0"`
	Length config.Duration `help:"How long the story takes." default:"12s"`
	Seed   uint64          `help:"The seed of the market." default:"3"`
}

func (*demoCommand) Help() string { return "Example:\n\n  pitwatch demo --stay" }

func (c *demoCommand) Run(env *environment) (err error) {
	if c.Length.Duration <= 0 {
		return usageError{errors.New("--length must be positive")}
	}
	dir, err := os.MkdirTemp("", "pitwatch-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	// The user's own settings have no say in the story.
	settings, err := config.Load(config.Sources{TOML: []byte(demo.Settings()), Kinds: monitor.Kinds()})
	if err != nil {
		return err
	}
	grid, err := monitor.Grid(settings.Bars)
	if err != nil {
		return err
	}
	story, err := demo.NewStory(grid.Calendar, c.Seed)
	if err != nil {
		return err
	}
	story.Length, story.Stay = c.Length.Duration, c.Stay
	history, err := story.WriteHistory(dir)
	if err != nil {
		return err
	}
	interrupted, stop := untilSignal()
	defer stop()
	ctx, finish := context.WithCancel(interrupted)
	defer finish()
	quiet := *env
	if env.log.GetLevel() > zerolog.DebugLevel {
		quiet.log = zerolog.Nop()
	}
	played := make(chan error, 1)
	run := runCommand{
		Listen:        "127.0.0.1:0",
		Data:          dir,
		HTTP:          c.HTTP,
		History:       history,
		SnapshotEvery: config.Duration{Duration: time.Minute},
	}
	err = run.serve(ctx, &quiet, settings, func(d *daemon.Daemon, url, page string) {
		fmt.Fprintf(env.stdout, "The real daemon and broker, on simulated markets.\nPage: %s\n"+
			"Alerts: nats --server %s sub 'pitwatch.alerts.>'\n", page, url)
		story.Page = page
		go func() {
			defer finish()
			played <- c.play(ctx, &quiet, story, d, url)
		}()
	})
	if err != nil || interrupted.Err() != nil {
		return err
	}
	return <-played
}

// play sends the story's quotes to the daemon, and prints the alerts that come back.
func (c *demoCommand) play(ctx context.Context, env *environment, story *demo.Story, d *daemon.Daemon, url string) error {
	conn, err := broker.Connect(ctx, url, &broker.Credentials{}, env.log)
	if err != nil {
		return err
	}
	defer conn.Close()
	subscription, err := conn.Subscribe("pitwatch.alerts.>", func(msg *nats.Msg) {
		var a alerts.Alert
		if json.Unmarshal(msg.Data, &a) == nil {
			fmt.Fprintln(env.stdout, status.Line(&a))
		}
	})
	if err != nil {
		return err
	}
	publisher, err := feed.New(ctx, conn, time.Minute, env.log)
	if err != nil {
		return err
	}
	story.Settle = func(quotes int64) (*status.Daemon, error) {
		for ctx.Err() == nil {
			s := d.Status()
			if err := conn.Flush(); err != nil {
				return nil, err
			}
			if waiting, _, _ := subscription.Pending(); s.Ready && s.Quotes == quotes && waiting == 0 {
				return s, nil
			}
			time.Sleep(20 * time.Millisecond)
		}
		return nil, ctx.Err()
	}
	return story.Play(ctx, publisher, env.stdout)
}

package main

import (
	"context"
	"errors"
	"os"
	"reflect"
	"strings"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/live/feed"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// follow publishes a pipe's lines as they come.
func (c *feedCommand) follow(env *environment, settings *config.Config) error {
	if len(c.Files) > 1 || c.Speed != 0 {
		return usageError{errors.New("--follow reads one pipe at its own speed, so it takes no second file and no --speed")}
	}
	if !reflect.DeepEqual(c.fileFlags, fileFlags{Desk: deskFlags{VarFor: "same-day"}}) {
		env.log.Warn().Msg("--follow reads messages as the daemon does, so the flags for reading files have no effect")
	}
	symbol, path := c.pipe()
	if err := checkSymbol(symbol); err != nil {
		return usageError{err}
	}
	in := env.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // it is only read
		in = file
	}
	reading, stop := untilSignal()
	defer stop()
	layout := store.Layout{NATS: settings.NATS}
	subjects := feed.NewSubjects(layout, settings.Groups...)
	translator := &feed.Translator{Subjects: subjects, Mapping: ingest.Mapping(settings.Quote), Symbol: symbol}
	follower := feed.Follow(reading, in, translator, env.log)
	conn, err := c.connect(reading, env)
	if err != nil {
		return err
	}
	defer conn.Close()
	ctx := context.Background() // what has been read is still sent after a signal
	publisher, err := feed.New(ctx, conn, c.Patience.Duration, env.log)
	if err != nil {
		return err
	}
	publisher.Acknowledged = layout.Acknowledged()
	return follower.Publish(ctx, publisher)
}

// pipe reads the argument of --follow, which is a path or SYMBOL=PATH, and by default standard input.
func (c *feedCommand) pipe() (symbol, path string) {
	if len(c.Files) == 0 {
		return "", "-"
	}
	symbol, path, named := strings.Cut(c.Files[0], "=")
	if _, err := os.Stat(c.Files[0]); err == nil || !named {
		return "", c.Files[0]
	}
	return symbol, path
}

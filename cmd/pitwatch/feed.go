package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
	"github.com/pitwatch/pitwatch/internal/live/feed"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

type feedCommand struct {
	Files []string `arg:"" optional:"" name:"file" help:"Files, directories, archives, SYMBOL=FILE, or - for standard input."`

	Follow bool    `help:"Publish a pipe's lines of JSON as they come, as live input. The default is standard input."`
	Speed  float64 `help:"Play at this multiple of real time, in place of as fast as possible." placeholder:"N"`
	marketFlags
	clientFlags
	fileFlags
}

func (*feedCommand) Help() string {
	return "Quotes go to the first of their group's subjects, or else of nats.subjects, " +
		"with the symbol in place of a wildcard. " +
		"It reads ahead and sends history, so give --follow for a live pipe.\n\n" +
		"Example:\n\n  pitwatch feed --speed 3600 quotes.csv"
}

func (c *feedCommand) Run(env *environment) (err error) {
	if !(c.Speed >= 0) {
		return usageError{errors.New("--speed must be positive")}
	}
	if len(c.Files) == 0 && !c.Follow {
		return usageError{errors.New("give a file, or --follow for a live pipe")}
	}
	settings, err := load(false, c.sources)
	if err != nil {
		return err
	}
	if c.Follow {
		return c.follow(env, settings)
	}
	files, err := c.open(env, c.Files, settings)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, files.Close()) }()
	replay.Announce(files, env.log)
	ctx := context.Background() // a signal may end it at once, since it keeps no state
	conn, err := c.connect(ctx, env)
	if err != nil {
		return err
	}
	defer conn.Close()
	publisher, err := feed.New(ctx, conn, c.Patience.Duration, env.log)
	if err != nil {
		return err
	}
	began := time.Now()
	pace := feed.Pace{Speed: c.Speed}
	layout := store.Layout{NATS: settings.NATS}
	publisher.Acknowledged = layout.Acknowledged()
	subjects := feed.NewSubjects(layout, settings.Groups...)
	// With no quotes to set the pace, a desk's days do.
	quoted := len(withQuotes(files)) > 0
	sendQuote := func(q *bars.Quote) error {
		waitErr := pace.Wait(ctx, publisher, q.Time)
		publishErr := publisher.PublishTo(ctx, wire.AppendJSON(nil, q), subjects.Quote(q.Symbol)...)
		return cmp.Or(waitErr, publishErr)
	}
	sendExternal := func(e *ingest.External) error {
		to, ok := subjects.External(e)
		if !ok {
			files.Drop(status.Refused, e.Ref)
			return nil
		}
		if e.Type == "portfolio" && !quoted {
			if err := pace.Wait(ctx, publisher, e.Time); err != nil {
				return err
			}
		}
		return publisher.PublishTo(ctx, bytes.Clone(e.JSON), to)
	}
	err = files.Read(sendQuote, sendExternal)
	flushErr := publisher.Flush(ctx)
	if err == nil {
		err = flushErr
	}
	env.log.Info().Int64("messages", publisher.Sent).Stringer("took", time.Since(began).Round(time.Millisecond)).Msg("sent")
	if err != nil {
		return err
	}
	in := replay.Input{Files: files, Config: settings, Log: env.log}
	return in.Finish()
}

package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"regexp"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
	"github.com/pitwatch/pitwatch/internal/live/feed"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

type feedCommand struct {
	fileArgs
	Speed float64 `help:"Play at this multiple of real time, in place of as fast as possible." placeholder:"N"`
	marketFlags
	clientFlags
	fileFlags
}

func (*feedCommand) Help() string {
	return "Quotes go to the first of nats.subjects, with the symbol in place of a wildcard. " +
		"It reads ahead, so it is for files and not for a live pipe.\n\n" +
		"Example:\n\n  pitwatch feed --speed 3600 quotes.csv"
}

var (
	notInToken = regexp.MustCompile(`[^A-Za-z0-9_-]|^$`)
	wildcard   = regexp.MustCompile(`[*>]`)
)

func (c *feedCommand) Run(env *environment) (err error) {
	if !(c.Speed >= 0) {
		return usageError{errors.New("--speed must be positive")}
	}
	settings, err := load(false, c.sources)
	if err != nil {
		return err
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
	subjects := map[string]string{}
	// With no quotes to set the pace, a desk's days do.
	quoted := len(withQuotes(files)) > 0
	sendQuote := func(q *bars.Quote) error {
		if subjects[q.Symbol] == "" {
			token := notInToken.ReplaceAllLiteralString(bars.Key(q.Symbol), "_")
			subjects[q.Symbol] = wildcard.ReplaceAllLiteralString(layout.Subjects[0], token)
		}
		waitErr := pace.Wait(ctx, publisher, q.Time)
		publishErr := publisher.Publish(ctx, subjects[q.Symbol], wire.AppendJSON(nil, q))
		return cmp.Or(waitErr, publishErr)
	}
	sendExternal := func(e *ingest.External) error {
		address, ok := route.Address(e, func(token string) bool { return !notInToken.MatchString(token) })
		if !ok {
			files.Drop(status.Refused, e.Ref)
			return nil
		}
		if e.Type == "portfolio" && !quoted {
			if err := pace.Wait(ctx, publisher, e.Time); err != nil {
				return err
			}
		}
		return publisher.Publish(ctx, layout.Submissions()+address, bytes.Clone(e.JSON))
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

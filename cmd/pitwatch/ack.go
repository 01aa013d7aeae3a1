package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/ack"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

type ackCommand struct {
	ID    string `arg:"" help:"The alert's id, which its records and its page give."`
	Note  string `help:"What is known, and what is being done." placeholder:"TEXT"`
	Until string `help:"When the alert is new again: a date, a time, or a while from now such as 7d." placeholder:"WHEN"`
	By    string `help:"Who acknowledges it, in place of $$USER." placeholder:"NAME"`

	configFlag
	clientFlags
}

func (*ackCommand) Help() string {
	return "The alert still stands, and is new again if it escalates. It waits for the daemon's answer.\n\n" +
		"Example:\n\n  pitwatch ack db3ca0b8a881bf38 --note \"known; the window is being shortened\" --until 30d"
}

func (c *ackCommand) Run(env *environment) error {
	message, err := c.message(time.Now().UTC())
	if err != nil {
		return usageError{err}
	}
	s, err := c.openSession(env, &c.configFlag)
	if err != nil {
		return err
	}
	defer s.close()
	record, err := ack.Send(s.ctx, s.conn, &store.Layout{NATS: s.settings.NATS}, message, c.Patience.Duration)
	if err != nil {
		return err
	}
	of := text.Printable(cmp.Or(record.Portfolio, config.Label(record.Group), "the portfolios"))
	_, err = fmt.Fprintf(env.stdout, "%s of %s is %s\n", record.Kind, of, status.Acknowledged(&record.Ack))
	return err
}

// message returns the ack, or what the daemon would refuse in it.
func (c *ackCommand) message(now time.Time) (route.Ack, error) {
	var until timeFlag
	var ahead config.Duration
	if ahead.UnmarshalText([]byte(c.Until)) == nil {
		until.Time = now.Add(ahead.Duration).Truncate(time.Second)
	} else if err := until.UnmarshalText([]byte(c.Until)); err != nil && c.Until != "" {
		return route.Ack{}, fmt.Errorf("--until: %w, nor a length of time such as 24h or 7d", err)
	}
	given := alerts.Ack{By: cmp.Or(c.By, os.Getenv("USER")), Note: c.Note, Until: until.Time, Time: now}
	message, err := json.Marshal(route.Ack{Type: "ack", ID: c.ID, Ack: given})
	if err != nil {
		return route.Ack{}, err
	}
	return route.ParseAck(message, now)
}

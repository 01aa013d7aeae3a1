package main

import (
	"bufio"
	"encoding/json"
	"errors"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/monitor"
)

type replayCommand struct {
	fileArgs
	Emit []string `help:"The records to print: ${enum}." enum:"bar,pit,forecast,day,portfolio,alert,ack,ledger" default:"alert"`
	settings
	fileFlags
}

func (*replayCommand) Help() string {
	return "Example:\n\n  pitwatch replay --emit pit,alert quotes.csv"
}

func (c *replayCommand) Run(env *environment) (err error) {
	in, err := c.input(env, &c.fileFlags, c.Files)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(env.stdout, 64<<10)
	defer func() { err = errors.Join(err, out.Flush(), in.Files.Close()) }()
	var failure error
	encoder := json.NewEncoder(out)
	var monitors []*monitor.Monitor
	for _, group := range in.Config.Groups {
		m, err := monitor.New(in.Config.Bars, group, monitor.Output{
			Types:  c.Emit,
			Drop:   in.Drop,
			Bar:    func(bars.Bar) { in.Bars++ },
			Notice: replay.Warnings(env.log, group.Name),
			Record: func(r monitor.Record) {
				if failure == nil {
					failure = encoder.Encode(r)
				}
			},
		})
		if err != nil {
			return err
		}
		monitors = append(monitors, m)
	}
	if err := in.Fold(monitors, func() error { return failure }); err != nil {
		return err
	}
	for _, m := range monitors {
		m.Flush()
	}
	if err := in.Finish(); err != nil {
		return err
	}
	in.Summarize(monitors)
	return failure
}

package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/live/broker"
	"github.com/pitwatch/pitwatch/internal/live/export"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

type exportCommand struct {
	CSV     string `name:"csv" help:"Write the days as CSV. With no file named, that goes to standard output." placeholder:"FILE"`
	Parquet string `help:"Write the days as Parquet." placeholder:"FILE"`
	Alerts  string `help:"Write the alerts: as Parquet if the name ends in .parquet, and else as CSV." placeholder:"FILE"`

	Since     timeFlag `group:"Filters" help:"The first trading day." placeholder:"DATE"`
	Until     timeFlag `group:"Filters" help:"The last trading day." placeholder:"DATE"`
	Group     []string `group:"Filters" help:"Only these groups." placeholder:"A,B"`
	Portfolio []string `group:"Filters" help:"Only this portfolio. Repeatable." placeholder:"NAME" sep:"none"`

	configFlag
	clientFlags
}

func (*exportCommand) Help() string {
	return "Example:\n\n  pitwatch export --since 2024-01-01 --csv days.csv --alerts alerts.csv"
}

func (c *exportCommand) Run(env *environment) error {
	if !c.Until.IsZero() && c.Until.Before(c.Since.Time) {
		return usageError{errors.New("--until is before --since")}
	}
	if c.CSV == "" && c.Parquet == "" && c.Alerts == "" {
		c.CSV = "-"
	}
	s, err := c.openSession(env, &c.configFlag)
	if err != nil {
		return err
	}
	defer s.close()
	js, err := s.conn.JetStream()
	if err != nil {
		return err
	}
	stored, err := broker.HasJetStream(s.ctx, js)
	if err != nil {
		return err
	}
	if !stored {
		return errors.New("the broker has no JetStream, so it keeps no days or alerts")
	}
	e := exporter{exportCommand: c, env: env, js: js, settings: s.settings}
	if c.CSV != "" || c.Parquet != "" {
		err = e.days(s.ctx)
	}
	if c.Alerts != "" && err == nil {
		err = e.alerts(s.ctx)
	}
	return s.explainReading(err)
}

func (c *exportCommand) selection() export.Selection {
	s := export.Selection{Groups: c.Group, Portfolios: c.Portfolio}
	if !c.Since.IsZero() {
		s.Since = bars.DayOf(c.Since.Time)
	}
	if !c.Until.IsZero() {
		s.Until = bars.DayOf(c.Until.Time)
	}
	return s
}

// exporter is the command with its broker.
type exporter struct {
	*exportCommand
	env      *environment
	js       jetstream.JetStream
	settings *config.Config
}

func (e *exporter) read(ctx context.Context, tokens []string, take func(store.Kept) error) error {
	layout := store.Layout{NATS: e.settings.NATS}
	streams, err := layout.ReadKept(ctx, e.js, tokens, take)
	if err == nil && streams == 0 {
		return fmt.Errorf("no daemon with the prefix %q has run on this broker", layout.Prefix)
	}
	return err
}

func (e *exporter) days(ctx context.Context) error {
	days := export.Days{Selection: e.selection()}
	for _, group := range e.settings.Groups {
		for _, p := range group.Portfolios {
			days.Expect(config.Label(group.Name), p.Name)
		}
	}
	if err := e.read(ctx, []string{"ledger"}, days.Add); err != nil {
		return err
	}
	table, rows := days.Table()
	if err := errors.Join(e.write(e.CSV, table.WriteCSV), e.write(e.Parquet, table.WriteParquet)); err != nil {
		return err
	}
	e.summarize("days", rows, days.Gaps())
	return nil
}

func (e *exporter) alerts(ctx context.Context) error {
	alerts := export.Alerts{Selection: e.selection()}
	if err := e.read(ctx, []string{"alerts", "acks"}, alerts.Add); err != nil {
		return err
	}
	table, rows := alerts.Table()
	form := table.WriteCSV
	if strings.EqualFold(filepath.Ext(e.Alerts), ".parquet") {
		form = table.WriteParquet
	}
	if err := e.write(e.Alerts, form); err != nil {
		return err
	}
	e.summarize("alerts", rows, alerts.Gaps())
	return nil
}

// write writes a table to a file, or for "-" to standard output. It does nothing for no name.
func (e *exporter) write(name string, form func(io.Writer) error) (err error) {
	if name == "" {
		return nil
	}
	out := e.env.stdout
	if name != "-" {
		file, openErr := os.Create(name)
		if openErr != nil {
			return openErr
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		out = file
	}
	buffer := bufio.NewWriter(out)
	return errors.Join(form(buffer), buffer.Flush())
}

func (e *exporter) summarize(table string, rows int, gaps []string) {
	const mostLogged = 20
	for _, gap := range gaps[:min(len(gaps), mostLogged)] {
		e.env.log.Warn().Str("table", table).Msg("the span is not whole: " + gap)
	}
	if len(gaps) > mostLogged {
		e.env.log.Warn().Str("table", table).Msgf("it has %d more such gaps", len(gaps)-mostLogged)
	}
	if rows == 0 {
		e.env.log.Warn().Str("table", table).Msg("nothing that is kept was selected, so the table has no rows")
		return
	}
	e.env.log.Info().Str("table", table).Int("rows", rows).Msg("exported")
}

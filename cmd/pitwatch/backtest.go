package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/pitwatch/pitwatch/internal/offline/backtest"
	"github.com/pitwatch/pitwatch/internal/offline/report"
)

type backtestCommand struct {
	fileArgs
	Split timeFlag `help:"The first day out of sample. Models that need fitting are frozen before it." placeholder:"DATE"`
	Until timeFlag `help:"The last day that counts. Later corrections to the days up to it count too." placeholder:"DATE"`
	JSON  bool     `help:"Print every figure as JSON, in place of the summary."`
	CSV   string   `help:"Also write every figure to this file." placeholder:"FILE"`
	HTML  string   `help:"Also write a report with plots to this file." placeholder:"FILE"`
	Order []string `help:"Also test the PITs with the symbols conditioned in this order." placeholder:"B,A"`
	Steps int      `help:"How far ahead the h-step forecasts look." default:"10" placeholder:"H"`

	Exceptions bool `help:"List every exception of each desk, with its note, in the summary or in --json."`

	settings
	unitFlags
	fileFlags
}

func (*backtestCommand) Help() string {
	return "Example:\n\n  pitwatch backtest --split 2024-03-01 --html report.html quotes.csv"
}

func (c *backtestCommand) Run(env *environment) (err error) {
	if err := errors.Join(c.apply(&c.fileFlags), c.check()); err != nil {
		return usageError{err}
	}
	// A backtest holds every day of every desk. On 100 desks this saves a quarter of the memory, in no more time.
	const garbagePercent = 40
	limitGarbage(garbagePercent)
	in, err := c.input(env, &c.fileFlags, c.Files)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.Files.Close()) }()
	bar := progressbar.NewOptions(-1,
		progressbar.OptionSetWriter(env.stderr),
		progressbar.OptionSetVisibility(isTerminal(env.stderr)),
		progressbar.OptionSetDescription("backtest"),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionClearOnFinish(),
	)
	progress := func(more, all int) {
		bar.ChangeMax(all + 1) // the tests come after the last bar
		_ = bar.Add(more)
	}
	options := backtest.Options{
		Split: c.Split.Time, Until: c.Until.Time, Scale: c.Scale, Order: c.Order, Steps: c.Steps, Progress: progress,
	}
	result, err := backtest.Run(in, options)
	_ = bar.Finish()
	if errors.Is(err, backtest.ErrUsage) {
		return usageError{err}
	}
	if err != nil {
		return err
	}
	var names []string
	for _, name := range c.Files {
		names = append(names, filepath.Base(name))
	}
	show := result.WriteSummary
	if c.JSON {
		show = result.WriteJSON
	}
	writeHTML := func(w io.Writer) error { return report.Write(w, result, names, release()) }
	// The files come first, since a reader that stops early ends the process.
	csvErr := save(c.CSV, result.WriteCSV)
	htmlErr := save(c.HTML, writeHTML)
	return errors.Join(csvErr, htmlErr, show(env.stdout, c.Exceptions))
}

// check catches, before a long run, an output that cannot or should not be written.
func (c *backtestCommand) check() error {
	if c.Steps < 1 || c.Steps > 100 {
		return errors.New("--steps must be from 1 to 100")
	}
	if !c.Until.IsZero() && c.Split.After(c.Until.Time) {
		return errors.New("--split must not be after --until")
	}
	for _, output := range []string{c.CSV, c.HTML} {
		if _, err := os.Stat(filepath.Dir(output)); err != nil {
			return fmt.Errorf("cannot write %s: %w", output, err)
		}
		existing, err := os.Stat(output)
		for _, name := range append([]string{c.Config}, c.Files...) {
			if input, inputErr := os.Stat(name); err == nil && inputErr == nil && os.SameFile(existing, input) {
				return fmt.Errorf("%s is an input, and would be overwritten", output)
			}
		}
	}
	return nil
}

// save creates a file and writes it. With no name it does nothing.
func save(name string, write func(io.Writer) error) error {
	if name == "" {
		return nil
	}
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	return errors.Join(write(w), w.Flush(), file.Close())
}

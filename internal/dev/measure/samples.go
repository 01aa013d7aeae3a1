package measure

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/monitor"
)

// Sample is one file of the test data. With no symbols, it has a configuration of
// the same name.
type Sample struct {
	File     string
	Interval time.Duration
	Symbols  []string
}

const hourly, halfHourly = "intraday/hourly-2012-2022.csv", "intraday/halfhour-2020-2022.csv"

// The currencies. AllSeven holds a triangle.
var (
	Hourly     = Sample{File: hourly, Interval: time.Hour, Symbols: []string{"GBPUSD", "USDJPY", "USDCHF"}}
	Majors     = Sample{File: halfHourly, Interval: 30 * time.Minute, Symbols: []string{"EURUSD", "USDJPY", "GBPUSD"}}
	OtherPairs = Sample{File: halfHourly, Interval: 30 * time.Minute, Symbols: []string{"AUDUSD", "NZDUSD", "USDCAD"}}
	AllSeven   = Sample{
		File:     halfHourly,
		Interval: 30 * time.Minute,
		Symbols:  []string{"EURUSD", "USDJPY", "GBPUSD", "AUDUSD", "NZDUSD", "USDCAD", "EURGBP"},
	}
)

// Markets are the other samples.
var Markets = []Sample{
	{File: "markets/us-stocks.csv"},
	{File: "markets/cfd.csv"},
	{File: "markets/crypto.csv"},
	{File: "markets/china.csv"},
	{File: "markets/daily-stocks.csv"},
	{File: "markets/daily-yields.csv"},
	{File: "markets/daily-oil.csv"},
}

// Closes are older samples, with one price a day.
var Closes = []Sample{
	{File: "daily/fx-1980-1995.csv", Interval: wholeDay, Symbols: []string{"GBPUSD", "USDCAD", "USDJPY", "USDDEM"}},
	{File: "daily/indices-1998-2008.csv", Interval: wholeDay, Symbols: []string{"SPX", "DJI", "IXIC"}},
	{File: "daily/sp500-1962-1995.csv", Interval: wholeDay, Symbols: []string{"SPX"}},
}

const wholeDay = 24 * time.Hour

// Name labels the sample in a table.
func (s Sample) Name() string {
	if s.Symbols == nil || s.Interval == wholeDay {
		return "`" + strings.TrimSuffix(filepath.Base(s.File), ".csv") + "`"
	}
	return fmt.Sprintf("%s, %.0f min", strings.Join(s.Symbols, ", "), s.Interval.Minutes())
}

// Load returns the configuration of the sample, which lies under dir.
func (s Sample) Load(dir string) (c *config.Config, err error) {
	sources := config.Sources{Symbols: s.Symbols, Interval: config.Duration{Duration: s.Interval}, Kinds: monitor.Kinds()}
	if s.Symbols == nil {
		sources.TOML, err = os.ReadFile(filepath.Join(dir, strings.TrimSuffix(s.File, ".csv")+".toml"))
		if err != nil {
			return nil, err
		}
	}
	return config.Load(sources)
}

// Fold takes the sample through a monitor.
func (s Sample) Fold(dir string, c *config.Config, out monitor.Output) (err error) {
	files, err := ingest.Open([]string{filepath.Join(dir, s.File)}, ingest.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, files.Close()) }()
	m, err := monitor.New(c.Bars, c.Groups[0], out)
	if err != nil {
		return err
	}
	in := replay.Input{Files: files, Config: c, Log: zerolog.Nop()}
	err = in.Fold([]*monitor.Monitor{m}, func() error { return nil })
	m.Flush()
	return err
}

// Run runs the default models on the sample.
func (s Sample) Run(dir string) (*Run, error) {
	c, err := s.Load(dir)
	if err != nil {
		return nil, err
	}
	run, out := NewRun(len(c.Groups[0].Symbols))
	return run, s.Fold(dir, c, out)
}

// Shocks returns the days of well-known shocks in the sample's file, and those of
// them on which the run raised no alert.
func (s Sample) Shocks(dir string, r *Run) (days, missed []string, err error) {
	list := "expected/events.csv"
	if s.Symbols == nil {
		list = "markets/shock-days.csv"
	}
	text, err := os.ReadFile(filepath.Join(dir, list))
	if err != nil {
		return nil, nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	for _, row := range rows {
		if row[0] == filepath.Base(s.File) {
			days = append(days, row[1])
		}
	}
	return days, slices.DeleteFunc(slices.Clone(days), func(day string) bool { return r.Raised[day] }), err
}

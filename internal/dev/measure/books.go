package measure

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/monitor"
)

// bookSet is some books on one history of real prices.
type bookSet interface {
	Name() string
	// run returns what pitwatch said of each book. The prices lie under dir.
	run(dir string) ([]*bookHistory, error)
}

// figures is the message of a desk.
type figures struct {
	TradingDay string             `json:"trading_day"`
	Positions  map[string]float64 `json:"positions,omitempty"`
	Quantities map[string]float64 `json:"quantities,omitempty"`
	Gamma      map[string]float64 `json:"gamma,omitempty"`
	Theta      float64            `json:"theta,omitempty"`
	VaR        map[string]float64 `json:"var,omitempty"`
	PnL        *float64           `json:"pnl,omitempty"`
}

func (f figures) send(m *monitor.Monitor, portfolio string) error {
	message, err := json.Marshal(f)
	if err != nil {
		return err
	}
	return m.Figures(portfolio, message, time.Time{})
}

// linearBooks are made of a sample's symbols. Each has a historical simulation over 250 days as its VaR.
type linearBooks struct {
	Sample
	// closesOnly leaves out all prices but each day's close.
	closesOnly bool
}

// linearPositions returns a long and a short in each of the first four symbols, a spread of
// each two neighbours among them, and a basket of all.
func linearPositions(symbols []string) (books []map[string]float64) {
	const size, singles = 1e6, 4
	basket := map[string]float64{}
	for i, symbol := range symbols {
		basket[symbol] = size
		if i >= singles {
			continue
		}
		books = append(books, map[string]float64{symbol: size}, map[string]float64{symbol: -size})
		if i > 0 {
			books = append(books, map[string]float64{symbol: size, symbols[i-1]: -size})
		}
	}
	if len(symbols) > 1 {
		books = append(books, basket)
	}
	return books
}

// historicalVaR returns the 1% quantile of the last 250 days, as a message has it, or nil after fewer.
func historicalVaR(days []bookDay) map[string]float64 {
	if len(days) < basel.Days {
		return nil
	}
	results := make([]float64, basel.Days)
	for i, d := range days[len(days)-basel.Days:] {
		results[i] = d.pnl
	}
	slices.Sort(results)
	return map[string]float64{"0.01": -stat.Quantile(basel.Level, stat.Empirical, results, nil)}
}

func (s linearBooks) run(dir string) ([]*bookHistory, error) {
	c, err := s.Load(dir)
	if err != nil {
		return nil, err
	}
	if s.closesOnly {
		c.Bars.Interval.Duration = wholeDay
	}
	group := &c.Groups[0]
	group.Models = nil // they play no part
	var history []bars.Bar
	keep := func(bar bars.Bar) { history = append(history, bar) }
	if err := s.Fold(dir, c, monitor.Output{Bar: keep, Prices: keep}); err != nil {
		return nil, err
	}
	positions := linearPositions(group.Symbols)
	for i := range positions {
		group.Portfolios = append(group.Portfolios, config.Portfolio{Name: strconv.Itoa(i), FalseAlarmsPerYear: 1})
	}
	var books bookHistories
	m, err := monitor.New(c.Bars, *group, books.output())
	if err != nil {
		return nil, err
	}
	var day bars.Day
	for _, bar := range history {
		if bar.Day != day {
			day = bar.Day
			for i, p := range group.Portfolios {
				past := books.named(p.Name).days
				morning := figures{TradingDay: day.String(), Positions: positions[i], VaR: historicalVaR(past)}
				if err := morning.send(m, p.Name); err != nil {
					return nil, err
				}
			}
		}
		m.Bar(bar)
	}
	return books, nil
}

// bookFiles names a set in the data's folder books/, which has its own configuration and holdings.
type bookFiles string

func (s bookFiles) Name() string { return "`books/" + string(s) + "`" }

func (s bookFiles) run(dir string) (_ []*bookHistory, err error) {
	path := filepath.Join(dir, "books", string(s))
	settings, err := os.ReadFile(path + ".toml")
	if err != nil {
		return nil, err
	}
	c, err := config.Load(config.Sources{TOML: settings, Kinds: monitor.Kinds()})
	if err != nil {
		return nil, err
	}
	var books bookHistories
	monitors := make([]*monitor.Monitor, len(c.Groups))
	for i, group := range c.Groups {
		group.Models = nil // they play no part
		monitors[i], err = monitor.New(c.Bars, group, books.output())
		if err != nil {
			return nil, err
		}
	}
	prices := path + ".csv"
	if _, err := os.Stat(prices); err != nil {
		prices += ".gz"
	}
	files, err := ingest.Open([]string{prices, path + ".jsonl.gz"}, ingest.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, files.Close()) }()
	in := replay.Input{Files: files, Config: c, Log: zerolog.Nop()}
	if err := in.Fold(monitors, func() error { return nil }); err != nil {
		return nil, err
	}
	for _, m := range monitors {
		m.Flush()
	}
	return books, nil
}

package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/spelling"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
	"github.com/pitwatch/pitwatch/monitor"
)

type simulateCommand struct {
	Symbols     []string        `help:"The symbols." default:"EURUSD,GBPUSD"`
	Seed        uint64          `help:"The same seed gives the same quotes." default:"1"`
	Start       timeFlag        `help:"When the quotes begin." default:"2024-01-08"`
	Days        int             `help:"How many calendar days they last." default:"90"`
	Every       config.Duration `help:"The mean time between two quotes of a symbol." default:"30s"`
	Correlation float64         `help:"The correlation of any two symbols." default:"0.6"`
	Calendar    config.Calendar `help:"fx, fx-gmt, 24x7, nyse, lse, xetra or cme." default:"fx"`
	Steady      bool            `help:"Keep the volatility constant, at 0.6% a day."`
	Break       []marketBreak   `help:"${break}" placeholder:"BREAK" sep:"none"`
	JSON        bool            `help:"Write JSON Lines in place of CSV."`

	Desk      string             `group:"A desk" help:"${desk}" placeholder:"NAME"`
	Positions map[string]float64 `group:"A desk" help:"${desk_positions}" placeholder:"SYMBOL=AMOUNT,..." mapsep:","`
	VaR       string             `group:"A desk" name:"var" help:"${desk_var}" enum:"historical,true" default:"historical"`

	Firm string `group:"A firm" help:"${firm}" placeholder:"DIR"`
}

func (*simulateCommand) Help() string {
	return "With the same flags and --desk g10, it writes a desk that trades on the quotes. " +
		"With --firm, it writes the files of a whole firm.\n\n" +
		"Example:\n\n  pitwatch simulate --break volatility=4@2024-03-20T08:00:00Z/2024-03-22 > quotes.csv"
}

// marketBreak is the value of --break: KIND=SIZE@FROM, with /UNTIL if it ends.
type marketBreak simulate.Break

func (b *marketBreak) UnmarshalText(text []byte) error {
	what, when, _ := strings.Cut(string(text), "@")
	kind, number, _ := strings.Cut(what, "=")
	size, err := strconv.ParseFloat(number, 64)
	switch {
	case err == nil && kind == "volatility" && size > 0 && size <= 100:
		b.Scale = size
	case err == nil && kind == "correlation" && size >= -1 && size <= 1:
		b.Correlation = &size
	case err == nil && kind == "var" && size > 0 && size <= 100:
		b.VaR = size
	default:
		return fmt.Errorf("%q must begin with volatility= or var= and a factor up to 100, "+
			"or correlation= and a number from -1 to 1", text)
	}
	var from, until timeFlag
	start, end, ends := strings.Cut(when, "/")
	if err = from.UnmarshalText([]byte(start)); err == nil && ends {
		err = until.UnmarshalText([]byte(end))
	}
	b.From, b.Until = from.Time, until.Time
	return err
}

func (c *simulateCommand) Run(env *environment) error {
	validDays := c.Days >= 1 && c.Days <= 36500
	validCorrelation := c.Correlation >= -1 && c.Correlation <= 1
	if !validDays || c.Every.Duration < time.Microsecond || len(c.Symbols) == 0 || !validCorrelation {
		return usageError{errors.New("give --days from 1 to 36500, a positive --every, some --symbols, " +
			"and a --correlation from -1 to 1")}
	}
	grid, err := monitor.Grid(config.Bars{Calendar: c.Calendar})
	if err != nil {
		return err
	}
	market := simulate.Market{
		Symbols:     c.Symbols,
		Calendar:    grid.Calendar,
		Seed:        c.Seed,
		Every:       c.Every.Duration,
		Correlation: c.Correlation,
		Steady:      c.Steady,
	}
	for _, b := range c.Break {
		market.Breaks = append(market.Breaks, simulate.Break(b))
	}
	if c.Firm != "" {
		return c.writeFirm(env.stdout, market)
	}
	if c.Desk != "" {
		return c.writeDesk(env.stdout, &market)
	}
	if len(c.Positions) > 0 || c.VaR != "historical" {
		return usageError{errors.New("--positions and --var describe a desk; name it with --desk")}
	}
	return c.writeQuotes(env.stdout, market.Quotes(c.Start.Time, c.end()))
}

func (c *simulateCommand) end() time.Time { return c.Start.AddDate(0, 0, c.Days) }

func (c *simulateCommand) writeQuotes(to io.Writer, quotes iter.Seq[*bars.Quote]) error {
	out := bufio.NewWriter(to)
	format := wire.AppendJSON
	if !c.JSON {
		format = wire.AppendCSV
		_, _ = out.WriteString(wire.CSVHeader) // Flush reports it
	}
	for q := range quotes {
		line := format(out.AvailableBuffer(), q)
		if _, err := out.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (c *simulateCommand) writeDesk(out io.Writer, market *simulate.Market) error {
	desk := simulate.Desk{Name: c.Desk, Market: market, Positions: make([]float64, len(c.Symbols)), True: c.VaR == "true"}
	if len(c.Positions) == 0 {
		desk.Positions = slices.Repeat([]float64{10e6}, len(c.Symbols))
	}
	for _, symbol := range slices.Sorted(maps.Keys(c.Positions)) {
		i := spelling.Index(c.Symbols, symbol)
		if i < 0 || !(math.Abs(c.Positions[symbol]) < 1e18) {
			return usageError{fmt.Errorf("--positions: %q must be one of --symbols, with an amount under 1e18", symbol)}
		}
		desk.Positions[i] += c.Positions[symbol]
	}
	days := slices.Collect(desk.Days(c.Start.Time, c.end()))
	switch {
	case len(days) == 0:
		return usageError{errors.New("a desk needs a whole trading day after its first; give more --days")}
	case c.JSON:
		return desk.WriteLines(out, days)
	}
	return desk.WriteTable(out, days)
}

// writeFirm writes all that a daemon needs to watch a firm. It replaces no file.
func (c *simulateCommand) writeFirm(out io.Writer, market simulate.Market) error {
	if c.describesDeskOrMarket() {
		return usageError{errors.New("a firm has its own desks and markets; " +
			"leave out --desk, --positions, --var, --symbols and --calendar")}
	}
	firm, err := simulate.NewFirm(market, monitor.Kinds(), monitor.Grid)
	if err != nil {
		return err
	}
	messages := firm.Messages(c.Start.Time, c.end())
	if len(messages) == 0 {
		return usageError{errors.New("a firm needs a trading day after its first; give more --days")}
	}
	quotesName := "quotes.csv"
	if c.JSON {
		quotesName = "quotes.jsonl"
	}
	var lines bytes.Buffer
	for _, m := range messages {
		lines.Write(m.JSON)
		lines.WriteByte('\n')
	}
	files := []struct {
		name  string
		write func(io.Writer) error
	}{
		{"firm.toml", writerOf(simulate.FirmSettings)},
		{quotesName, func(w io.Writer) error { return c.writeQuotes(w, firm.Quotes(c.Start.Time, c.end())) }},
		{"desks.jsonl", writerOf(lines.String())},
	}
	for _, f := range files {
		path := filepath.Join(c.Firm, f.name)
		if _, err := os.Lstat(path); err == nil {
			return usageError{fmt.Errorf("--firm: %s exists; remove it, or name another directory", path)}
		}
	}
	if err := os.MkdirAll(c.Firm, 0o750); err != nil {
		return fmt.Errorf("--firm: %w", err)
	}
	for _, f := range files {
		file, err := os.Create(filepath.Join(c.Firm, f.name))
		if err != nil {
			return fmt.Errorf("--firm: %w", err)
		}
		if err := errors.Join(f.write(file), file.Close()); err != nil {
			return err
		}
		fmt.Fprintln(out, file.Name())
	}
	return nil
}

// describesDeskOrMarket reports whether a flag that a firm has no use for differs from its default.
func (c *simulateCommand) describesDeskOrMarket() bool {
	var fx config.Calendar
	_ = fx.UnmarshalText([]byte("fx")) // a known preset
	return c.Desk != "" || len(c.Positions) > 0 || c.VaR != "historical" ||
		!slices.Equal(c.Symbols, []string{"EURUSD", "GBPUSD"}) || !reflect.DeepEqual(c.Calendar, fx)
}

func writerOf(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

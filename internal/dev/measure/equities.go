package measure

import (
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// marketRun is what one model made of a market's daily bars, from some day on.
type marketRun struct {
	firstPIT int
	// scores counts the conditional PITs, and low and rawLow those below 0.01.
	scores, low, rawLow, logScore float64
	// alertDays holds the days on which an alert fired.
	alertDays map[string]bool
}

func dailyGroup(symbols []string, kind string) (*config.Config, error) {
	settings := fmt.Sprintf("[bars]\ninterval = '1d'\n[[group]]\nname = 'market'\nsymbols_file = 'symbols'\n"+
		"[[group.model]]\nname = 'model'\nkind = %q\n", kind)
	read := func(string) (list []byte, _ error) {
		for _, symbol := range symbols {
			list = fmt.Appendln(list, symbol)
		}
		return list, nil
	}
	return config.Load(config.Sources{TOML: []byte(settings), ReadFile: read, Kinds: monitor.Kinds()})
}

// runMarket folds the first columns of some bars, and counts from the day with the index from.
func runMarket(symbols []string, kind string, history []bars.Bar, from int) (*marketRun, error) {
	c, err := dailyGroup(symbols, kind)
	if err != nil {
		return nil, err
	}
	r := &marketRun{alertDays: map[string]bool{}}
	day := 0
	m, err := monitor.New(c.Bars, c.Groups[0], monitor.Output{
		Types: []string{"alert"},
		Record: func(record monitor.Record) {
			if a, ok := record.(*monitor.AlertRecord); ok && day >= from && a.Model != "" && a.Status == alerts.Firing {
				r.alertDays[a.TradingDay] = true
			}
		},
		Scored: func(s *monitor.Scored) {
			if r.firstPIT == 0 {
				r.firstPIT = day + 1
			}
			if day >= from {
				r.add(s)
			}
		},
	})
	if err != nil {
		return nil, err
	}
	columns := make([]int, len(symbols))
	for i := range columns {
		columns[i] = i
	}
	for day = range history {
		m.Bar(history[day].Columns(columns))
	}
	return r, nil
}

func (r *marketRun) add(s *monitor.Scored) {
	edge := volmodel.Score(0.01)
	r.logScore += s.Raw.LogScore
	for i, x := range s.Conditional {
		if !math.IsNaN(x) {
			r.scores++
		}
		if x < edge {
			r.low++
		}
		if s.Raw.Conditional[i] < edge {
			r.rawLow++
		}
	}
}

func printMarketHeader() {
	printHeader("Model and symbols", "First PIT", "Log score", "Raw below 0.01", "Calibrated", "Alert days a year")
}

func printMarket(symbols []string, kind string, history []bars.Bar, from int) error {
	r, err := runMarket(symbols, kind, history, from)
	if err != nil {
		return err
	}
	years := float64(len(history)-from) / basel.Days
	printRow(fmt.Sprintf("`%s`, %d, from day %d", kind, len(symbols), from+1), []float64{
		float64(r.firstPIT), r.logScore / r.scores, 100 * r.rawLow / r.scores, 100 * r.low / r.scores,
		float64(len(r.alertDays)) / years,
	}, "day %.0f", "%.3f", "%.2f%%", "%.2f%%", "%.1f")
	return nil
}

// equities prints how the models do on a real stock market, and the supported VaR on its books.
func equities(dir string) error {
	settings, err := os.ReadFile(filepath.Join(dir, "books", "equities.toml"))
	if err != nil {
		return err
	}
	c, err := config.Load(config.Sources{TOML: settings, Kinds: monitor.Kinds()})
	if err != nil {
		return err
	}
	c.Groups[0].Models, c.Groups[0].Portfolios = nil, nil
	var history []bars.Bar
	keep := monitor.Output{Bar: func(bar bars.Bar) { history = append(history, bar) }}
	if err := (Sample{File: "books/equities.csv.gz"}).Fold(dir, c, keep); err != nil {
		return err
	}
	const bothWarm = 1050
	symbols := c.Groups[0].Symbols
	printMarketHeader()
	for _, row := range []struct {
		kind          string
		symbols, from int
	}{
		{"riskmetrics", 200, bothWarm},
		{"factor", 200, bothWarm},
		{"factor", len(symbols) / 2, basel.Days},
		{"factor", len(symbols), basel.Days},
	} {
		if err := printMarket(symbols[:row.symbols], row.kind, history, row.from); err != nil {
			return err
		}
	}
	return equityBooks(dir)
}

func equityBooks(dir string) error {
	books, err := bookFiles("equities").run(dir)
	if err != nil {
		return err
	}
	fmt.Println()
	printHeader("Book", "Supported VaR breached", "Rival breached", "Quantile loss over the rival's")
	row := func(name string, books []*bookHistory) {
		a := accuracyOf(books)
		figures := []float64{100 * a.supported.breached, 100 * a.rival.breached, a.supported.loss}
		printRow(name, figures, "%.2f%%", "%.2f%%", "%.3f")
	}
	for i, b := range books {
		row("`"+b.name+"`", books[i:i+1])
	}
	row("All", books)
	return nil
}

// soundMarket prints the false alarms of a large market that never changes.
func soundMarket(years int) error {
	if years == 0 {
		return nil
	}
	symbols := simulate.Names(2000)
	c, err := dailyGroup(symbols, "factor")
	if err != nil {
		return err
	}
	grid, err := monitor.Grid(c.Bars)
	if err != nil {
		return err
	}
	next := StationaryBars(grid, len(symbols), 1)
	history := make([]bars.Bar, (1+years)*basel.Days)
	for i := range history {
		history[i] = next()
	}
	printMarketHeader()
	return printMarket(symbols, "factor", history, basel.Days)
}

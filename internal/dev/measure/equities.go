package measure

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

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
	alerts    map[alerts.Kind]int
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
	r := &marketRun{alertDays: map[string]bool{}, alerts: map[alerts.Kind]int{}}
	day := 0
	m, err := monitor.New(c.Bars, c.Groups[0], monitor.Output{
		Types: []string{"alert"},
		Record: func(record monitor.Record) {
			if a, ok := record.(*monitor.AlertRecord); ok && day >= from && a.Model != "" && a.Status == alerts.Firing {
				r.alertDays[a.TradingDay] = true
				r.alerts[a.Kind]++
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

func (r *marketRun) fired() (all int) {
	for _, count := range r.alerts {
		all += count
	}
	return all
}

func printMarketHeader() {
	printHeader(
		"Model and symbols", "First PIT", "Log score", "Raw below 0.01", "Calibrated", "Alerts a year", "Alert days a year",
	)
}

func printMarket(name string, symbols []string, kind string, history []bars.Bar, from int) error {
	r, err := runMarket(symbols, kind, history, from)
	if err != nil {
		return err
	}
	years := float64(len(history)-from) / basel.Days
	printRow(fmt.Sprintf("`%s`, %d %s, from day %d", kind, len(symbols), name, from+1), []float64{
		float64(r.firstPIT), r.logScore / r.scores, 100 * r.rawLow / r.scores, 100 * r.low / r.scores,
		float64(r.fired()) / years, float64(len(r.alertDays)) / years,
	}, "day %.0f", "%.3f", "%.2f%%", "%.2f%%", "%.1f", "%.1f")
	log.Printf("alerts by kind: %v", r.alerts)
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
	const bothWarm, laterStart = 1050, 3 * basel.Days
	symbols := c.Groups[0].Symbols
	printMarketHeader()
	for _, row := range []struct {
		kind, name string
		symbols    []string
		history    []bars.Bar
		from       int
	}{
		{"riskmetrics", "first", symbols[:200], history, bothWarm},
		{"factor", "first", symbols[:200], history, bothWarm},
		{"factor", "first", symbols[:len(symbols)/2], history, basel.Days},
		{"factor", "in all", symbols, history, basel.Days},
		{"factor", "begun three years later", symbols, history[laterStart:], basel.Days},
		{"factor", "with twins", simulate.Names(2*len(symbols) - 1), withTwins(history), basel.Days},
	} {
		if err := printMarket(row.name, row.symbols, row.kind, row.history, row.from); err != nil {
			return err
		}
	}
	return equityBooks(dir)
}

// withTwins doubles a market whose first symbol is its index. A stock's twin has the index's return
// of the day, and the rest of the stock's return of a month before, so its news falls on other days.
func withTwins(history []bars.Bar) []bars.Bar {
	const lag = 21
	doubled := make([]bars.Bar, len(history))
	for t, bar := range history {
		earlier := history[(t+len(history)-lag)%len(history)].Return
		returns := slices.Clone(bar.Return)
		for _, stock := range earlier[1:] {
			returns = append(returns, bar.Return[0]+stock-earlier[0])
		}
		doubled[t] = bars.Bar{Time: bar.Time, Day: bar.Day, Slot: bar.Slot, Return: returns}
	}
	return doubled
}

func equityBooks(dir string) error {
	books, err := bookFiles("equities").run(dir)
	if err != nil {
		return err
	}
	expected, err := readPnL(filepath.Join(dir, "books", "equities-pnl.csv"))
	if err != nil {
		return err
	}
	fmt.Println()
	printHeader("Book", "Largest error of P&L", "Supported VaR breached", "Rival breached", "Quantile loss over the rival's")
	row := func(name string, books []*bookHistory) {
		a := accuracyOf(books)
		printRow(name, []float64{
			largestError(books, expected), 100 * a.supported.breached, 100 * a.rival.breached, a.supported.loss,
		}, "%.2f", "%.2f%%", "%.2f%%", "%.3f")
	}
	for i, b := range books {
		row("`"+b.name+"`", books[i:i+1])
	}
	row("All", books)
	return nil
}

// readPnL returns each book's column of a table whose first column is the day.
func readPnL(path string) (map[string][]float64, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return nil, err
	}
	columns := map[string][]float64{}
	for _, row := range rows[1:] {
		for i := 1; i < len(row); i++ {
			pnl, err := strconv.ParseFloat(row[i], 64)
			if err != nil {
				return nil, err
			}
			columns[rows[0][i]] = append(columns[rows[0][i]], pnl)
		}
	}
	return columns, nil
}

// largestError is infinite if a book has another number of days than is expected.
func largestError(books []*bookHistory, expected map[string][]float64) (largest float64) {
	for _, b := range books {
		if len(b.days) != len(expected[b.name]) {
			return math.Inf(1)
		}
		for t, pnl := range expected[b.name] {
			largest = max(largest, math.Abs(b.days[t].pnl-pnl))
		}
	}
	return largest
}

// soundBars returns the daily bars of a large market that never changes, for a year and then so many more.
func soundBars(years int) (symbols []string, history []bars.Bar, err error) {
	symbols = simulate.Names(2000)
	c, err := dailyGroup(symbols, "factor")
	if err != nil {
		return nil, nil, err
	}
	grid, err := monitor.Grid(c.Bars)
	if err != nil {
		return nil, nil, err
	}
	next := StationaryBars(grid, len(symbols), 1)
	for range (1 + years) * basel.Days {
		history = append(history, next())
	}
	return symbols, history, nil
}

// soundMarket prints the false alarms of such a market.
func soundMarket(years int) error {
	if years == 0 {
		return nil
	}
	symbols, history, err := soundBars(years)
	if err != nil {
		return err
	}
	printMarketHeader()
	return printMarket("simulated", symbols, "factor", history, basel.Days)
}

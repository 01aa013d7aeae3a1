package monitor_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/monitor"
)

// This file drives all the monitors of a configuration, as replay does, for the tests of a firm's books.

// firmMarkets differ in calendar, bar length, currency and kind of return. In January the
// day of fx ends at 22:00 UTC, and New York trades from 14:30 to 21:00.
const firmMarkets = `
[[group]]
name = "fx"
symbols = ["EURUSD", "GBPUSD", "USDJPY"]
bars = { interval = "1h", stale_after = "4h" }

[[group]]
name = "futures"
symbols = ["US500", "JP225"]
bars = { interval = "1h", stale_after = "4h" }
instrument = [
  { symbol = "US500", kind = "contract", currency = "USD", multiplier = 50 },
  { symbol = "JP225", kind = "contract", currency = "JPY", multiplier = 1000 },
]

[[group]]
name = "stocks"
symbols = ["AAPL", "MSFT"]
currency = "USD"
bars = { interval = "30m", calendar = "nyse", stale_after = "4h" }

[[group]]
name = "coins"
symbols = ["BTC"]
currency = "USD"
bars = { interval = "1h", calendar = "24x7", stale_after = "4h" }

[[group]]
name = "rates"
symbols = ["UST10Y"]
currency = "USD"
returns = "difference"
bars = { interval = "1d" }
`

var firstPrices = map[string]float64{
	"EURUSD": 1.25, "GBPUSD": 1.26, "USDJPY": 150, "US500": 5000, "JP225": 35000, "AAPL": 200, "MSFT": 400, "BTC": 40000,
	"UST10Y": 4,
}

// portfolioTable returns the settings of a portfolio. more are whole lines.
func portfolioTable(name, currency, groups string, more ...string) string {
	table := fmt.Sprintf("[[portfolio]]\nname = %q\ncurrency = %q\n", name, currency)
	if groups != "" {
		table += "groups = ['" + strings.Join(strings.Fields(groups), "', '") + "']\n"
	}
	return table + strings.Join(more, "\n") + "\n"
}

// january returns a time of January 2024 in UTC, from a text such as "15 14:30". The 8th is a Monday.
func january(dayAndClock string) time.Time {
	return testbed.Must(time.Parse("2006-01-2 15:04", "2024-01-"+dayAndClock))
}

// event is a quote, or else a message.
type event struct {
	at      time.Time
	quote   bars.Quote
	message string
}

// opening is a message for a day of January, sent as that day of fx begins.
func opening(portfolio string, day int, fields string) event {
	return event{
		at:      january(fmt.Sprint(day-1, " 22:01")),
		message: fmt.Sprintf(`{"type":"portfolio","portfolio":%q,"trading_day":"2024-01-%02d",%s}`, portfolio, day, fields),
	}
}

// trade is a message that changes the holdings at a time.
func trade(portfolio string, at time.Time, fields string) event {
	return event{
		at:      at,
		message: fmt.Sprintf(`{"type":"portfolio","portfolio":%q,"time":%q,%s}`, portfolio, at.Format(time.RFC3339), fields),
	}
}

func (e event) sentAt(at time.Time) event {
	e.at = at
	return e
}

// inOrder merges events by when they are sent.
func inOrder(events []event, more ...event) []event {
	all := slices.Concat(events, more)
	slices.SortStableFunc(all, func(a, b event) int { return a.at.Compare(b.at) })
	return all
}

// quotesOf quotes each symbol at each opening and each bar's end of its group, unless its price is NaN.
func quotesOf(settings string, from, until time.Time, price func(symbol string, at time.Time) float64) (events []event) {
	c := loadFirm(settings)
	grids := route.Grids(c)
	for at := from; !at.After(until); at = at.Add(30 * time.Minute) {
		for i, group := range c.Markets() {
			_, _, ends := grids[i].Locate(at)
			_, _, opens := grids[i].Opening(at)
			if !ends && !opens {
				continue
			}
			for _, symbol := range group.Symbols {
				if p := price(symbol, at); !math.IsNaN(p) {
					events = append(events, event{at: at, quote: bars.Quote{Symbol: symbol, Time: at, Bid: p, Ask: p}})
				}
			}
		}
	}
	return events
}

// move gives a symbol a price from a time of January on. With NaN it has no more quotes.
type move struct {
	symbol, from string
	price        float64
}

// steadyQuotes run from the 8th, at the first prices but for some moves, which are in order of time.
func steadyQuotes(until string, moves ...move) []event {
	return quotesOf(firmMarkets, january("8 00:00"), january(until), func(symbol string, at time.Time) float64 {
		price := firstPrices[symbol]
		for _, m := range moves {
			if m.symbol == symbol && !at.Before(january(m.from)) {
				price = m.price
			}
		}
		return price
	})
}

// firm is the monitors of a configuration, and all that they have said of portfolios.
type firm struct {
	config   *config.Config
	monitors []*monitor.Monitor
	grids    []*bars.Grid
	symbols  *route.Table

	reports  []*monitor.PortfolioRecord
	alerts   []*monitor.AlertRecord
	warnings []string
	// lines holds the reports and the alerts, as JSON.
	lines []string
}

func loadFirm(settings string) *config.Config {
	return testbed.Must(config.Load(config.Sources{TOML: []byte(settings), Kinds: monitor.Kinds()}))
}

func newFirm(settings string) *firm {
	f := &firm{}
	f.reload(settings)
	return f
}

// reload goes on under settings that have the same groups, in the same order.
func (f *firm) reload(settings string) {
	f.config = loadFirm(settings)
	f.grids = route.Grids(f.config)
	f.symbols = route.WithSources(f.config.Groups)
	for i, group := range f.config.Groups {
		if i < len(f.monitors) {
			f.monitors[i] = testbed.Must(f.monitors[i].Reconfigure(f.config.Bars, group))
		} else {
			f.monitors = append(f.monitors, testbed.Must(monitor.New(f.config.Bars, group, f.output())))
		}
	}
}

func (f *firm) restart() {
	for i, old := range f.monitors {
		m, _, err := monitor.Restore(testbed.Must(old.Snapshot(monitor.Position{})), f.output())
		f.monitors[i] = testbed.Must(m, err)
	}
}

func (f *firm) output() monitor.Output {
	return monitor.Output{
		Types:  []string{"portfolio", "alert"},
		Record: f.keep,
		Notice: func(n monitor.Notice) { f.warnings = append(f.warnings, n.Text) },
	}
}

func (f *firm) keep(record monitor.Record) {
	switch r := record.(type) {
	case *monitor.PortfolioRecord:
		f.reports = append(f.reports, r)
	case *monitor.AlertRecord:
		if r.Portfolio == "" {
			return
		}
		f.alerts = append(f.alerts, r)
	}
	f.lines = append(f.lines, string(testbed.Must(json.Marshal(record))))
}

// send takes one event. arrival is zero for one from a file.
func (f *firm) send(e event, arrival time.Time) error {
	if e.message == "" {
		for _, to := range f.symbols.Symbol(e.quote.Symbol) {
			f.monitors[to.Group].Quote(to.Symbol, &e.quote, arrival)
		}
		return nil
	}
	external := testbed.Must(ingest.ParseExternal([]byte(e.message)))
	return route.Deliver(f.config.Groups, &external, arrival, func(group int) (*monitor.Monitor, *bars.Grid) {
		return f.monitors[group], f.grids[group]
	})
}

// try takes events as from a file, and returns their errors.
func (f *firm) try(events ...event) (err error) {
	for _, e := range events {
		err = errors.Join(err, f.send(e, time.Time{}))
	}
	return err
}

func (f *firm) flush() *firm {
	for _, m := range f.monitors {
		m.Flush()
	}
	return f
}

// runFirm replays events, all of which must be sound.
func runFirm(t *testing.T, settings string, events []event) *firm {
	t.Helper()
	f := newFirm(settings)
	testbed.Check(t, f.try(events...))
	return f.flush()
}

// bookDay names one day of one portfolio.
type bookDay struct{ portfolio, day string }

// closedDays returns the last record of each day that is over.
func (f *firm) closedDays() map[bookDay]*monitor.PortfolioRecord {
	days := map[bookDay]*monitor.PortfolioRecord{}
	for _, r := range f.reports {
		if r.Closed {
			days[bookDay{r.Portfolio, r.TradingDay}] = r
		}
	}
	return days
}

// closed returns the last record of a day of January.
func (f *firm) closed(t *testing.T, portfolio string, day int) *monitor.PortfolioRecord {
	t.Helper()
	r := f.closedDays()[bookDay{portfolio, fmt.Sprintf("2024-01-%02d", day)}]
	if r == nil {
		t.Fatalf("%s has not closed day %d", portfolio, day)
	}
	return r
}

// reportAt returns a portfolio's last record at a time of January.
func (f *firm) reportAt(t *testing.T, portfolio, at string) *monitor.PortfolioRecord {
	t.Helper()
	for _, r := range slices.Backward(f.reports) {
		if r.Portfolio == portfolio && r.Time.Equal(january(at)) {
			return r
		}
	}
	t.Fatalf("%s has no record at %s", portfolio, at)
	return nil
}

func (f *firm) breaches(portfolio string) (found []*monitor.AlertRecord) {
	for _, a := range f.alerts {
		if a.Portfolio == portfolio && a.Kind == alerts.VaRBreach {
			found = append(found, a)
		}
	}
	return found
}

// expectPnL compares a record's positions_pnl and traded_pnl, to a cent.
func expectPnL(t *testing.T, r *monitor.PortfolioRecord, positions, traded float64) {
	t.Helper()
	when := fmt.Sprint(" of ", r.Portfolio, " on ", r.TradingDay, " at ", r.Time.Format("Mon 15:04"))
	testbed.Near(t, "positions_pnl"+when, float64(r.PositionsPnL), positions, 0.01)
	testbed.Near(t, "traded_pnl"+when, float64(r.TradedPnL), traded, 0.01)
}

func expectSameLines(t *testing.T, got, want []string) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("record %d is\n%s\nwant\n%s", i, got[i], want[i])
		}
	}
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("got %d records, want %d", len(got), len(want))
	}
}

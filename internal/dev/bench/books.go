package bench

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

// The firm has 1,000 books under ten divisions. Its symbols are one group of pairs, and ten
// groups of 200 stocks in three currencies.
const firmBooks, firmDivisions, stockGroups, groupSize = 1000, 10, 10, 200

// The market has warmDays behind it, which fill its store of bars.
const barsPerDay, warmDays = 48, 60

// books times a bar of a firm at three sizes of book, from the quotes to the records as JSON.
func (*bench) books() {
	var before time.Duration
	for _, holdings := range []int{20, 200, 2000} {
		f := newFirm(holdings)
		f.send()
		times := make([]time.Duration, barsPerDay)
		for i := range times {
			times[i] = median(1, f.bar)
		}
		if want := len(times) * (firmBooks + firmDivisions + 1); f.valued != want {
			log.Panicf("%d of %d records value all of their holdings", f.valued, want)
		}
		ours, growth := quantile(times, 0.5), ""
		if before > 0 {
			growth = fmt.Sprintf("%.1f times the line above", float64(ours)/float64(before))
		}
		row(fmt.Sprintf("One bar of 1,000 books of %d holdings in quantities, under two levels of parents", holdings),
			fmt.Sprintf("%.0f ms; the day's slowest %.0f ms", 1000*ours.Seconds(), 1000*quantile(times, 1).Seconds()), "", growth)
		before = ours
		if holdings == groupSize {
			row("A day of those books on which all send new holdings", fmt.Sprintf("%.1f s", median(1, f.day).Seconds()), "", "")
		}
	}
}

// firm is the monitor of the portfolios, with a price for each of its symbols.
type firm struct {
	monitor *monitor.Monitor
	random  *rand.Rand
	now     time.Time
	prices  []float64
	grid    bars.Grid
	// holdings is how many each book has.
	holdings int
	// valued counts the records that have a P&L and a supported VaR, and leave nothing out.
	valued int
}

func firmSettings() string {
	var text strings.Builder
	text.WriteString("[[group]]\nname = 'fx'\nsymbols = ['EURUSD', 'GBPUSD']\n")
	groups := "'fx'"
	for g := range stockGroups {
		symbols := make([]string, groupSize)
		for i := range symbols {
			symbols[i] = fmt.Sprint("S", g*groupSize+i)
		}
		fmt.Fprintf(&text, "[[group]]\nname = 'g%d'\ncurrency = %q\nsymbols = ['%s']\n",
			g, []string{"USD", "EUR", "GBP"}[g%3], strings.Join(symbols, "', '"))
		groups += fmt.Sprintf(", 'g%d'", g)
	}
	const table = "[[portfolio]]\ncurrency = 'EUR'\n"
	text.WriteString(table + "name = 'firm'\n")
	for i := range firmDivisions {
		fmt.Fprintf(&text, table+"name = 'division%d'\nparent = 'firm'\n", i)
	}
	for i := range firmBooks {
		fmt.Fprintf(&text, table+"name = 'book%d'\nparent = 'division%d'\ngroups = [%s]\n", i, i%firmDivisions, groups)
	}
	return text.String()
}

// newFirm returns one whose market has just closed a day.
func newFirm(holdings int) *firm {
	c := must(config.Load(config.Sources{TOML: []byte(firmSettings()), Kinds: monitor.Kinds()}))
	f := &firm{random: rand.New(rand.NewPCG(1, 1)), grid: must(monitor.Grid(c.Bars)), holdings: holdings}
	f.now = f.grid.LastBar(f.grid.Next(bars.DayOf(epoch)))
	for range 2 + stockGroups*groupSize {
		f.prices = append(f.prices, 1+f.random.Float64())
	}
	encoder := json.NewEncoder(io.Discard)
	f.monitor = must(monitor.New(c.Bars, c.Groups[len(c.Groups)-1], monitor.Output{Record: func(record monitor.Record) {
		check(encoder.Encode(record))
		r, ok := record.(*monitor.PortfolioRecord)
		if ok && !math.IsNaN(float64(r.PnL)) && r.SupportedVaR != nil && r.Unpriced == nil {
			f.valued++
		}
	}}))
	for range warmDays * barsPerDay {
		f.bar()
	}
	return f
}

// send gives each book new holdings and a VaR for the next day.
func (f *firm) send() {
	day := f.grid.Next(f.grid.Day(f.now))
	for i := range firmBooks {
		quantities := map[string]float64{}
		for _, symbol := range f.random.Perm(stockGroups * groupSize)[:f.holdings] {
			quantities[fmt.Sprint("S", symbol)] = 1000 * f.random.NormFloat64()
		}
		message := fmt.Appendf(nil, `{"trading_day":"%v","var":{"0.01":%.0f},"quantities":%s}`,
			day, 30*math.Sqrt(float64(f.holdings)), must(json.Marshal(quantities)))
		check(f.monitor.Figures(fmt.Sprint("book", i), message, time.Time{}))
	}
}

// day is the books' messages and then all of a day's bars.
func (f *firm) day() {
	f.send()
	for range barsPerDay {
		f.bar()
	}
}

// bar quotes every symbol at the end of the next half hour, which closes that bar.
func (f *firm) bar() {
	f.now, _ = f.grid.NextBar(f.now)
	for i := range f.prices {
		f.prices[i] *= math.Exp(0.001 * f.random.NormFloat64())
		f.monitor.Quote(i, &bars.Quote{Time: f.now, Bid: f.prices[i], Ask: f.prices[i]}, time.Time{})
	}
}

package bench

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/procfs"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
	"github.com/pitwatch/pitwatch/monitor"
)

// The exchange's books each hold a tenth of its stocks, and are rebalanced monthly.
const exchangeStocks, exchangeBooks, stocksHeld, daysHeld = 5000, 100, 500, 21

// exchange is a stock market whose returns share one factor.
type exchange struct {
	grid    bars.Grid
	random  *rand.Rand
	symbols []string
	prices  []float64
	day     bars.Day
}

func exchangeSettings(symbols []string) string {
	settings := "[bars]\ncalendar = 'nyse'\n[[group]]\nname = 'us'\nsymbols = ['" + strings.Join(symbols, "', '") + "']\n"
	for i := range exchangeBooks {
		settings += fmt.Sprintf("[[portfolio]]\nname = 'book%d'\ngroup = 'us'\n", i)
	}
	return settings
}

// trade moves the prices through the next day, and calls quote at its open and at the end of each bar.
func (e *exchange) trade(quote func(time.Time)) {
	e.day = e.grid.Next(e.day)
	now, closes := e.grid.Hours(e.day)
	for ; !now.After(closes); now, _ = e.grid.NextBar(now) {
		common := e.random.NormFloat64()
		for i := range e.prices {
			e.prices[i] *= math.Exp(0.004 * (0.6*common + 0.8*e.random.NormFloat64()))
		}
		quote(now)
	}
}

// writeYear writes a year of prices as a table, and the books' messages as JSON lines.
func (e *exchange) writeYear(prices, books *bufio.Writer) {
	must(fmt.Fprintln(prices, "time,"+strings.Join(e.symbols, ",")))
	for day := range basel.Days {
		e.trade(func(now time.Time) {
			line := now.UTC().AppendFormat(nil, time.RFC3339)
			for _, price := range e.prices {
				line = strconv.AppendFloat(append(line, ','), price, 'f', 4, 64)
			}
			must(prices.Write(append(line, '\n')))
		})
		for i := range exchangeBooks {
			holdings := ""
			if day%daysHeld == 0 {
				holdings = `,"quantities":` + e.quantities()
			}
			must(fmt.Fprintf(books, `{"type":"portfolio","portfolio":"book%d","trading_day":"%v","var":{"0.01":100000}%s}`+"\n",
				i, e.grid.Next(e.day), holdings))
		}
	}
	check(prices.Flush())
	check(books.Flush())
}

func (e *exchange) quantities() string {
	held := map[string]float64{}
	for _, i := range e.random.Perm(len(e.symbols))[:stocksHeld] {
		held[e.symbols[i]] = math.Round(1000 * e.random.NormFloat64())
	}
	return string(must(json.Marshal(held)))
}

// marketDaemon warms a daemon on a year of a whole market, gives it a live day, and restarts it.
func (b *bench) marketDaemon() {
	symbols := simulate.Names(exchangeStocks)
	settings := exchangeSettings(symbols)
	c := must(config.Load(config.Sources{TOML: []byte(settings), Kinds: monitor.Kinds()}))
	e := &exchange{
		grid: must(monitor.Grid(c.Bars)), random: rand.New(rand.NewPCG(1, 1)),
		symbols: symbols, prices: slices.Repeat([]float64{100}, len(symbols)), day: bars.DayOf(epoch),
	}
	prices := must(os.Create(b.path("prices.csv")))
	books := must(os.Create(b.path("books.jsonl")))
	e.writeYear(bufio.NewWriter(prices), bufio.NewWriter(books))
	check(prices.Close())
	check(books.Close())

	s := b.deployment(true, settings)
	defer s.close()
	s.start("--history", prices.Name(), "--history", books.Name())
	row("A daemon of 5,000 symbols and 100 books learns a year of half-hour bars", s.used(), "", "")
	records := s.arrivals("pitwatch.>")
	s.tradeDay(e)
	largest := slices.MaxFunc(records(), func(x, y arrival) int { return len(x.data) - len(y.data) })
	row("Its largest record", size(len(largest.data)), "a broker's default limit: "+size(int(s.conn.MaxPayload())), "")
	for _, route := range []string{"/status", "/metrics", "/page/overview", "/page/group?group=us"} {
		row("Its answer to `"+route+"`", size(s.answerSize(route)), "", "")
	}
	row("The same daemon, after a live day and those requests", s.used(), "", "")
	s.stop()
	state := must(s.js.Stream(context.Background(), "PITWATCH_STATE")).CachedInfo().State
	row("Its two snapshots", size(int(state.Bytes)), "", "")

	wall := median(1, func() { s.start() })
	row("Its restart", fmt.Sprintf("%.1f s; %s", wall.Seconds(), s.used()), "", "")
	s.tradeDay(e)
	row("The restarted daemon, after a live day", s.used(), "", "")
}

// tradeDay publishes a day's quotes, and waits until a daemon that has read no others has judged them.
func (s *deployment) tradeDay(e *exchange) {
	var sent int64
	e.trade(func(now time.Time) {
		for i, price := range e.prices {
			q := bars.Quote{Symbol: e.symbols[i], Time: now, Bid: price, Ask: price}
			check(s.conn.Publish("quotes."+q.Symbol, wire.AppendJSON(nil, &q)))
			sent++
		}
		check(s.conn.Flush())
	})
	s.await(func(d *status.Daemon) bool {
		if d.Quotes < sent {
			return false
		}
		checkWarm(&d.Groups[0])
		return true
	})
}

// checkWarm makes sure that what was timed is a daemon at work.
func checkWarm(g *status.Group) {
	if g.SaveProblem != "" {
		log.Panic(g.SaveProblem)
	}
	for _, m := range g.Models {
		if m.Seen < m.Needed {
			log.Panicf("the model %s has seen %d of %d periods", m.Name, m.Seen, m.Needed)
		}
	}
	for i := range g.Portfolios {
		if p := &g.Portfolios[i]; p.SupportedVaR == nil {
			log.Panicf("%s has no supported VaR: %s", p.Portfolio, p.Reason)
		}
	}
}

// used returns the processor time and the peak memory of the running daemon, as Linux counts them.
func (s *deployment) used() string {
	process := must(procfs.NewProc(s.daemon.Process.Pid))
	return fmt.Sprintf("%.1f s of a core, %d MiB", s.processorSeconds(), must(process.NewStatus()).VmHWM>>20)
}

func (s *deployment) answerSize(route string) int {
	response, err := http.Get("http://" + s.http + route)
	check(err)
	defer func() { check(response.Body.Close()) }()
	if response.StatusCode != http.StatusOK {
		log.Panicf("%s gives %s", route, response.Status)
	}
	return int(must(io.Copy(io.Discard, response.Body)))
}

func size(bytes int) string {
	if bytes < 1<<20 {
		return fmt.Sprintf("%d KiB", bytes>>10)
	}
	return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20))
}

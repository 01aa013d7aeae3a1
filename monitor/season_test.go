package monitor_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/monitor"
)

// This file simulates weeks of markets and desks, which is what a supported VaR needs.

const (
	futuresMarket = `
[[group]]
name = "futures"
symbols = ["US500", "JP225"]
bars = { interval = "2h", stale_after = "8h" }
instrument = [
  { symbol = "US500", kind = "contract", currency = "USD", multiplier = 50 },
  { symbol = "JP225", kind = "contract", currency = "JPY", multiplier = 1000 },
]
`
	fundsMarket = `
[[group]]
name = "funds"
symbols = ["GOLD", "OIL", "CORN"]
currency = "USD"
bars = { interval = "1d" }
`
	seasonMarkets = futuresMarket + fundsMarket + `
[[group]]
name = "fx"
symbols = ["EURUSD", "USDJPY"]
bars = { interval = "2h", stale_after = "8h" }

[[group]]
name = "stocks"
symbols = ["AAPL", "MSFT"]
currency = "USD"
bars = { interval = "1h", calendar = "nyse", stale_after = "8h" }
`
)

// season is some trading days of the fx calendar, numbered from 0, which is 8 January 2024.
type season struct {
	grid   *bars.Grid
	days   []bars.Day
	random *rand.Rand
}

func newSeason(seed uint64, days int) *season {
	s := &season{grid: route.Grids(loadFirm(futuresMarket))[0], random: rand.New(rand.NewPCG(seed, 26))}
	for day := bars.DayOf(january("8 00:00")); len(s.days) < days; day = s.grid.Next(day) {
		s.days = append(s.days, day)
	}
	return s
}

func (s *season) opens(day int) time.Time {
	opens, _ := s.grid.Hours(s.days[day])
	return opens
}

func (s *season) closes(day int) time.Time {
	_, closes := s.grid.Hours(s.days[day])
	return closes
}

func steady(time.Time) float64 { return 1 }

// quotes gives every symbol a random walk, whose steps have a size of 0.3% times scale and a correlation of 0.5.
func (s *season) quotes(markets string, scale func(time.Time) float64) []event {
	prices := map[string]float64{"GOLD": 2000, "OIL": 80, "CORN": 450}
	maps.Copy(prices, firstPrices)
	var last time.Time
	var common float64
	return quotesOf(markets, s.opens(0), s.closes(len(s.days)-1), func(symbol string, at time.Time) float64 {
		if !at.Equal(last) {
			last, common = at, s.random.NormFloat64()
		}
		prices[symbol] *= math.Exp(0.003 * scale(at) * (common + s.random.NormFloat64()) / math.Sqrt2)
		return prices[symbol]
	})
}

// morning is a message for a day, sent a minute after it opens.
func (s *season) morning(portfolio string, day int, fields string) event {
	return event{
		at:      s.opens(day).Add(time.Minute),
		message: fmt.Sprintf(`{"type":"portfolio","portfolio":%q,"trading_day":"%v",%s}`, portfolio, s.days[day], fields),
	}
}

// result is a day's P&L, sent just after its close.
func (s *season) result(portfolio string, day int, pnl float64) event {
	return s.morning(portfolio, day, fmt.Sprintf(`"pnl":%v`, pnl)).sentAt(s.closes(day).Add(time.Second))
}

// closed returns the last record of a day.
func (s *season) closed(t *testing.T, f *firm, portfolio string, day int) *monitor.PortfolioRecord {
	t.Helper()
	records := s.records(t, f, portfolio, day)
	last := records[len(records)-1]
	if !last.Closed {
		t.Fatalf("%s has not closed %v", portfolio, s.days[day])
	}
	return last
}

// records returns all those of a day, of which there must be some.
func (s *season) records(t *testing.T, f *firm, portfolio string, day int) (records []*monitor.PortfolioRecord) {
	t.Helper()
	date := s.days[day].String()
	for _, r := range f.reports {
		if r.Portfolio == portfolio && r.TradingDay == date {
			records = append(records, r)
		}
	}
	if records == nil {
		t.Fatalf("%s has no record of %s", portfolio, date)
	}
	return records
}

// supportedVaR returns a record's at 1%, which it must have.
func supportedVaR(t *testing.T, r *monitor.PortfolioRecord) float64 {
	t.Helper()
	loss, known := r.SupportedVaR["0.01"]
	if !known {
		t.Fatalf("%s has no supported VaR for %s at %v", r.Portfolio, r.TradingDay, r.Time)
	}
	return float64(loss)
}

// deskAlerts returns those of one kind on a desk's own figures.
func (f *firm) deskAlerts(portfolio string, kind alerts.Kind) (found []*monitor.AlertRecord) {
	for _, a := range f.alerts {
		if a.Portfolio == portfolio && a.Kind == kind && a.Model == "" {
			found = append(found, a)
		}
	}
	return found
}

// everyBook has one of each kind. "linear", "fund" and "equity" run beside their groups.
var everyBook = seasonMarkets +
	portfolioTable("firm", "EUR", "") +
	portfolioTable("macro", "EUR", "futures funds fx stocks", "parent = 'firm'") +
	portfolioTable("options", "EUR", "futures fx", "parent = 'firm'") +
	portfolioTable("equity", "USD", "stocks", "parent = 'firm'") +
	portfolioTable("linear", "USD", "futures") +
	portfolioTable("fund", "USD", "funds") +
	portfolioTable("alone", "USD", "")

var (
	booksWithHoldings = []string{"firm", "macro", "options", "equity", "linear", "fund"}
	allBooks          = append([]string{"alone"}, booksWithHoldings...)
	// booksWithResults send a P&L, which has nothing to do with their holdings.
	booksWithResults = []string{"macro", "linear", "alone"}
)

// statement is what a desk holds at a day's start.
type statement struct {
	Positions  map[string]float64 `json:"positions,omitempty"`
	Quantities map[string]float64 `json:"quantities,omitempty"`
	Gamma      map[string]float64 `json:"gamma,omitempty"`
	Theta      float64            `json:"theta,omitempty"`
}

func (h statement) fields() string {
	text := string(testbed.Must(json.Marshal(h)))
	return text[1 : len(text)-1]
}

// usualHoldings returns what a desk of everyBook usually holds, with each amount multiplied by a draw.
func usualHoldings(desk string, draw func() float64) statement {
	switch desk {
	case "macro":
		return statement{Quantities: map[string]float64{
			"US500": 8 * draw(), "JP225": -3 * draw(), "AAPL": 5000 * draw(), "GOLD": 400 * draw(), "JPY": 1e8 * draw(),
		}}
	case "options":
		return statement{
			Quantities: map[string]float64{"US500": 4 * draw(), "JP225": draw()},
			Gamma:      map[string]float64{"US500": -0.02 * draw()}, Theta: 900 * draw(),
		}
	case "equity":
		return statement{Quantities: map[string]float64{"AAPL": -2000 * draw(), "MSFT": -1000 * draw()}}
	case "linear":
		return statement{Positions: map[string]float64{"US500": 2e6 * draw(), "JP225": -3e5 * draw()}}
	}
	return statement{Positions: map[string]float64{"GOLD": 3e6 * draw(), "OIL": 1e6 * draw()}}
}

func asUsual() float64 { return 1 }

// desks returns the messages of everyBook. Every VaR is too low, and "macro" trades each day.
func (s *season) desks() (messages []event) {
	draw := func() float64 { return 0.5 + s.random.Float64() }
	for day := 1; day < len(s.days); day++ {
		for _, desk := range allBooks {
			if desk == "equity" && strings.Contains("2024-01-15 2024-02-19", s.days[day].String()) {
				continue // New York is shut
			}
			fields := fmt.Sprintf(`"var":{"0.01":%.0f}`, 9000*draw())
			if desk != "firm" && desk != "alone" {
				fields += "," + usualHoldings(desk, draw).fields()
			}
			messages = append(messages, s.morning(desk, day, fields))
		}
		messages = append(messages, trade("macro", s.opens(day).Add(17*time.Hour), usualHoldings("macro", draw).fields()))
		for _, desk := range booksWithResults {
			messages = append(messages, s.result(desk, day, 15000*s.random.NormFloat64()))
		}
	}
	return messages
}

// later returns messages that are each sent up to so much later.
func (s *season) later(messages []event, most time.Duration) (delayed []event) {
	for _, e := range messages {
		delayed = append(delayed, e.sentAt(e.at.Add(time.Duration(s.random.Float64()*float64(most)))))
	}
	return delayed
}

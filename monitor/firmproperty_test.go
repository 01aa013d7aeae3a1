package monitor_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// simulatedSettings has two levels of parents, and a child that runs beside its group.
var simulatedSettings = firmMarkets +
	portfolioTable("firm", "EUR", "") +
	portfolioTable("dollars", "USD", "", "parent = 'firm'") +
	portfolioTable("macro", "EUR", "fx futures stocks coins rates", "parent = 'firm'") +
	portfolioTable("options", "EUR", "fx futures", "parent = 'firm'") +
	portfolioTable("trader", "USD", "fx futures stocks", "parent = 'dollars'") +
	portfolioTable("equity", "USD", "stocks", "parent = 'dollars'")

var (
	simulatedChildren = map[string][]string{"firm": {"dollars", "macro", "options"}, "dollars": {"equity", "trader"}}
	// simulatedDays leave out the first, which has no close before it. New York is shut on the 15th.
	simulatedDays = []int{9, 10, 11, 12, 15, 16, 17}
)

// holding is what a desk holds from some time on.
type holding struct {
	from time.Time

	Quantities map[string]float64 `json:"quantities"`
	Gamma      map[string]float64 `json:"gamma,omitempty"`
	Theta      float64            `json:"theta,omitempty"`
	Prices     map[string]float64 `json:"prices,omitempty"`
}

func (h holding) fields() string {
	text := string(testbed.Must(json.Marshal(h)))
	return text[1 : len(text)-1]
}

// simulation is random prices and holdings for simulatedSettings.
type simulation struct {
	quotes, messages []event
	// holdings are each desk's, in order of time.
	holdings map[string][]holding
}

func simulateFirm(seed uint64) *simulation {
	random := rand.New(rand.NewPCG(seed, 25))
	s := &simulation{holdings: map[string][]holding{}}
	prices := maps.Clone(firstPrices)
	s.quotes = quotesOf(firmMarkets, january("8 00:00"), january("18 03:00"), func(symbol string, _ time.Time) float64 {
		prices[symbol] *= math.Exp(0.002 * random.NormFloat64())
		return prices[symbol]
	})
	usual := map[string]float64{
		"EURUSD": 1e6, "GBPUSD": 1e6, "USDJPY": 1e6, "US500": 5, "JP225": 5, "AAPL": 5000, "MSFT": 2000, "BTC": 20,
		"UST10Y": 1e5, "GBP": 1e6, "JPY": 1e8,
	}
	draw := func(from time.Time, symbols string) holding {
		h := holding{from: from, Quantities: map[string]float64{}}
		for symbol := range strings.FieldsSeq(symbols) {
			if random.IntN(5) > 0 {
				h.Quantities[symbol] = usual[symbol] * random.NormFloat64()
			}
		}
		return h
	}
	for _, day := range simulatedDays {
		since := closeBefore(day)
		options := draw(since, "US500 JP225")
		options.Gamma = map[string]float64{"US500": 0.1 * random.NormFloat64(), "JP225": 0.01 * random.NormFloat64()}
		options.Theta = 1000 * random.NormFloat64()
		s.open("options", day, options)
		s.open("macro", day, draw(since, "EURUSD USDJPY US500 JP225 AAPL BTC UST10Y GBP JPY"))
		if day != 15 {
			s.open("equity", day, draw(since, "AAPL MSFT"))
		}
		const traded = "GBPUSD JP225 MSFT GBP"
		if day == simulatedDays[0] {
			s.open("trader", day, draw(since, traded))
		}
		for _, clock := range []string{"03:00", "15:45", "19:00"} {
			h := draw(january(fmt.Sprint(day, " ", clock)), traded)
			if clock == "15:45" {
				h.Prices = map[string]float64{"GBPUSD": s.price("GBPUSD", h.from) * 1.001}
			}
			s.holdings["trader"] = append(s.holdings["trader"], h)
			s.messages = append(s.messages, trade("trader", h.from, h.fields()))
		}
		for _, name := range []string{"firm", "macro", "trader"} {
			s.messages = append(s.messages, opening(name, day, `"var":{"0.01":15000}`))
		}
		result := opening("macro", day, fmt.Sprintf(`"pnl":%.0f`, 1e4*random.NormFloat64()))
		s.messages = append(s.messages, result.sentAt(january(fmt.Sprint(day, " 23:10"))))
	}
	return s
}

func (s *simulation) open(desk string, day int, h holding) {
	s.holdings[desk] = append(s.holdings[desk], h)
	s.messages = append(s.messages, opening(desk, day, h.fields()))
}

func (s *simulation) events() []event { return inOrder(s.quotes, s.messages...) }

func closeOn(day int) time.Time { return january(fmt.Sprint(day, " 22:00")) }

func closeBefore(day int) time.Time {
	if closeOn(day).Weekday() == time.Monday {
		return closeOn(day - 3)
	}
	return closeOn(day - 1)
}

// price returns the last quote at or before a time. Cash has none, and is worth 1.
func (s *simulation) price(symbol string, at time.Time) float64 {
	for _, e := range slices.Backward(s.quotes) {
		if e.quote.Symbol == symbol && !e.at.After(at) {
			return e.quote.Bid
		}
	}
	return 1
}

func (s *simulation) rate(from, to string, at time.Time) float64 {
	dollars := map[string]float64{
		"USD": 1, "EUR": s.price("EURUSD", at), "GBP": s.price("GBPUSD", at), "JPY": 1 / s.price("USDJPY", at),
	}
	return dollars[from] / dollars[to]
}

// made values a holding from one change to the next, by the table of docs/desk-methods.md. end is the day's.
func (s *simulation) made(h, next holding, end time.Time, currency string) (pnl float64) {
	currencies := map[string]string{"USDJPY": "JPY", "JP225": "JPY", "JPY": "JPY", "GBP": "GBP"}
	multipliers := map[string]float64{"US500": 50, "JP225": 1000}
	for _, symbol := range append(slices.Sorted(maps.Keys(firstPrices)), "GBP", "JPY") {
		q, m, own := h.Quantities[symbol], cmp.Or(multipliers[symbol], 1), cmp.Or(currencies[symbol], "USD")
		p0 := cmp.Or(h.Prices[symbol], s.price(symbol, h.from))
		p := cmp.Or(next.Prices[symbol], s.price(symbol, next.from))
		if slices.Contains([]string{"AAPL", "MSFT", "BTC", "GBP", "JPY"}, symbol) {
			pnl += q * (p*s.rate(own, currency, next.from) - p0*s.rate(own, currency, h.from))
		} else {
			pnl += (q*(p-p0) + h.Gamma[symbol]*(p-p0)*(p-p0)/2) * m * s.rate(own, currency, end)
		}
	}
	return pnl + h.Theta*s.rate("EUR", currency, end)
}

// expected returns a portfolio's P&L on a day.
func (s *simulation) expected(name, currency string, day int) (positions, traded float64) {
	for _, child := range simulatedChildren[name] {
		childPositions, childTraded := s.expected(child, currency, day)
		positions += childPositions
		traded += childTraded
	}
	since, end := closeBefore(day), closeOn(day)
	var stretches []holding
	for _, h := range s.holdings[name] {
		if !h.from.After(since) {
			h.from, h.Prices = since, nil
			stretches = []holding{h}
		} else if h.from.Before(end) {
			h.from = h.from.Add(59 * time.Minute).Truncate(time.Hour) // the bar that deals it
			stretches = append(stretches, h)
		}
	}
	stretches = append(stretches, holding{from: end})
	for i, h := range stretches[:len(stretches)-1] {
		if i == 0 {
			positions += s.made(h, holding{from: end}, end, currency)
		}
		traded += s.made(h, stretches[i+1], end, currency)
	}
	return positions, traded
}

func TestSimulatedFirmAgreesWithPlainArithmetic(t *testing.T) {
	for seed := range uint64(4) {
		s := simulateFirm(seed)
		f := runFirm(t, simulatedSettings, s.events())
		for _, name := range []string{"firm", "dollars", "macro", "options", "trader", "equity"} {
			for _, day := range simulatedDays {
				if name == "equity" && day == 15 {
					continue
				}
				r := f.closed(t, name, day)
				positions, traded := s.expected(name, r.Currency, day)
				expectPnL(t, r, positions, traded)
				if r.Unpriced != nil || r.StaleGroups != nil || r.SilentChildren != nil {
					t.Errorf("%s leaves out %v, %v and %v on day %d", name, r.Unpriced, r.StaleGroups, r.SilentChildren, day)
				}
			}
		}
	}
}

func TestParentIsTheSumOfItsChildrenAtEveryBar(t *testing.T) {
	for seed := range uint64(4) {
		f := runFirm(t, simulatedSettings, simulateFirm(seed).events())
		for _, day := range simulatedDays {
			for hour := range 23 {
				at := fmt.Sprintf("%d %02d:00", day, hour)
				trader := f.reportAt(t, "trader", at)
				var equity monitor.PortfolioRecord // it stands still while New York is shut
				if day != 15 && hour >= 15 {
					equity = *f.reportAt(t, "equity", fmt.Sprint(day, " ", min(hour, 21), ":00"))
				}
				expectPnL(t, f.reportAt(t, "dollars", at),
					float64(trader.PositionsPnL+equity.PositionsPnL), float64(trader.TradedPnL+equity.TradedPnL))
			}
		}
	}
}

func TestMessageSentTwiceChangesNothing(t *testing.T) {
	for seed := range uint64(4) {
		s := simulateFirm(seed)
		random := rand.New(rand.NewPCG(seed, 1))
		var again []event
		for _, e := range s.messages {
			later := time.Duration(random.Int64N(int64(72 * time.Hour)))
			again = append(again, e, e.sentAt(e.at.Add(later)))
		}
		got := runFirm(t, simulatedSettings, inOrder(s.events(), again...))
		expectSameLines(t, got.lines, runFirm(t, simulatedSettings, s.events()).lines)
	}
}

func TestTradingToTheSameHoldingsChangesNoPnL(t *testing.T) {
	for seed := range uint64(4) {
		s := simulateFirm(seed)
		random := rand.New(rand.NewPCG(seed, 2))
		var trades []event
		for _, desk := range slices.Sorted(maps.Keys(s.holdings)) {
			for _, day := range simulatedDays {
				at := closeOn(day).Add(-time.Minute - time.Duration(random.IntN(20*60))*time.Minute - time.Second)
				var held holding
				for _, h := range s.holdings[desk] {
					if h.from.Before(at) {
						held = h
					}
				}
				held.Prices = nil
				if desk != "equity" || day != 15 {
					trades = append(trades, trade(desk, at, held.fields()))
				}
			}
		}
		got := runFirm(t, simulatedSettings, inOrder(s.events(), trades...))
		want := runFirm(t, simulatedSettings, s.events())
		if len(got.reports) != len(want.reports) {
			t.Fatalf("got %d records, want %d", len(got.reports), len(want.reports))
		}
		for i, r := range want.reports {
			if r.Symbols != nil && !math.IsNaN(float64(r.TradedPnL)) {
				expectPnL(t, got.reports[i], float64(r.PositionsPnL), float64(r.TradedPnL))
			}
		}
	}
}

func TestBookInMoneyAgreesWithTheSameInQuantities(t *testing.T) {
	const groups = "fx futures stocks coins rates"
	settings := firmMarkets + portfolioTable("money", "USD", groups) + portfolioTable("quantities", "USD", groups)
	for seed := range uint64(4) {
		s := simulateFirm(seed)
		random := rand.New(rand.NewPCG(seed, 3))
		var messages []event
		for _, day := range simulatedDays {
			var values, quantities []string
			for _, symbol := range []string{"GBPUSD", "US500", "AAPL", "BTC", "UST10Y"} {
				// A position in a level is what it makes for a change of 1.
				unit := map[string]float64{"US500": 50 * s.price(symbol, closeBefore(day)), "UST10Y": 1}[symbol]
				value := 1e6 * random.NormFloat64()
				values = append(values, fmt.Sprintf("%q:%v", symbol, value))
				quantity := value / cmp.Or(unit, s.price(symbol, closeBefore(day)))
				quantities = append(quantities, fmt.Sprintf("%q:%v", symbol, quantity))
			}
			messages = append(messages,
				opening("money", day, `"positions":{`+strings.Join(values, ",")+"}"),
				opening("quantities", day, `"quantities":{`+strings.Join(quantities, ",")+"}"))
		}
		f := runFirm(t, settings, inOrder(s.quotes, messages...))
		for _, day := range simulatedDays {
			for hour := range 23 {
				at := fmt.Sprintf("%d %02d:00", day, hour)
				money, quantities := f.reportAt(t, "money", at), f.reportAt(t, "quantities", at)
				expectPnL(t, quantities, float64(money.PositionsPnL), float64(money.TradedPnL))
				testbed.Near(t, "realized_volatility on "+at, float64(quantities.RealizedVolatility),
					float64(money.RealizedVolatility), 0.01)
			}
		}
	}
}

// delayed returns the events with each of a group's quotes, and each message, sent up to so much later.
// A group's quotes keep their order.
func (s *simulation) delayed(random *rand.Rand, quotes, messages time.Duration) (events []event) {
	groups := map[string]string{}
	for _, g := range loadFirm(firmMarkets).Groups {
		for _, symbol := range g.Symbols {
			groups[symbol] = g.Name
		}
	}
	sent := map[string]time.Time{}
	for _, e := range s.quotes {
		group := groups[e.quote.Symbol]
		if !e.at.Before(sent[group]) {
			sent[group] = e.at.Add(time.Duration(random.Float64() * float64(quotes)))
		}
		events = append(events, e.sentAt(sent[group]))
	}
	for _, e := range s.messages {
		events = append(events, e.sentAt(e.at.Add(time.Duration(random.Float64()*float64(messages)))))
	}
	return inOrder(events)
}

// interrupted runs events, and interrupts the firm before about one in so many.
func interrupted(settings string, events []event, random *rand.Rand, oneIn int, interrupt func(*firm)) *firm {
	f := newFirm(settings)
	for _, e := range events {
		if random.IntN(oneIn) == 0 {
			interrupt(f)
		}
		_ = f.try(e) // late holdings may name a symbol that has had no price yet
	}
	return f.flush()
}

func TestInterruptingAFirmChangesNoLaterRecord(t *testing.T) {
	added := portfolioTable("added", "EUR", "fx stocks") + portfolioTable("added beside", "USD", "stocks")
	for name, interrupt := range map[string]func(*firm){
		"restart":                 (*firm).restart,
		"reload":                  func(f *firm) { f.reload(simulatedSettings) },
		"reload with a portfolio": func(f *firm) { f.reload(strings.Replace(simulatedSettings, "[[port", added+"[[port", 1)) },
	} {
		t.Run(name, func(t *testing.T) {
			for seed, lag := range []time.Duration{0, 3 * time.Hour, 30 * time.Hour} {
				random := rand.New(rand.NewPCG(uint64(seed), 4))
				events := simulateFirm(uint64(seed)).delayed(random, lag, lag)
				oneIn := 60
				if testbed.Long() {
					oneIn = 1
				}
				want := interrupted(simulatedSettings, events, random, 1, func(*firm) {})
				expectSameLines(t, interrupted(simulatedSettings, events, random, oneIn, interrupt).lines, want.lines)
			}
		})
	}
}

// closedFigures lists what each closed day came to.
func (f *firm) closedFigures() (lines []string) {
	for at, r := range f.closedDays() {
		if at.day >= "2024-01-09" && at.day <= "2024-01-17" {
			lines = append(lines, fmt.Sprintf("%v: pnl %.2f, positions %.2f, traded %.2f, volatility %.2f, VaR %v, of %v",
				at, r.PnL, r.PositionsPnL, r.TradedPnL, r.RealizedVolatility, r.VaR, r.Symbols))
		}
	}
	slices.Sort(lines)
	return lines
}

func TestClosedDaysAreTheSameHoweverTheInputIsInterleaved(t *testing.T) {
	for seed := range uint64(4) {
		s := simulateFirm(seed)
		random := rand.New(rand.NewPCG(seed, 5))
		want := runFirm(t, simulatedSettings, s.events()).closedFigures()
		for name, events := range map[string][]event{
			"messages first":           slices.Concat(inOrder(s.messages), s.quotes),
			"messages last":            slices.Concat(s.quotes, inOrder(s.messages)),
			"messages shuffled":        s.delayed(random, 0, 100*time.Hour),
			"groups hours apart":       s.delayed(random, 3*time.Hour, 0),
			"groups days apart":        s.delayed(random, 100*time.Hour, 0),
			"everything out of step":   s.delayed(random, 30*time.Hour, 30*time.Hour),
			"one group after the next": s.delayed(random, 1e4*time.Hour, 0),
		} {
			t.Run(name, func(t *testing.T) {
				f := interrupted(simulatedSettings, events, random, 1, func(*firm) {})
				expectSameLines(t, f.closedFigures(), want)
			})
		}
	}
}

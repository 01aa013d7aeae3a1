package monitor_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// supportedThrough lists the supported VaR and ES of every record, up to a day.
func (s *season) supportedThrough(f *firm, day int) (lines []string) {
	last := s.days[day].String()
	for _, r := range f.reports {
		if r.TradingDay <= last {
			lines = append(lines, fmt.Sprint(r.Portfolio, " ", r.TradingDay, " ", r.Time, r.SupportedVaR, r.SupportedES))
		}
	}
	return lines
}

// otherFuture returns the events with other prices and other P&L, from a day on.
func (s *season) otherFuture(events []event, day int) []event {
	changed := slices.Clone(events)
	for i := range changed {
		e := &changed[i]
		if e.message == "" && e.at.After(s.closes(day-1)) {
			e.quote.Bid *= math.Exp(0.01 * s.random.NormFloat64())
			e.quote.Ask = e.quote.Bid
		}
		head, _, isResult := strings.Cut(e.message, `"pnl":`)
		if _, date, _ := strings.Cut(head, `"trading_day":"`); isResult && date >= s.days[day].String() {
			e.message = fmt.Sprintf(`%s"pnl":%.0f}`, head, 1e5*s.random.NormFloat64())
		}
	}
	return changed
}

// Holdings that come late are valued when their day's prices are known, and must not use them.
func TestNoPriceOrPnLOfADayOrLaterChangesItsSupportedVaR(t *testing.T) {
	// A quote that jumps would wait for the next, and so change which messages come before its bar.
	settings := "[bars]\nmax_jump = 1\n" + everyBook
	for seed, lag := range []time.Duration{0, 0, 50 * time.Hour} {
		s := newSeason(uint64(seed), 29)
		events := inOrder(s.quotes(seasonMarkets, steady), s.later(s.desks(), lag)...)
		want := runFirm(t, settings, events)
		for _, day := range []int{23, 25} { // a Thursday, and a Monday with its gap
			got := runFirm(t, settings, s.otherFuture(events, day))
			expectSameLines(t, s.supportedThrough(got, day), s.supportedThrough(want, day))
			for _, name := range allBooks {
				supportedVaR(t, s.closed(t, got, name, day))
				if supportedVaR(t, s.closed(t, got, name, day+1)) == supportedVaR(t, s.closed(t, want, name, day+1)) {
					t.Errorf("the next day's supported VaR of %s takes no notice either", name)
				}
			}
		}
	}
}

// status returns that of each portfolio, as JSON.
func (f *firm) status() (lines []string) {
	for _, m := range f.monitors {
		for _, p := range m.Status().Portfolios {
			lines = append(lines, string(testbed.Must(json.Marshal(p))))
		}
	}
	return lines
}

// expectInterruptionsChangeNothing interrupts a firm before about one event in so many. It
// returns the records of a run with no interruption.
func expectInterruptionsChangeNothing(t *testing.T, settings string, events []event, oneIn int) string {
	t.Helper()
	if testbed.Long() {
		oneIn = max(1, oneIn/30)
	}
	random := rand.New(rand.NewPCG(1, 6))
	want := interrupted(settings, events, random, 1, func(*firm) {})
	t.Run("restart", func(t *testing.T) {
		restart := func(f *firm) {
			before := f.status()
			f.restart()
			expectSameLines(t, f.status(), before)
		}
		expectSameLines(t, interrupted(settings, events, random, oneIn, (*firm).restart).lines, want.lines)
		expectSameLines(t, interrupted(settings, events, random, 3*oneIn, restart).lines, want.lines)
	})
	t.Run("reload", func(t *testing.T) {
		reload := func(f *firm) { f.reload(settings) }
		expectSameLines(t, interrupted(settings, events, random, 3*oneIn, reload).lines, want.lines)
	})
	t.Run("status", func(t *testing.T) {
		ask := func(f *firm) { f.status() }
		expectSameLines(t, interrupted(settings, events, random, max(1, oneIn/20), ask).lines, want.lines)
	})
	return strings.Join(want.lines, "\n")
}

func TestInterruptionsChangeNoSupportedFigureOrAlert(t *testing.T) {
	for seed, lag := range []time.Duration{0, 50 * time.Hour} {
		s := newSeason(uint64(seed), 32)
		events := inOrder(s.quotes(seasonMarkets, steady), s.later(s.desks(), lag)...)
		records := expectInterruptionsChangeNothing(t, everyBook, events, 80)
		for _, word := range []string{
			"supported_var", "supported_es", "live_var", "gap", "contributions", "hedge", "cause", "size",
			string(alerts.VaRUnderstated), string(alerts.PnLUnexplained),
		} {
			if !strings.Contains(records, `"`+word+`"`) {
				t.Errorf("with a lag of %v no record has %q", lag, word)
			}
		}
	}
}

// By then the oldest days have lost their bars, and then been dropped.
func TestInterruptionsChangeNothingOnceThePastIsFull(t *testing.T) {
	markets := strings.Replace(futuresMarket, `"2h"`, `"8h"`, 1)
	s := newSeason(1, 530)
	draw := func() float64 { return 0.5 + s.random.Float64() }
	var messages []event
	for day := 490; day < len(s.days); day++ {
		messages = append(messages,
			s.morning("linear", day, `"var":{"0.01":9000},`+usualHoldings("linear", draw).fields()),
			s.result("linear", day, 15000*s.random.NormFloat64()))
	}
	events := inOrder(s.quotes(markets, steady), s.later(messages, 50*time.Hour)...)
	expectInterruptionsChangeNothing(t, markets+portfolioTable("linear", "USD", "futures"), events, 100)
}

func sumOf(parts map[string]monitor.Number) (sum float64) {
	for _, part := range parts {
		sum += float64(part)
	}
	return sum
}

func TestPartsAddUpInEveryRecord(t *testing.T) {
	s := newSeason(2, 28)
	f := runFirm(t, everyBook, inOrder(s.quotes(seasonMarkets, steady), s.desks()...))
	for _, name := range booksWithHoldings {
		for day := 23; day < 27; day++ {
			for _, r := range s.records(t, f, name, day) {
				supported, what := supportedVaR(t, r), fmt.Sprint(" of ", name, " at ", r.Time)
				if r.VaR == nil && r.Gap == nil && !r.Closed {
					continue // Sunday's opening comes before the desk's VaR
				}
				if r.Gap == nil {
					t.Fatal("there is no gap" + what)
				}
				parts := r.Gap.Model + r.Gap.Volatility + r.Gap.Correlation + r.Gap.Unexplained
				testbed.Near(t, "the gap"+what, parts, supported-float64(r.VaR["0.01"]), 1e-6)
				testbed.Near(t, "the contributions"+what, sumOf(r.Contributions), supported-r.Gap.Unexplained, 1e-6)
				if explained := math.Abs(r.Gap.Unexplained) < 1e-6; explained == slices.Contains(booksWithResults, name) {
					t.Errorf("the unexplained part%s is %v", what, r.Gap.Unexplained)
				}
				for level, loss := range r.SupportedVaR {
					if float64(loss) > supported || r.SupportedES[level] < loss {
						t.Errorf("the levels%s are %v and %v", what, r.SupportedVaR, r.SupportedES)
					}
				}
			}
		}
	}

	// "equity" is short what "macro" is long, and "linear" is short a little of a like market.
	byChild, bySymbol := s.closed(t, f, "firm", 25).Contributions, s.closed(t, f, "linear", 25).Contributions
	if len(byChild) != 3 || byChild["macro"] <= 0 || byChild["options"] <= 0 || byChild["equity"] >= 0 {
		t.Errorf("the parent's contributions are %v", byChild)
	}
	if len(bySymbol) != 2 || bySymbol["US500"] <= 0 || bySymbol["JP225"] >= 0 {
		t.Errorf("the hedged book's contributions are %v", bySymbol)
	}
	if r := s.closed(t, f, "alone", 25); r.Gap != nil || r.Contributions != nil || r.Hedge != nil {
		t.Errorf("a desk with no holdings has %+v, %v and %+v", r.Gap, r.Contributions, r.Hedge)
	}
}

func TestMakingTheHedgeGivesTheVaRThatWasSaid(t *testing.T) {
	const day = 24
	desks := []string{"macro", "options", "equity", "linear", "fund"}
	for seed := range uint64(2) {
		s := newSeason(seed, day+2)
		events := inOrder(s.quotes(seasonMarkets, steady), s.desks()...)
		run := func(holdings map[string]statement) *firm {
			var messages []event
			for _, desk := range desks {
				messages = append(messages, s.morning(desk, day, holdings[desk].fields()))
			}
			return runFirm(t, everyBook, inOrder(events, messages...))
		}
		holdings := map[string]statement{}
		for _, desk := range desks {
			holdings[desk] = usualHoldings(desk, asUsual)
		}
		before := run(holdings)
		for _, desk := range desks {
			h, hedge := holdings[desk], s.closed(t, before, desk, day).Hedge
			switch {
			case hedge != nil && h.Positions != nil && hedge.Quantity == 0:
				h.Positions[hedge.Symbol] += hedge.Value
			case hedge != nil && h.Quantities != nil && hedge.Value == 0:
				h.Quantities[hedge.Symbol] += hedge.Quantity
			default:
				t.Fatalf("the hedge of %s is %+v", desk, hedge)
			}
		}
		after := run(holdings)
		for _, desk := range desks {
			unhedged, hedged := s.closed(t, before, desk, day), supportedVaR(t, s.closed(t, after, desk, day))
			testbed.Near(t, "the hedged VaR of "+desk, hedged, unhedged.Hedge.SupportedVaR, 1e-6)
			if hedged >= supportedVaR(t, unhedged) {
				t.Errorf("the hedge takes %s from %v to %v", desk, supportedVaR(t, unhedged), hedged)
			}
		}
	}
}

package monitor_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// runDesk runs one portfolio, named desk.
func runDesk(t *testing.T, currency, groups string, quotes []event, messages ...event) *firm {
	t.Helper()
	return runFirm(t, firmMarkets+portfolioTable("desk", currency, groups), inOrder(quotes, messages...))
}

func TestMarketOnHolidayStandsStillAndItsGapComesWhenItOpens(t *testing.T) {
	quotes := steadyQuotes("17 00:00", move{"EURUSD", "15 10:00", 1.28}, move{"AAPL", "15 12:00", 208})
	f := runDesk(t, "EUR", "fx stocks", quotes, opening("desk", 9, `"quantities":{"AAPL":1000}`))
	holiday := f.closed(t, "desk", 15)
	expectPnL(t, holiday, 156250-160000, 156250-160000) // 200,000 dollars, at 1.28 and at 1.25
	if holiday.Unpriced != nil || holiday.StaleGroups != nil {
		t.Errorf("a holiday leaves out %v and %v", holiday.Unpriced, holiday.StaleGroups)
	}
	expectPnL(t, f.reportAt(t, "desk", "16 14:00"), 0, 0)
	expectPnL(t, f.reportAt(t, "desk", "16 14:30"), 8000/1.28, 8000/1.28)
}

func TestDayOnWhichNoGroupHasABarIsNoDayOfTheBook(t *testing.T) {
	quotes := steadyQuotes("17 00:00", move{"UST10Y", "15 00:00", math.NaN()}, move{"UST10Y", "16 00:00", 4.1})
	f := runDesk(t, "USD", "stocks rates", quotes, opening("desk", 9, `"quantities":{"AAPL":1000,"UST10Y":-1e5}`))
	for _, r := range f.reports {
		if r.TradingDay == "2024-01-15" {
			t.Fatalf("the holiday has a record at %v", r.Time)
		}
	}
	expectPnL(t, f.closed(t, "desk", 16), -1e4, -1e4)
}

func TestWeekendInCoinsBelongsToMondayUnlessTheBookTradesThen(t *testing.T) {
	settings := firmMarkets + portfolioTable("weekdays", "USD", "fx coins") +
		portfolioTable("always", "USD", "fx coins", "calendar = '24x7'")
	quotes := steadyQuotes("16 02:00", move{"BTC", "13 12:00", 39000}, move{"BTC", "14 12:00", 39400})
	const held = `"quantities":{"BTC":10}`
	f := runFirm(t, settings, inOrder(quotes,
		opening("weekdays", 9, held), opening("always", 9, held), opening("weekdays", 15, `"var":{"0.01":8000}`).sentAt(
			january("12 22:30"))))
	saturday := f.reportAt(t, "weekdays", "13 12:00")
	if saturday.TradingDay != "2024-01-15" {
		t.Errorf("Saturday belongs to %s", saturday.TradingDay)
	}
	expectPnL(t, saturday, -10000, -10000)
	if breaches := f.breaches("weekdays"); len(breaches) == 0 || !breaches[0].Time.Equal(saturday.Time) {
		t.Errorf("Saturday's loss raises %v", breaches)
	}
	expectPnL(t, f.closed(t, "weekdays", 15), -6000, -6000)
	expectPnL(t, f.closed(t, "always", 13), -10000, -10000)
	expectPnL(t, f.closed(t, "always", 14), 4000, 4000)
	expectPnL(t, f.closed(t, "always", 15), 0, 0)
}

// A share of 200 becomes four of 50 on the 11th. The book gains 1% on each of three days.
func TestSplitChangesTheSharesAndNotTheirWorth(t *testing.T) {
	quotes := steadyQuotes("16 22:00",
		move{"AAPL", "10 18:00", 202}, move{"AAPL", "11 00:00", 50.5}, move{"AAPL", "11 18:00", 51},
		move{"AAPL", "12 18:00", 51.5})
	split := event{
		at:      january("10 12:00"),
		message: `{"type":"adjustment","symbol":"AAPL","trading_day":"2024-01-11","factor":0.25}`,
	}
	// New York's afternoon belongs to the next day in London, and all of its day in Tokyo.
	const tokyo = "{ zone = 'Asia/Tokyo', open = '09:00', close = '15:00' }"
	gainsOn := map[string][3]int{"'nyse'": {10, 11, 12}, "'fx'": {10, 11, 12}, "'lse'": {11, 12, 15}, tokyo: {11, 12, 15}}
	for calendar, days := range gainsOn {
		t.Run(calendar, func(t *testing.T) {
			settings := firmMarkets + portfolioTable("parent", "USD", "fx", "calendar = "+calendar) +
				portfolioTable("desk", "USD", "stocks", "parent = 'parent'", "calendar = "+calendar)
			f := runFirm(t, settings, inOrder(quotes, split, opening("desk", 9, `"quantities":{"AAPL":1000}`)))
			for _, name := range []string{"desk", "parent"} {
				for _, day := range days {
					expectPnL(t, f.closed(t, name, day), 2000, 2000)
				}
			}
			for _, r := range f.reports {
				if math.Abs(float64(r.TradedPnL)) > 2000.01 {
					t.Fatalf("%s has made %v at %v", r.Portfolio, r.TradedPnL, r.Time)
				}
			}
		})
	}
}

func TestHoldingsSentAfterASplitAreNotSplitAgain(t *testing.T) {
	quotes := steadyQuotes("13 00:00", move{"AAPL", "11 00:00", 50}, move{"AAPL", "11 18:00", 51}, move{"AAPL", "12 18:00", 52})
	split := event{message: `{"type":"adjustment","symbol":"AAPL","trading_day":"2024-01-11","factor":0.25}`}
	f := runDesk(t, "USD", "fx stocks", quotes, split,
		opening("desk", 9, `"quantities":{"AAPL":1000}`),
		trade("desk", january("11 16:00"), `"quantities":{"AAPL":3000}`))
	expectPnL(t, f.closed(t, "desk", 11), 4000, 3000)
	expectPnL(t, f.closed(t, "desk", 12), 3000, 3000)
}

func TestDailyYieldIsKnownAtItsCloseBesideHourlyQuotes(t *testing.T) {
	quotes := steadyQuotes("12 00:00", move{"GBPUSD", "10 09:00", 1.27}, move{"UST10Y", "10 00:00", 4.25})
	f := runDesk(t, "EUR", "fx rates", quotes, opening("desk", 9, `"quantities":{"GBPUSD":1e6,"UST10Y":-1e5}`))
	before := f.reportAt(t, "desk", "10 21:00")
	expectPnL(t, before, 8000, 8000)
	if before.Unpriced != nil || before.StaleGroups != nil {
		t.Errorf("before its close, the yield leaves out %v and %v", before.Unpriced, before.StaleGroups)
	}
	expectPnL(t, f.closed(t, "desk", 10), 8000-20000, 8000-20000)
	expectPnL(t, f.closed(t, "desk", 11), 0, 0)
}

func TestThetaComesEvenlyAndGammaWithTheSquareOfTheMove(t *testing.T) {
	quotes := steadyQuotes("11 00:00", move{"US500", "10 12:00", 4950})
	f := runDesk(t, "EUR", "fx futures", quotes, opening("desk", 9, `"gamma":{"US500":-0.4},"theta":9600`))
	expectPnL(t, f.reportAt(t, "desk", "10 04:00"), 2400, 2400)
	const gamma = -0.4 * 50 * 50 * 50 / 2 / 1.25
	expectPnL(t, f.closed(t, "desk", 10), 9600+gamma, 9600+gamma)
}

// sterlingCrash falls from 1.26 to 1.18 on the 10th, and closes at 1.22.
func sterlingCrash() []event {
	return steadyQuotes("12 00:00",
		move{"GBPUSD", "10 08:00", 1.22}, move{"GBPUSD", "10 09:00", 1.18}, move{"GBPUSD", "10 13:00", 1.22})
}

func TestTraderWhoBuysTheLowGainsAndRaisesNoAlert(t *testing.T) {
	for _, groups := range []string{"fx", "fx futures"} {
		f := runDesk(t, "USD", groups, sterlingCrash(),
			opening("desk", 10, `"quantities":{},"var":{"0.01":500000}`),
			trade("desk", january("10 09:20"), `"quantities":{"GBPUSD":20e6}`))
		expectPnL(t, f.closed(t, "desk", 10), 0, 800_000)
		testbed.Near(t, "pnl", float64(f.closed(t, "desk", 10).PnL), 800_000, 0.01)
		if breaches := f.breaches("desk"); breaches != nil {
			t.Errorf("a gain raises %+v", breaches[0])
		}
	}
}

func TestTraderWhoStopsOutKeepsTheLoss(t *testing.T) {
	for _, groups := range []string{"fx", "fx futures"} {
		f := runDesk(t, "USD", groups, sterlingCrash(),
			opening("desk", 10, `"quantities":{"GBPUSD":20e6},"var":{"0.01":1000000}`),
			trade("desk", january("10 09:20"), `"quantities":{},"prices":{"GBPUSD":1.179}`))
		r := f.closed(t, "desk", 10)
		expectPnL(t, r, -800_000, -1_620_000)
		breaches := f.breaches("desk")
		if r.Exceptions != 1 || len(breaches) == 0 || !breaches[0].Time.Equal(january("10 09:00")) {
			t.Errorf("there are %d exceptions, and the alerts are %v", r.Exceptions, breaches)
		}
		expectPnL(t, f.closed(t, "desk", 11), 0, 0)
	}
}

func TestChildBesideItsGroupKeepsItsStreamAndFeedsItsParent(t *testing.T) {
	alone := firmMarkets + portfolioTable("desk", "USD", "stocks")
	quotes := steadyQuotes("12 00:00", move{"AAPL", "10 18:00", 205}, move{"MSFT", "10 18:00", 404})
	events := inOrder(quotes, opening("desk", 9, `"quantities":{"AAPL":1000},"positions":{"MSFT":-100000}`))
	f := runFirm(t, alone+"parent = 'firm'\n"+portfolioTable("firm", "EUR", "fx"), events)
	expectPnL(t, f.closed(t, "desk", 10), 4000, 4000)
	expectPnL(t, f.closed(t, "firm", 10), 4000/1.25, 4000/1.25)

	var child []string
	for _, line := range f.lines {
		if strings.Contains(line, `"group":"stocks"`) {
			child = append(child, strings.Replace(line, `"parent":"firm",`, "", 1))
		}
	}
	expectSameLines(t, child, runFirm(t, alone, events).lines)
}

func TestLateTradeCorrectsItsDayAndTheParents(t *testing.T) {
	settings := firmMarkets + portfolioTable("firm", "USD", "") + portfolioTable("desk", "USD", "fx", "parent = 'firm'")
	f := runFirm(t, settings, inOrder(sterlingCrash(),
		opening("desk", 9, `"quantities":{"GBPUSD":20e6}`),
		trade("desk", january("10 09:20"), `"quantities":{}`).sentAt(january("11 10:10"))))
	for _, name := range []string{"desk", "firm"} {
		expectPnL(t, f.reportAt(t, name, "10 22:00"), -800_000, -800_000)
		r := f.closed(t, name, 10)
		expectPnL(t, r, -800_000, -1_600_000)
		if !r.Corrected {
			t.Errorf("the record of %s does not say that it is a correction", name)
		}
	}
}

func TestLateTradeTakesBackALossThatWasNeverMade(t *testing.T) {
	f := runDesk(t, "USD", "fx futures", sterlingCrash(),
		opening("desk", 10, `"quantities":{"GBPUSD":20e6},"var":{"0.01":1000000}`),
		trade("desk", january("10 06:00"), `"quantities":{}`).sentAt(january("10 11:10")))
	r := f.closed(t, "desk", 10)
	expectPnL(t, r, -800_000, 0)
	if r.Exceptions != 0 {
		t.Errorf("there are %d exceptions", r.Exceptions)
	}
}

// heldBack returns the quotes with those of some symbols, between two times, sent at the second.
func heldBack(quotes []event, symbols, from, until string) []event {
	quotes = slices.Clone(quotes)
	for i, e := range quotes {
		if strings.Contains(symbols, e.quote.Symbol) && !e.at.Before(january(from)) && e.at.Before(january(until)) {
			quotes[i].at = january(until)
		}
	}
	return inOrder(quotes)
}

func TestLateBarsCorrectTheirDayAndAreNotCountedInTheNext(t *testing.T) {
	quotes := heldBack(steadyQuotes("12 00:00", move{"AAPL", "10 18:00", 205}), "AAPL MSFT", "10 00:00", "11 10:10")
	f := runDesk(t, "USD", "fx stocks", quotes, opening("desk", 9, `"quantities":{"AAPL":1000}`))
	first := f.reportAt(t, "desk", "10 22:00")
	if !first.Closed || !slices.Equal(first.StaleGroups, []string{"stocks"}) {
		t.Errorf("the day's first close has the stale groups %v", first.StaleGroups)
	}
	last := f.closed(t, "desk", 10)
	expectPnL(t, last, 5000, 5000)
	if !last.Corrected || last.StaleGroups != nil {
		t.Errorf("the last record has corrected %v, and the stale groups %v", last.Corrected, last.StaleGroups)
	}
	expectPnL(t, f.closed(t, "desk", 11), 0, 0)
}

func TestLateBarsOfADayThatTheOtherGroupsWereShutMakeThatDay(t *testing.T) {
	quotes := heldBack(steadyQuotes("18 00:00", move{"GBPUSD", "15 10:00", 1.27}), "EURUSD GBPUSD USDJPY", "14 00:00", "17 10:10")
	f := runDesk(t, "USD", "fx stocks", quotes, opening("desk", 9, `"quantities":{"GBPUSD":1e6}`))
	expectPnL(t, f.closed(t, "desk", 15), 10000, 10000)
	expectPnL(t, f.closed(t, "desk", 16), 0, 0)
}

func TestLiveBookWaitsOnlyMinutesForADeadGroup(t *testing.T) {
	f := newFirm(firmMarkets + portfolioTable("desk", "USD", "fx futures"))
	quotes := steadyQuotes("10 10:00", move{"US500", "10 09:00", math.NaN()}, move{"JP225", "10 09:00", math.NaN()},
		move{"GBPUSD", "10 09:00", 1.25})
	for _, e := range inOrder(quotes, opening("desk", 9, `"quantities":{"GBPUSD":1e6,"US500":1}`)) {
		testbed.Check(t, f.send(e, e.at))
	}
	expectPnL(t, f.reportAt(t, "desk", "10 09:00"), -10000, -10000)
}

func TestHoldingsThatComeAtTheOpeningRaiseNoWarning(t *testing.T) {
	quotes := steadyQuotes("12 00:00", move{"AAPL", "10 00:00", 202}, move{"AAPL", "11 00:00", 204})
	f := runDesk(t, "USD", "stocks", quotes,
		opening("desk", 9, `"quantities":{"AAPL":1000}`),
		opening("desk", 10, `"quantities":{"AAPL":2000}`).sentAt(january("10 14:30")),
		opening("desk", 11, `"quantities":{"AAPL":3000}`).sentAt(january("11 16:00").Add(time.Minute)))
	expectPnL(t, f.closed(t, "desk", 10), 4000, 4000)
	expectPnL(t, f.closed(t, "desk", 11), 6000, 6000)
	warnings := fmt.Sprint(f.warnings)
	if strings.Count(warnings, `no "time"`) != 1 || !strings.Contains(warnings, "from 4,000 USD to 6,000 USD") {
		t.Errorf("the warnings are %s", warnings)
	}
}

func TestNotesThatAreAheadOfTheBarsWaitInOrder(t *testing.T) {
	early := january("8 00:00")
	f := runDesk(t, "USD", "fx futures", steadyQuotes("12 00:00"),
		opening("desk", 10, `"var":{"0.01":100},"pnl":5,"note":"first"`).sentAt(early),
		opening("desk", 10, `"note":"second","by":"risk"`).sentAt(early.Add(time.Second)))
	for _, r := range f.reports {
		if r.Note != "" && !r.Closed {
			t.Fatalf("a note has not waited: %+v", r)
		}
	}
	if r := f.closed(t, "desk", 10); r.Note != "second" || r.By != "risk" || r.PnL != 5 {
		t.Errorf("the day ends as %+v", r)
	}
}

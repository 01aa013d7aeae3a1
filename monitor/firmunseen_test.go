package monitor_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// leftOut words what a record says that it does not cover.
func leftOut(r *monitor.PortfolioRecord) string {
	var parts []string
	add := func(what string, names []string, share *monitor.Number) {
		switch {
		case share != nil:
			parts = append(parts, fmt.Sprintf("%s %v %.3f", what, names, float64(*share)))
		case names != nil:
			parts = append(parts, fmt.Sprint(what, " ", names))
		}
	}
	add("unpriced", r.Unpriced, r.UnpricedShare)
	add("stale", r.StaleGroups, r.StaleShare)
	add("silent", r.SilentChildren, nil)
	return strings.Join(parts, ", ")
}

func TestWhatCannotBeSeenIsNamedInTheRecordAndTheAlert(t *testing.T) {
	stop := func(from string, symbols ...string) (moves []move) {
		for _, symbol := range symbols {
			moves = append(moves, move{symbol, from, math.NaN()})
		}
		return moves
	}
	// The future is worth 750,000 dollars at the close, and has lost 30,000.
	fall := []move{{"US500", "8 00:00", 5200}, {"US500", "10 20:00", 5000}}
	for _, test := range []struct {
		name, groups, also string
		moves              []move
		record, alert      string
	}{
		{"all is seen", "stocks", `"AAPL":1250`, nil, "", ""},
		{
			"no price today", "stocks", `"AAPL":1250`, stop("10 00:00", "AAPL"),
			"unpriced [AAPL] 0.250", "no price for AAPL (2",
		},
		{"no price ever", "stocks", `"AAPL":1250`, stop("8 00:00", "AAPL"), "unpriced [AAPL]", "no price for AAPL"},
		{"no pair", "stocks", `"JP225":1`, nil, "unpriced [JP225]", "no price for JP225"},
		{"no rate yet", "fx", `"JP225":1`, stop("8 00:00", "USDJPY"), "unpriced [JP225]", "no price for JP225"},
		{
			"no rate today", "fx", `"JPY":37.5e6`, stop("9 12:00", "USDJPY"),
			"unpriced [JPY] 0.250", "no price for JPY (2",
		},
		{
			"stale group", "stocks", `"AAPL":1250`, stop("10 00:00", "AAPL", "MSFT"),
			"stale [stocks] 0.250", "only stale prices from stocks (2",
		},
		{
			"stale rates", "fx", `"JPY":37.5e6`, stop("10 09:00", "EURUSD", "GBPUSD", "USDJPY"),
			"stale [fx] 0.250", "only stale prices from fx (2",
		},
		{"stale group that is not held", "stocks", `"USD":1e6`, stop("10 00:00", "AAPL", "MSFT"), "", ""},
	} {
		t.Run(test.name, func(t *testing.T) {
			f := newFirm(firmMarkets + portfolioTable("desk", "USD", "futures "+test.groups))
			message := opening("desk", 10, `"quantities":{"US500":3,`+test.also+`},"var":{"0.01":20000}`)
			quotes := steadyQuotes("12 00:00", slices.Concat(fall, test.moves)...)
			_ = f.try(inOrder(quotes, message)...) // errors are tested below
			r := f.flush().closed(t, "desk", 10)
			expectPnL(t, r, -30000, -30000)
			if got := leftOut(r); got != test.record {
				t.Errorf("the record has %q, want %q", got, test.record)
			}
			breaches := f.breaches("desk")
			if len(breaches) == 0 {
				t.Fatal("there is no breach")
			}
			_, got, _ := strings.Cut(breaches[0].Summary, "pitwatch has ")
			if !strings.HasPrefix(got, test.alert) || (got == "") != (test.alert == "") {
				t.Errorf("the alert says %q, want %q", breaches[0].Summary, test.alert)
			}
		})
	}
}

func TestBookWithNothingPricedHasNoPnLRatherThanZero(t *testing.T) {
	quotes := steadyQuotes("11 00:00", move{"AAPL", "10 00:00", math.NaN()})
	f := runDesk(t, "USD", "fx stocks", quotes, opening("desk", 9, `"quantities":{"AAPL":1000},"theta":500`))
	r := f.closed(t, "desk", 10)
	if !math.IsNaN(float64(r.PnL)) || !math.IsNaN(float64(r.PositionsPnL)) || leftOut(r) != "unpriced [AAPL] 1.000" {
		t.Errorf("pnl is %v and positions_pnl %v, with %s", r.PnL, r.PositionsPnL, leftOut(r))
	}
}

func TestParentsNameTheChildrenThatHaveSentNoHoldings(t *testing.T) {
	quotes := steadyQuotes("13 00:00", move{"GBPUSD", "11 10:00", 1.25})
	f := runFirm(t, simulatedSettings, inOrder(quotes,
		opening("trader", 10, `"quantities":{"GBPUSD":1e6}`),
		opening("macro", 10, `"var":{"0.01":5000}`),
		opening("options", 10, `"quantities":{}`),
		opening("firm", 11, `"var":{"0.01":5000}`),
		opening("equity", 12, `"quantities":{"AAPL":1}`)))
	for day, want := range map[int]string{9: "equity macro options trader", 10: "equity macro", 12: "macro"} {
		silent := slices.Sorted(slices.Values(f.closed(t, "firm", day).SilentChildren))
		if got := strings.Join(silent, " "); got != want {
			t.Errorf("on day %d the silent children are %q, want %q", day, got, want)
		}
	}
	if pnl := f.closed(t, "firm", 9).PositionsPnL; !math.IsNaN(float64(pnl)) {
		t.Errorf("with no holdings at all, positions_pnl is %v", pnl)
	}
	breaches := f.breaches("firm")
	if len(breaches) == 0 || !strings.Contains(breaches[0].Summary, "no holdings from macro and equity") {
		t.Errorf("the alerts are %+v", breaches)
	}
}

func TestBadHoldingIsNamedAndCostsOnlyItself(t *testing.T) {
	quotes := steadyQuotes("11 00:00", move{"US500", "10 12:00", 5010})
	for _, test := range []struct{ fields, fault, unpriced string }{
		{`"quantities":{"US500":2,"APPL":100}`, `no symbol ["APPL"]`, "APPL"},
		{`"quantities":{"US500":2,"XYZ":100}`, `no symbol ["XYZ"]`, "XYZ"},
		{`"quantities":{"US500":2,"BTC":100}`, `no symbol ["BTC"]`, "BTC"},
		{`"quantities":{"US500":2,"CHF":100}`, `give a rate into USD for ["CHF"]`, "CHF"},
		{`"quantities":{"US500":2,"AAPL":"many"}`, `quantity of "AAPL" is no number`, "AAPL"},
		{`"quantities":{"US500":2,"AAPL":null}`, `quantity of "AAPL" is no number`, "AAPL"},
		{`"quantities":{"US500":2,"AAPL":1e999}`, `quantity of "AAPL" is no number`, "AAPL"},
		{`"quantities":{"US500":2},"gamma":{"AAPL":[]}`, `gamma of "AAPL" is no number`, "AAPL"},
		{`"quantities":{"US500":2,"AAPL":5},"positions":{"aapl":1000}`, "in both positions and quantities", "aapl"},
		{`"quantities":{"US500":2},"theta":"some"`, "theta is left out", ""},
		{`"quantities":{"US500":2},"prices":{"US500":4000}`, `need the "time" of the trade`, ""},
	} {
		t.Run(test.fields, func(t *testing.T) {
			f := newFirm(firmMarkets + portfolioTable("desk", "USD", "fx futures stocks"))
			err := f.try(inOrder(quotes, opening("desk", 10, test.fields+`,"var":{"0.01":7000}`))...)
			if err == nil || !strings.Contains(err.Error(), test.fault) {
				t.Errorf("got %v, want %s", err, test.fault)
			}
			r := f.flush().closed(t, "desk", 10)
			expectPnL(t, r, 1000, 1000)
			if strings.Join(r.Unpriced, " ") != test.unpriced || r.VaR["0.01"] != 7000 {
				t.Errorf("the record has unpriced %v, and the VaR %v", r.Unpriced, r.VaR)
			}
		})
	}
}

func TestRefusedHoldingsChangeNoRecord(t *testing.T) {
	settings := firmMarkets + portfolioTable("firm", "USD", "") +
		portfolioTable("desk", "USD", "fx futures", "parent = 'firm'") +
		portfolioTable("beside", "USD", "futures", "parent = 'firm'")
	const held, other = `"quantities":{"US500":2}`, `"quantities":{"US500":9}`
	quotes := steadyQuotes("26 00:00", move{"US500", "9 12:00", 5010}, move{"US500", "25 18:00", 5020})
	events := inOrder(quotes, opening("desk", 9, held), opening("beside", 9, held))
	want := runFirm(t, settings, events).lines
	now := january("25 12:10")
	next := slices.IndexFunc(events, func(e event) bool { return e.at.After(now) })
	for _, test := range []struct {
		message event
		fault   string
	}{
		{trade("desk", now.Add(time.Hour), other), "time 2024-01-25T13:10:00Z is ahead of the clock"},
		{trade("beside", now.Add(time.Hour), other), "is ahead of the clock"},
		{trade("desk", january("9 10:00"), other), "too late: their time, 2024-01-09T10:00:00Z, is more than 10 trading days"},
		{trade("beside", january("9 10:00"), other), "too late"},
		{opening("desk", 9, other), "too late: 2024-01-09 is more than 10 trading days"},
		{opening("desk", 20, other), "a Saturday, is no trading day"},
		{opening("desk", 25, `"time":"noon",`+other), `time "noon" is not a time`},
		{opening("desk", 25, `"quantities":[9]`), "quantities is left out: it must be an object"},
		{opening("firm", 25, other), "a parent holds the sum of its children's"},
	} {
		t.Run(test.fault, func(t *testing.T) {
			f := newFirm(settings)
			testbed.Check(t, f.try(events[:next]...))
			if err := f.send(test.message, now); err == nil || !strings.Contains(err.Error(), test.fault) {
				t.Errorf("got %v", err)
			}
			testbed.Check(t, f.try(events[next:]...))
			expectSameLines(t, f.flush().lines, want)
		})
	}
}

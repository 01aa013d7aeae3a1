package monitor_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// The desk's VaR is first too low, which builds the evidence and fires. It is then mended, and
// the alert resolves. When it is cut again, the evidence is still there, and the VaR alone fires.
const (
	mendedOn, cutOn = 50, 60
	// brokenOn has a ratio of over 1.15, and begins the count of five days anew.
	brokenOn = mendedOn + 3
)

// mendedAndCut returns the desk's VaR for each day, given one that is about right.
func mendedAndCut(day int, right float64) string {
	valueAtRisk := 0.4 * right
	if day >= mendedOn && day < cutOn && day != brokenOn {
		valueAtRisk = 1.5 * right
	}
	return fmt.Sprintf(`"var":{"0.01":%v}`, valueAtRisk)
}

// expectMendAndCut checks the story of such a desk, and returns the alert that the cut fired.
func (s *season) expectMendAndCut(t *testing.T, f *firm) *monitor.AlertRecord {
	t.Helper()
	story := slices.DeleteFunc(f.deskAlerts("desk", alerts.VaRUnderstated), func(a *monitor.AlertRecord) bool {
		return a.Status == alerts.Escalated
	})
	if len(story) != 3 || story[0].ID != story[1].ID || story[2].ID == story[0].ID {
		t.Fatalf("the alerts are %+v", story)
	}
	resolved, fired := story[1], story[2]
	if fifth := brokenOn + 5; resolved.Status != alerts.Resolved || !resolved.Time.Equal(s.closes(fifth-1)) {
		t.Errorf("want it resolved by the VaR of %v, and got %+v", s.days[fifth], resolved)
	}
	if fired.Status != alerts.Firing || !fired.Time.Equal(s.closes(cutOn-1)) || fired.TradingDay != s.days[cutOn].String() ||
		fired.Since.After(fired.Time) {
		t.Errorf("want it fired at the close before %v, and got %+v", s.days[cutOn], fired)
	}
	r := s.closed(t, f, "desk", cutOn)
	testbed.Near(t, "the alert's VaR", fired.VaR, float64(r.VaR["0.01"]), 0)
	testbed.Near(t, "the alert's supported VaR", fired.SupportedVaR, supportedVaR(t, r), 0)
	if !strings.Contains(fired.Summary, "the market supports "+text.Money(fired.SupportedVaR, "USD")) {
		t.Errorf("the summary is %q", fired.Summary)
	}
	return fired
}

func TestUnderstatedFiresBeforeTheDayOpensAndResolvesAfterFiveDays(t *testing.T) {
	s := newSeason(7, cutOn+3)
	// Each VaR comes half an hour after the close before its day. That of the cut comes on a Friday.
	ahead := func(day int, fields string) event {
		return s.morning("desk", day, fields).sentAt(s.closes(day - 1).Add(30 * time.Minute))
	}
	t.Run("with no holdings", func(t *testing.T) {
		var messages []event
		for day := 1; day < len(s.days); day++ {
			messages = append(messages, ahead(day, mendedAndCut(day, 26200)), s.result("desk", day, 1e4*s.random.NormFloat64()))
		}
		fired := s.expectMendAndCut(t, runFirm(t, portfolioTable("desk", "USD", ""), inOrder(messages)))
		if fired.Cause != "" || fired.Advice != "" || len(fired.Symbols) > 0 || strings.Contains(fired.Summary, "because") {
			t.Errorf("it has a cause: %+v", fired)
		}
	})
	for name, market := range map[string]struct {
		settings, symbol string
		deviation        float64
	}{
		"with quotes": {futuresBook, "US500", 3000 * math.Sqrt(12)},
		"with closes": {fundsMarket + portfolioTable("desk", "USD", "funds"), "GOLD", 3000},
	} {
		t.Run(name, func(t *testing.T) {
			var messages []event
			for day := 1; day < len(s.days); day++ {
				fields := fmt.Sprintf(`"positions":{%q:1e6},%s`, market.symbol, mendedAndCut(day, 2.62*market.deviation))
				messages = append(messages, ahead(day, fields))
			}
			quotes := newSeason(7, len(s.days)).quotes(market.settings, steady)
			fired := s.expectMendAndCut(t, runFirm(t, market.settings, inOrder(quotes, messages...)))
			if fired.Cause != "model" || fired.Advice == "" || !slices.Equal(fired.Symbols, []string{market.symbol}) {
				t.Errorf("it has the wrong cause: %+v", fired)
			}
		})
	}
}

func TestUnexplainedPnLNamesTheMissingPosition(t *testing.T) {
	const from, until, missing = 30, 50, -8e5
	const held = `"positions":{"US500":1e6,"GOLD":1e6}`
	const groups = "futures funds fx"
	settings := seasonMarkets + portfolioTable("desk", "USD", groups) + portfolioTable("whole", "USD", groups)
	for seed, symbol := range []string{"JP225", "EURUSD"} {
		s := newSeason(uint64(seed), until+16)
		events := inOrder(s.quotes(seasonMarkets, steady),
			s.morning("desk", 1, held), s.morning("whole", 1, held), s.morning("whole", until, held),
			s.morning("whole", from, strings.Replace(held, "{", fmt.Sprintf("{%q:%v,", symbol, missing), 1)))
		truth := runFirm(t, settings, events)
		var results []event
		for day := 1; day < len(s.days)-1; day++ {
			fees := 300 * s.random.NormFloat64()
			results = append(results, s.result("desk", day, float64(s.closed(t, truth, "whole", day).PnL)+fees))
		}
		story := runFirm(t, settings, inOrder(events, results...)).deskAlerts("desk", alerts.PnLUnexplained)
		if len(story) != 2 || story[0].TradingDay < s.days[from].String() ||
			story[1].Status != alerts.Resolved || story[1].TradingDay < s.days[until].String() {
			t.Fatalf("with %s missing the alerts are %+v", symbol, story)
		}
		fired := story[0]
		testbed.Near(t, "the size of "+symbol, fired.Size, missing, -0.1*missing)
		if !slices.Equal(fired.Symbols, []string{symbol}) || !strings.Contains(fired.Summary, "a short position of ") {
			t.Errorf("with %s missing the alert is %+v", symbol, fired)
		}
	}
}

func TestStandingUnderstatedHasTheLatestDaysFigures(t *testing.T) {
	s := newSeason(7, mendedOn+3)
	var messages []event
	for day := 1; day < len(s.days); day++ {
		messages = append(messages, s.morning("desk", day, mendedAndCut(day, 26200)))
		messages = append(messages, s.result("desk", day, 1e4*s.random.NormFloat64()))
	}
	f := newFirm(portfolioTable("desk", "USD", ""))
	for day, want := range [][2]string{{"is too low", ""}, {"has been too low, and at 39,300 USD now covers", "Wait."}} {
		day += mendedOn - 1
		for ; !messages[0].at.After(s.morning("desk", day+1, "").at.Add(-time.Nanosecond)); messages = messages[1:] {
			testbed.Check(t, f.try(messages[0]))
		}
		f.restart()
		standing := f.monitors[0].Status().Standing
		a := standing[slices.IndexFunc(standing, func(a alerts.Alert) bool { return a.Kind == alerts.VaRUnderstated })]
		r := s.closed(t, f, "desk", day)
		if a.VaR != float64(r.VaR["0.01"]) || a.SupportedVaR != supportedVaR(t, r) || a.TradingDay != r.TradingDay ||
			!strings.Contains(a.Summary, want[0]) || !strings.HasPrefix(a.Advice, want[1]) {
			t.Errorf("beside %+v\nstands %+v", r, a)
		}
	}
}

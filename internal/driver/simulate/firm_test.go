package simulate

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/monitor"
)

func steadyFirm(t *testing.T, breaks ...Break) *Firm {
	market := Market{Seed: 1, Every: 20 * time.Minute, Correlation: 0.6, Steady: true, Breaks: breaks}
	f, err := NewFirm(market, monitor.Kinds(), monitor.Grid)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAFirmsSymbolsAreQuotedInOrderFromEachOpenToEachClose(t *testing.T) {
	f := steadyFirm(t)
	// These weeks hold Easter, and a change of the clocks.
	from := time.Date(2024, 3, 25, 0, 0, 0, 0, time.UTC)
	previous := from
	stockDays := map[bars.Day]bool{}
	for q := range f.Quotes(from, from.AddDate(0, 0, 14)) {
		calendar := f.calendars[q.Symbol]
		day := calendar.Day(q.Time.Add(time.Nanosecond))
		opens, closes := calendar.Hours(day)
		if q.Time.Before(previous) || q.Time.Before(opens) || q.Time.After(closes) || !calendar.Trades(day) {
			t.Fatalf("%+v follows %v, on a day from %v to %v", q, previous, opens, closes)
		}
		previous = q.Time
		if q.Symbol == "ALDER" && q.Time.Equal(opens) {
			stockDays[day] = true
		}
	}
	if len(stockDays) != 8 {
		t.Errorf("London opens on %d days of 8", len(stockDays))
	}
}

func TestABookMakesWhatItsPartsDo(t *testing.T) {
	from := prices{"EU50": 4500, "AHORN": 80, "BUCHE": 125, "ALDER": 25, "BIRCH": 40, "EURGBP": 0.8, "EURCHF": 1}
	to := prices{"EU50": 4510, "AHORN": 80, "BUCHE": 125, "ALDER": 27, "BIRCH": 40, "EURGBP": 0.9, "EURCHF": 1}
	b := book{
		currency: "GBP", quantities: map[string]float64{"ALDER": 100, "EU50": -3}, gamma: map[string]float64{"EU50": 2}, theta: 9,
	}
	const stock, future, gamma, theta = 3000 - 3125, -300, 1000, 10
	if got := b.pnl("EUR", from, to); math.Abs(got-(stock+future+gamma+theta)) > 1e-9 {
		t.Errorf("it makes %v", got)
	}
}

func TestABreakCutsEveryVaROfAFirmFromItsDay(t *testing.T) {
	cutFrom, end := start.AddDate(0, 0, 7), start.AddDate(0, 0, 14)
	whole := steadyFirm(t).Messages(start, end)
	cut := steadyFirm(t, Break{From: cutFrom, VaR: 0.5}).Messages(start, end)
	read := func(m Message) (parsed message) {
		if err := json.Unmarshal(m.JSON, &parsed); err != nil {
			t.Fatal(err)
		}
		return parsed
	}
	halved := map[string]bool{}
	for i := range whole {
		m := read(whole[i])
		want := m.VaR["0.01"]
		if m.TradingDay >= bars.DayOf(cutFrom).String() {
			want /= 2
			halved[m.Portfolio] = want > 0
		}
		if got := read(cut[i]).VaR["0.01"]; math.Abs(got-want) > 0.01 {
			t.Errorf("%s should have a VaR of %v", cut[i].JSON, want)
		}
	}
	if !halved["firm"] || !halved["equity"] || !halved["straddle"] || !halved["forex"] {
		t.Errorf("only %v had a VaR to cut", halved)
	}
}

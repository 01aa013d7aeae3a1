package market

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// everyDay returns a grid whose days end at midnight in UTC.
func everyDay(interval time.Duration) *bars.Grid {
	week := []time.Weekday{0, 1, 2, 3, 4, 5, 6}
	return &bars.Grid{Calendar: bars.Calendar{Zone: time.UTC, Close: 24 * time.Hour, Weekdays: week}, Interval: interval}
}

func viewOf(interval time.Duration, groups ...config.Group) *View {
	var all []Group
	for _, g := range groups {
		all = append(all, Group{Group: g, Grid: everyDay(interval), StaleAfter: 2 * interval})
	}
	return NewView(all, everyDay(24*time.Hour))
}

func TestInstrumentsHaveTheirDefaults(t *testing.T) {
	v := viewOf(time.Hour,
		config.Group{Symbols: []string{"AAPL", "eur/jpy", "BTCUSD", "ABCDEF", "DE30"}, Currency: "USD",
			Instruments: []config.Instrument{{Symbol: "DE30", Kind: config.Contract, Currency: "EUR", Multiplier: 25}}},
		config.Group{Symbols: []string{"UST10Y"}, Returns: "difference"})
	var got []string
	for _, s := range v.Symbols {
		got = append(got, fmt.Sprint(s.Kind, " ", s.Currency, " ", s.Multiplier))
	}
	want := []string{"asset USD 1", "contract JPY 1", "asset USD 1", "asset USD 1", "contract EUR 25", "contract  1"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRateTakesTheFewestStepsAndIsNeverTakenAtOne(t *testing.T) {
	v := viewOf(time.Hour, config.Group{Symbols: []string{"EURUSD", "GBPUSD", "USDJPY", "EURGBP", "AUDNZD", "USDCAD"}})
	prices := []float64{1.25, 1.5, 150, 0.8, 1.1, math.NaN()}
	for _, test := range []struct {
		from, to string
		want     float64
	}{
		{"EUR", "USD", 1.25}, {"USD", "EUR", 0.8}, {"EUR", "GBP", 0.8}, {"GBP", "JPY", 225}, {"JPY", "EUR", 1 / 187.5},
		{"CHF", "CHF", 1}, {"", "USD", 1}, {"USD", "", 1},
	} {
		route, found := v.Route(test.from, test.to)
		if !found {
			t.Errorf("there is no way from %q to %q", test.from, test.to)
		}
		testbed.Near(t, test.from+" in "+test.to, route.Rate(prices), test.want, 1e-12)
	}
	if route, found := v.Route("AUD", "USD"); found {
		t.Errorf("AUD reaches USD by %v", route)
	}
	if route, _ := v.Route("CAD", "EUR"); !math.IsNaN(route.Rate(prices)) {
		t.Errorf("a pair with no price gives %v", route.Rate(prices))
	}
}

// The days of many symbols, and a day of very short bars, are joined to keep within maxMoves.
func TestLongRunStaysBoundedAndKeepsEachDaysMove(t *testing.T) {
	for _, test := range []struct {
		symbols, days int
		interval      time.Duration
	}{{1, keptDays + 20, 6 * time.Hour}, {200, 120, time.Hour}, {200, 3, 20 * time.Second}} {
		group := config.Group{Symbols: slices.Repeat([]string{"S"}, test.symbols)}
		v := viewOf(test.interval, group)
		random := rand.New(rand.NewPCG(1, 1))
		moves, logPrice := map[bars.Day]float64{}, 0.0
		from := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
		for at := from.Add(test.interval); !at.After(from.AddDate(0, 0, test.days)); at = at.Add(test.interval) {
			bar := bars.Bar{Time: at, Day: v.Grid.Day(at), Return: make([]float64, test.symbols)}
			bar.Return[0] = 0.001 * random.NormFloat64()
			moves[bar.Day] += bar.Return[0]
			logPrice += bar.Return[0]
			bar.LogPrice = make([]float64, test.symbols)
			bar.LogPrice[0] = logPrice
			v.Add(NewBar(&bar, 0, false))
			if _, stepped := v.Next(false); !stepped {
				t.Fatalf("the view waits at %v", at)
			}
		}

		restored := viewOf(test.interval, group)
		archive.Copy(restored.Archive, v.Archive)
		if got, want := len(restored.Closed()), min(test.days, keptDays+1); got != want {
			t.Fatalf("%+v keeps %d days, want %d", test, got, want)
		}
		detailed := 0
		for _, d := range restored.Closed() {
			sum := 0.0
			for _, bar := range d.Bars {
				sum += bar.Return[0]
			}
			testbed.Near(t, "the sum of the returns of "+d.Day.String(), sum, moves[d.Day], 1e-12)
			if !d.Collapsed && d.Day != restored.LastClosed() { // the last day's forecast needs a whole past before it
				detailed += restored.size(d)
			}
		}
		if detailed == 0 || detailed > maxMoves {
			t.Errorf("%+v keeps %d moves", test, detailed)
		}
		for _, d := range restored.Recent() {
			prices := restored.Prices(d)
			testbed.Near(t, "the move of "+d.Day.String(), math.Log(prices.Now[0]/prices.Close[0]), moves[d.Day], 1e-9)
		}
	}
}

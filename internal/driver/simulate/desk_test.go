package simulate

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

var start = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

func spread() *Desk {
	calendar := bars.Calendar{Zone: time.UTC, Open: 9 * time.Hour, Close: 17 * time.Hour, Weekdays: []time.Weekday{1, 2, 3, 4, 5}}
	market := &Market{Symbols: Names(2), Calendar: calendar, Seed: 1, Every: 5 * time.Minute, Correlation: 0.6}
	return &Desk{Market: market, Positions: []float64{3e6, -1e6}}
}

func TestPnLIsThatOfTheQuotes(t *testing.T) {
	d := spread()
	end := start.AddDate(0, 1, 0)
	closes := map[string]map[bars.Day]float64{"S1": {}, "S2": {}}
	for q := range d.Market.Quotes(start, end) {
		closes[q.Symbol][bars.DayOf(q.Time)] = (q.Bid + q.Ask) / 2
	}
	before := bars.DayOf(start)
	days := slices.Collect(d.Days(start, end))
	for _, day := range days {
		want := 3e6*(closes["S1"][day.Day]/closes["S1"][before]-1) - 1e6*(closes["S2"][day.Day]/closes["S2"][before]-1)
		before = day.Day
		if !(math.Abs(day.PnL-want) < 0.01) {
			t.Errorf("%v has a P&L of %v, not %v", day.Day, day.PnL, want)
		}
	}
	if len(days) != 22 {
		t.Errorf("January 2020 has 22 weekdays after its first, not %d", len(days))
	}
}

func TestVaRIsBreachedAsOftenAsItSays(t *testing.T) {
	for _, truth := range []bool{true, false} {
		d := spread()
		d.True = truth
		var days, breaches float64
		for day := range d.Days(start, start.AddDate(12, 0, 0)) {
			days++
			if -day.PnL > day.VaR975 {
				breaches++
			}
		}
		if due := 0.025 * days; math.Abs(breaches-due) > 3*math.Sqrt(due) {
			t.Errorf("true %v: %v breaches where %v are due", truth, breaches, due)
		}
	}
}

func TestSteadyVaRIsNormalUntilItIsCut(t *testing.T) {
	d := spread()
	from := start.AddDate(0, 0, 7)
	d.True = true
	d.Market.Steady = true
	d.Market.Breaks = []Break{{From: from, VaR: 0.7}}
	for day := range d.Days(start, start.AddDate(0, 0, 14)) {
		deviation := 1e6 * DailyVolatility * math.Sqrt((9+1-2*3*0.6)/3)
		if day.Day >= bars.DayOf(from) {
			deviation *= 0.7
		}
		gap := math.Abs(day.VaR99/deviation-2.32635) +
			math.Abs(day.VaR975/deviation-1.95996) +
			math.Abs(day.ES975/deviation-2.33780)
		if gap > 1e-4 {
			t.Errorf("%+v does not fit a deviation of %v", day, deviation)
		}
	}
}

package supported

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/release"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/market"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

const oneDay = 24 * time.Hour

var firstMidnight = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

// marketAfter returns the market after some days of two symbols that are quoted as levels.
// moves is given each bar's number. A release falls on each of releaseDays, which count from 0.
func marketAfter(days int, interval time.Duration, moves func(bar int) []float64, releaseDays ...int) *Market {
	calendar := bars.Calendar{Zone: time.UTC, Close: oneDay, Weekdays: []time.Weekday{0, 1, 2, 3, 4, 5, 6}}
	grid := &bars.Grid{Calendar: calendar, Interval: interval}
	group := config.Group{Symbols: []string{"A", "B"}, Returns: "difference"}
	view := market.NewView([]market.Group{{Group: group, Grid: grid, StaleAfter: 2 * interval}}, grid)
	for i := range days * int(oneDay/interval) {
		at := firstMidnight.Add(time.Duration(i+1) * interval)
		view.Add(market.NewBar(&bars.Bar{Time: at, Day: grid.Day(at), Return: moves(i), LogPrice: []float64{1, 1}}, 0, true))
		view.Next(false)
	}
	report := config.Release{Name: "report"}
	for _, day := range releaseDays {
		report.Times = append(report.Times, config.Instant{Time: firstMidnight.AddDate(0, 0, day).Add(time.Hour)})
	}
	return NewMarket(view, view.Latest()+1, release.NewSchedule([]config.Release{report}, &calendar))
}

// crossed moves each symbol by 1 in each bar. Over four bars they have no correlation.
func crossed(bar int) []float64 { return [][]float64{{1, 1}, {-1, 1}, {1, -1}, {-1, -1}}[bar%4] }

func TestLinearForecastHasItsWorkedValue(t *testing.T) {
	// With 3 of A and 4 of B, a day's bars make 7, 1, -1 and -7, so its size is 10.
	f := marketAfter(12, 6*time.Hour, crossed).Forecast(&holdings.Exposure{Delta: []float64{3, 4}, Theta: 2}, nil)
	testbed.Near(t, "the VaR with quotes", f.VaR, (0.45+1+1.25)*10-2, 1e-9)
	testbed.Near(t, "the deviation", f.Deviation, 27/2.62, 1e-9)

	onlyA := &holdings.Exposure{Delta: []float64{-3, 0}}
	daily := marketAfter(leastDays, oneDay, crossed).Forecast(onlyA, nil)
	testbed.Near(t, "the VaR with closes", daily.VaR, (0.5+1+0.6+0.5+0.4)*3, 1e-9)
	if !f.Quoted || daily.Quoted {
		t.Errorf("Quoted is %v with quotes and %v with closes", f.Quoted, daily.Quoted)
	}
	if early := marketAfter(leastDays-1, oneDay, crossed).Forecast(onlyA, nil); !math.IsNaN(early.VaR) {
		t.Errorf("too few days give %v", early.VaR)
	}
}

func TestSharesAndHedgeHaveTheirWorkedValues(t *testing.T) {
	m, e := marketAfter(12, 6*time.Hour, crossed), &holdings.Exposure{Delta: []float64{3, 4}}
	x := m.Explain(e, new(m.Forecast(e, nil)))
	testbed.Near(t, "the share of A", x.SymbolShare(e, 0), 9.0/25, 1e-9)
	testbed.Near(t, "the share of a short part", x.Share(&holdings.Exposure{Delta: []float64{0, -1}}), -4.0/25, 1e-9)
	testbed.Near(t, "last year's VaR", x.LastYear, 27, 1e-9)
	testbed.Near(t, "the scaled VaR", x.Scaled, 27, 1e-9)
	var order []int
	for symbol, delta := range x.Hedges {
		order = append(order, symbol)
		testbed.Near(t, "a hedge", delta, -e.Delta[symbol], 1e-9)
	}
	if !slices.Equal(order, []int{1, 0}) {
		t.Errorf("the hedges are in the symbols %v", order)
	}
}

func TestReleaseFactorHasItsWorkedValue(t *testing.T) {
	// Two releases were five times an ordinary day, and six ordinary days are added: (2 * 5 + 6) / 8.
	moves := func(day int) []float64 {
		if day == 15 || day == 20 {
			return []float64{5, 0}
		}
		return []float64{1, 0}
	}
	e := &holdings.Exposure{Delta: []float64{1, 0}}
	ordinary := marketAfter(30, oneDay, moves, 15, 20, 31).Forecast(e, nil)
	onTheDay := marketAfter(30, oneDay, moves, 15, 20, 30).Forecast(e, nil)
	testbed.Near(t, "the factor", onTheDay.VaR/ordinary.VaR, 2, 1e-9)
}

func TestLossIsBetweenTheWorstOutcomes(t *testing.T) {
	outcomes := make([]float64, 249)
	for i := range outcomes {
		outcomes[i] = float64(i - 100)
	}
	testbed.Near(t, "the loss at 1%", lossAt(outcomes, 0.01), 98.5, 1e-9) // that of rank 2.5
	testbed.Near(t, "the loss at a level that is a gain", lossAt(outcomes, 0.45), 0, 0)
	slices.Reverse(outcomes)
	testbed.Near(t, "the loss among unsorted outcomes", onePercentLoss(outcomes), 98.5, 1e-9)
}

// A short past is taken further out than it went, which must not change what a hedge is.
func TestHedgeWithGammaClosesThePositionHoweverShortThePast(t *testing.T) {
	for _, days := range []int{24, 50, 302} {
		m := marketAfter(days, oneDay, crossed)
		e := &holdings.Exposure{Delta: []float64{5, 0}, Gamma: []float64{0, 0}}
		x := m.Explain(e, new(m.Forecast(e, nil)))
		hedges := maps.Collect(x.Hedges)
		testbed.Near(t, fmt.Sprint("the hedge after ", days, " days"), hedges[0], -5, 1e-9)
	}
}

func TestShortPastIsTakenOutOnlyAsFarAsEachLevelNeeds(t *testing.T) {
	// Each of the 19 scenarios moves A by 1, so the worst is at 5%, and Student's t gives the rest.
	m, levels := marketAfter(19, oneDay, crossed), []float64{0.01, 0.025, 0.05}
	f := m.Forecast(&holdings.Exposure{Delta: []float64{1, 0}, Gamma: []float64{0, 0}}, levels)
	for i, want := range []float64{3.365 / 2.015, 2.571 / 2.015, 1} {
		testbed.Near(t, fmt.Sprint("the VaR at ", levels[i]), f.TailVaR.At(levels[i]), want, 1e-3)
	}
	// Long options lose least in the scenarios that are taken furthest out.
	f = m.Forecast(&holdings.Exposure{Delta: []float64{0, 0}, Gamma: []float64{1, 0}, Theta: -5}, levels)
	if f.TailVaR.At(0.05) > f.TailVaR.At(0.025) || f.TailVaR.At(0.025) > f.VaR {
		t.Errorf("a straddle's VaRs are %v", f.TailVaR)
	}
}

package holdings

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/market"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

var today = bars.DayOf(time.Date(2024, 1, 9, 0, 0, 0, 0, time.UTC))

func hour(n int) time.Time { return today.Time().Add(time.Duration(n) * time.Hour) }

// viewAfter returns a view of a day whose hourly bars have the given returns of EURUSD, USDJPY,
// a share in dollars and a future in yen.
func viewAfter(returns ...[]float64) *market.View {
	week := []time.Weekday{0, 1, 2, 3, 4, 5, 6}
	grid := &bars.Grid{Calendar: bars.Calendar{Zone: time.UTC, Close: 24 * time.Hour, Weekdays: week}, Interval: time.Hour}
	group := config.Group{
		Symbols: []string{"EURUSD", "USDJPY", "AAPL", "JP225"}, Currency: "USD",
		Instruments: []config.Instrument{{Symbol: "JP225", Kind: config.Contract, Currency: "JPY", Multiplier: 1000}},
	}
	v := market.NewView([]market.Group{{Group: group, Grid: grid}}, grid)
	logPrices := []float64{math.Log(1.25), math.Log(150), math.Log(200), math.Log(35000)}
	for i, moves := range returns {
		floats.Add(logPrices, moves)
		v.Add(market.NewBar(&bars.Bar{Time: hour(i + 1), Day: today, LogPrice: logPrices, Return: moves}, 0, false))
		v.Next(false)
	}
	return v
}

func holdingsOf(fields string) *figures.Holdings {
	return testbed.Must(figures.Parse([]byte(`{"trading_day":"2024-01-09",` + fields + "}"))).Holdings
}

// valueInEuros values a view's open day.
func valueInEuros(v *market.View, statements ...Statement) *Valuation {
	timeline := &Timeline{}
	for _, s := range statements {
		testbed.Must(timeline.Add(s))
	}
	return New(v, v.Open(), "EUR", []Owner{{Timeline: timeline, Currency: "EUR", Groups: []int{0}}})
}

func TestDeltaIsTheSlopeOfThePnL(t *testing.T) {
	const bump = 1e-7
	for _, fields := range []string{
		`"quantities":{"AAPL":1000}`, `"quantities":{"JP225":-3}`, `"quantities":{"JPY":1e8,"EUR":5}`,
		`"quantities":{"USDJPY":1e6,"EURUSD":-2e6}`, `"positions":{"AAPL":1e5}`,
	} {
		for symbol := range 4 {
			moves := make([]float64, 4)
			moves[symbol] = bump
			v := valueInEuros(viewAfter(moves), Statement{Day: today, Holdings: holdingsOf(fields)})
			testbed.Near(t, "a delta of "+fields, v.Opening.Delta[symbol], v.Positions/bump, 1)
		}
	}
}

func TestRealizedVarianceOfGammaIsThatOfEachBarsPnL(t *testing.T) {
	s := Statement{Day: today, Holdings: holdingsOf(`"quantities":{"JP225":0.01},"gamma":{"JP225":-0.02}`)}
	var returns [][]float64
	var before, variance float64
	for _, move := range []float64{1e-4, 2e-4, -5e-4, 1e-4} {
		returns = append(returns, []float64{0, 0, 0, move})
		v := valueInEuros(viewAfter(returns...), s)
		variance += (v.Positions - before) * (v.Positions - before)
		before = v.Positions
		testbed.Near(t, "the variance", v.Variance(), variance, 1e-3*variance)
	}
}

func TestRoundTripMakesTheDifferenceOfItsPrices(t *testing.T) {
	v := valueInEuros(viewAfter([]float64{0, 0, 0.01, 0}, []float64{0, 0, -0.03, 0}),
		Statement{Time: hour(1).Add(time.Minute), Holdings: holdingsOf(
			`"time":"2024-01-09T01:01:00Z","quantities":{"AAPL":100},"prices":{"AAPL":201}`)},
		Statement{Time: hour(1).Add(2 * time.Minute), Holdings: holdingsOf(
			`"time":"2024-01-09T01:02:00Z","quantities":{},"prices":{"AAPL":206}`)})
	testbed.Near(t, "the traded P&L", v.Traded, 500/1.25, 1e-6)
	if v.Opened() || !math.IsNaN(v.Positions) {
		t.Errorf("with no opening holdings, their P&L is %v", v.Positions)
	}
}

func TestLatestStatementOpensTheDayAndIsNotForgotten(t *testing.T) {
	view := viewAfter(make([]float64, 4))
	old := Statement{Day: today - 3, Holdings: holdingsOf(`"theta":1`)}
	traded := Statement{Time: hour(-5), Holdings: holdingsOf(`"theta":2`)}
	sameDay := Statement{Day: today - 1, Holdings: holdingsOf(`"theta":3`)}
	morning := Statement{Day: today, Holdings: holdingsOf(`"theta":4`)}
	tomorrow := Statement{Day: today + 1, Holdings: holdingsOf(`"theta":5`)}
	later := Statement{Time: hour(1), Holdings: holdingsOf(`"theta":6`)}
	for _, test := range []struct {
		sent []Statement
		want Statement
	}{
		{[]Statement{tomorrow, later, old}, old},
		{[]Statement{traded, old, sameDay}, traded},
		{[]Statement{morning, traded, later}, morning},
	} {
		timeline := &Timeline{}
		for _, s := range test.sent {
			testbed.Must(timeline.Add(s))
		}
		timeline.Forget(today, hour(0))
		if got := timeline.Opening(view, today, hour(0)); got != test.want {
			t.Errorf("got %+v, want %+v", got.Holdings, test.want.Holdings)
		}
	}
}

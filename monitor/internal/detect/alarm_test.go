package detect

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/volmodel"
)

var halfHours = &bars.Grid{Calendar: everyDay, Interval: 30 * time.Minute}

// correlatedForecast gives three symbols a volatility of 1, and each pair the same correlation.
func correlatedForecast(rho float64) *volmodel.Forecast {
	covariance := [][]float64{{1, rho, rho}, {rho, 1, rho}, {rho, rho, 1}}
	return testbed.Must(volmodel.Elliptical(make([]float64, 3), covariance, 0))
}

func newTestAlarm(anchored bool) *Alarm {
	model := config.Model{FalseAlarmsPerYear: 0.2, Detectors: []string{"shock", "surge"}}
	return NewAlarm(symbols, halfHours, NewBudget(model, 260, true), anchored)
}

// moved shows the alarm each symbol's move so far on a day, and returns its findings.
func moved(a *Alarm, day bars.Day, f *volmodel.Forecast, moves ...float64) []alerts.Finding {
	soFar := make([]SoFar, len(moves))
	for i, move := range moves {
		soFar[i].Move = move
	}
	a.Test(period.OfDay(halfHours, day), false, f, soFar)
	return a.Findings()
}

func TestAlarmIsQuietOnSoundDays(t *testing.T) {
	a := newTestAlarm(true)
	f := correlatedForecast(0)
	random := rand.New(rand.NewPCG(1, 0))
	for day := range bars.Day(60) {
		moves := make([]float64, len(symbols))
		for range barsPerDay {
			for i := range moves {
				moves[i] += random.NormFloat64() / math.Sqrt(barsPerDay)
			}
			if findings := moved(a, day, f, moves...); fires(findings) {
				t.Fatalf("day %d: %+v", day, findings)
			}
		}
	}
}

func TestAlarmNamesTheSymbolThatMovedUntilTheNextDay(t *testing.T) {
	for move, critical := range map[float64]bool{4.5: false, -4.5: false, -6.5: true} {
		a := newTestAlarm(false)
		f := correlatedForecast(0.5)
		got := only(t, moved(a, 1, f, 0, move, math.NaN()), alerts.Shock, "B")
		if got.Size != move || got.Move != move || got.Critical != critical || got.Scope != alerts.SinceClose {
			t.Errorf("a move of %v gives %+v", move, got)
		}
		only(t, moved(a, 1, f, 0, 0, 0), alerts.Shock, "B")
		if findings := moved(a, 2, f, 0, 0, 0); fires(findings) {
			t.Errorf("the next day has %+v", findings)
		}
	}
}

func TestAlarmAtTheCloseLastsThroughTheNextDay(t *testing.T) {
	a := newTestAlarm(false)
	f := correlatedForecast(0.5)
	a.Test(period.OfDay(halfHours, 1), true, f, []SoFar{{Move: 5}, {}, {}})
	only(t, moved(a, 2, f, 0, 0, 0), alerts.Shock, "A")
	if findings := moved(a, 3, f, 0, 0, 0); fires(findings) {
		t.Errorf("the third day has %+v", findings)
	}
}

func TestAlarmSeesSymbolsMoveTogether(t *testing.T) {
	var named []string
	for _, f := range moved(newTestAlarm(false), 1, correlatedForecast(0), -3.3, -0.5, -3.6) {
		if f.Kind != alerts.Shock || f.Scope != alerts.Together {
			t.Errorf("got %+v", f)
		}
		testbed.Near(t, "the basket's move", f.Size, -7.4/math.Sqrt(3), 1e-9)
		named = append(named, f.Symbol)
	}
	if !slices.Equal(named, []string{"C", "A"}) {
		t.Errorf("it names %v, want the two large movers, the larger first", named)
	}
}

func TestBasketIsShortOfASymbolThatMovesAgainstTheRest(t *testing.T) {
	covariance := [][]float64{{1, -1, 0.5}, {-1, 4, -1}, {0.5, -1, 1}}
	b := newBasket(testbed.Must(volmodel.Elliptical(make([]float64, 3), covariance, 0)))
	if want := []float64{1, -0.5, 1}; !slices.Equal(b.weights, want) {
		t.Errorf("the weights are %v, want %v", b.weights, want)
	}
	testbed.Near(t, "the volatility", b.volatility, math.Sqrt(6), 1e-12)
}

func TestOnlyAnAnchoredAlarmSeesThroughARaisedForecast(t *testing.T) {
	calm, raised := correlatedForecast(0.5), correlatedForecast(0.5)
	raised.Volatility[0] = 4
	for _, anchored := range []bool{false, true} {
		a := newTestAlarm(anchored)
		for day := range bars.Day(100) {
			moved(a, day, calm, 0, 0, 0)
		}
		if findings := moved(a, 100, raised, 3*4, 0, 0); fires(findings) != anchored {
			t.Errorf("anchored is %v, and three standard deviations give %+v", anchored, findings)
		}
	}
}

func TestSurgeFollowsRealizedVariance(t *testing.T) {
	f := correlatedForecast(0.5)
	f.Spread = []float64{0.2, 0.2, 0.2}
	for _, c := range []struct {
		name  string
		soFar SoFar
		fires bool
	}{
		{"a usual day", SoFar{Variance: 1}, false},
		{"three times the volatility", SoFar{Variance: 9}, true},
		{"a large gap that is taken back", SoFar{Variance: 1, Gap: 10}, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			a := newTestAlarm(false)
			a.Test(period.OfDay(halfHours, 1), false, f, []SoFar{{}, {}, c.soFar})
			if fires(a.Findings()) != c.fires {
				t.Fatalf("got %+v", a.Findings())
			}
			if c.fires {
				testbed.Near(t, "the ratio of volatilities", only(t, a.Findings(), alerts.Surge, "C").Size, 3, 1e-12)
			}
			if findings := moved(a, 2, f, 0, 0, 0); fires(findings) {
				t.Errorf("the next day has %+v", findings)
			}
		})
	}
}

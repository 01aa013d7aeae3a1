package portfolio

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

func TestInheritingUnderLongerBarsIsAsRestoring(t *testing.T) {
	book := func(interval time.Duration) *Portfolio {
		settings := config.Portfolio{Name: "p", Weights: map[string]float64{"A": 1}, FalseAlarmsPerYear: 1}
		calendar := bars.Calendar{Zone: time.UTC, Open: 9 * time.Hour, Close: 17 * time.Hour, Weekdays: []time.Weekday{0, 1, 2, 3, 4, 5, 6}}
		return New(settings, config.Group{Symbols: []string{"A"}}, &bars.Grid{Calendar: calendar, Interval: interval}, nil)
	}
	inherited, restored := book(time.Hour), book(time.Hour)
	inherited.Inherit(book(5*time.Minute), nil)
	archive.Copy(restored.Archive, inherited.Archive)

	random := rand.New(rand.NewPCG(1, 1))
	for day := bars.Day(20_000); day < 20_100; day++ {
		volatility := math.Exp(0.35 * random.NormFloat64())
		market := Market{Period: period.OfDay(restored.grid, day), Move: []float64{volatility * random.NormFloat64()}, Covariance: []float64{volatility * volatility}}
		for _, p := range []*Portfolio{inherited, restored} {
			if _, err := p.Take(&figures.Message{Day: day, VaR: []figures.Risk{{Level: 0.01, Loss: 2}}}, nil, nil); err != nil {
				t.Fatal(err)
			}
			p.Value(&market, true)
		}
		if got, want := inherited.desk().judge().evidence.runs, restored.desk().judge().evidence.runs; got != want {
			t.Fatalf("on %s the evidence is %v, and after a restart %v", day, got[0].sum, want[0].sum)
		}
	}
}

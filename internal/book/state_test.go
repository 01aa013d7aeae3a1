package book

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

func TestInheritingUnderLongerBarsIsAsRestoring(t *testing.T) {
	newBooks := func(interval time.Duration) *Books {
		return newTestBooks(interval, []string{"A"}, map[string]float64{"A": 1})
	}
	inherited, restored := newBooks(time.Hour), newBooks(time.Hour)
	inherited.Inherit(newBooks(5*time.Minute), false, nil)
	archive.Copy(restored.all[0].archive, inherited.all[0].archive)

	random := rand.New(rand.NewPCG(1, 1))
	for day := bars.Day(20_000); day < 20_100; day++ {
		volatility := math.Exp(0.35 * random.NormFloat64())
		market := Market{
			Period: period.OfDay(restored.grid, day), Move: []float64{volatility * random.NormFloat64()},
			Covariance: []float64{volatility * volatility},
		}
		for _, b := range []*Books{inherited, restored} {
			if _, err := b.Take("p", &figures.Message{Day: day, VaR: []figures.Risk{{Level: 0.01, Loss: 2}}}, time.Time{},
				Present{}); err != nil {
				t.Fatal(err)
			}
			b.Value(&market, nil, market.End, true)
		}
		if got, want := inherited.all[0].desk().currentVerdict().evidence.runs,
			restored.all[0].desk().currentVerdict().evidence.runs; got != want {
			t.Fatalf("on %s the evidence is %v, and after a restart %v", day, got[0].sum, want[0].sum)
		}
	}
}

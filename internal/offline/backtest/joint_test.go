package backtest

import (
	"math/rand/v2"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

func TestJointScoresHaveTheirSizeAtFivePercent(t *testing.T) {
	const trials, periods = 1000, 200
	f := testbed.Must(volmodel.Elliptical([]float64{0, 0}, [][]float64{{4, 1.2}, {1.2, 1}}, 0))
	random := rand.New(rand.NewPCG(1, 0))
	rejected := map[string]float64{}
	var scores volmodel.Scores
	var r rotation
	for range trials {
		z := map[string][]float64{}
		for range periods {
			x, y := random.NormFloat64(), random.NormFloat64()
			returns := []float64{2 * x, 0.6*x + 0.8*y}
			f.Rosenblatt(&scores, returns, nil)
			axes := stats.Map(r.scores(f, scores.Conditional), volmodel.PIT)
			z["mn"] = append(z["mn"], axes...)
			z["mn1"] = append(z["mn1"], axes[0])
			z["q"] = append(z["q"], monitor.QScore(f, returns, []float64{1, 1}))
			z["q, short first"] = append(z["q, short first"], monitor.QScore(f, returns, []float64{-1, 1}))
		}
		for name, series := range z {
			share := 0.0
			if ks, _ := stats.Uniformity(series); ks.P < 0.05 {
				share = 100.0 / trials
			}
			rejected[name] += share
		}
	}
	for name, share := range rejected {
		t.Logf("%s: %.1f%%", name, share)
		if share < 3 || share > 7.5 {
			t.Errorf("%s rejects %.1f%% of correct samples", name, share)
		}
	}
}

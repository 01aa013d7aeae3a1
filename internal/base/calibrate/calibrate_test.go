package calibrate

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/volmodel"
)

func TestScoresOfAModelThatIsTooNarrowBecomeStandard(t *testing.T) {
	c, random := New(true, 1, 5000), rand.New(rand.NewPCG(1, 0))
	var scores []float64
	for i := range 10_000 {
		score := []float64{0}
		c.Conditional(score, []float64{2 * random.NormFloat64()}, time.Unix(int64(i), 0))
		scores = append(scores, score[0])
	}
	scale, _, _ := c.RawFit(0)
	if got := stat.StdDev(scores[1000:], nil); math.Abs(got-1) > 0.03 || math.Abs(scale-2) > 0.06 {
		t.Errorf("the scores' deviation is %v, and before calibration %v", got, scale)
	}
}

func TestRiskIsTheModelsOwnWhenOff(t *testing.T) {
	f, err := volmodel.Elliptical([]float64{0, 0}, [][]float64{{1, 0.5}, {0.5, 1}}, 0)
	if err != nil {
		t.Fatal(err)
	}
	r := NewPortfolios(New(false, 2, 260).Window(), []string{"spread"}).Risk(f, 0, []float64{2, -2})
	if math.Abs(r.VaR(0.01)-2*2.326348) > 1e-5 || math.Abs(r.ES(0.025)-2*2.337803) > 1e-5 {
		t.Errorf("the VaR is %v and the ES %v", r.VaR(0.01), r.ES(0.025))
	}
}

package supported

import (
	"math"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestAveragesArePlainMeansUntilTheirGainIsLarger(t *testing.T) {
	var a averages
	for range 9 {
		a.add(withQuotes, 1, 1)
	}
	a.add(withQuotes, 11, 1)
	testbed.Near(t, "the VaR", a.valueAtRisk(withQuotes), 0.45*11+(1+0.3*10)+1.25*2, 1e-12)
}

func TestRivalHasItsWorkedValue(t *testing.T) {
	var r Rival
	for range 20 {
		r.Add(-2)
	}
	r.Add(10)
	testbed.Near(t, "the VaR", r.VaR(), 2.62*math.Sqrt(0.94*4+0.06*100), 1e-12)
}

// The values are those of tables of Student's t with 5 degrees of freedom.
func TestOtherLevelsAreInStudentsProportions(t *testing.T) {
	f := &ledger.Forecast{VaR: 1}
	for level, want := range map[float64]float64{0.01: 3.365, 0.025: 2.571, 0.05: 2.015, 0.005: 4.032} {
		testbed.Near(t, "a VaR", VaRRatio(f, level), want/3.365, 1e-3)
	}
	testbed.Near(t, "the ES at 2.5%", ESRatio(f, 0.025), 3.522/3.365, 1e-3)
}

func TestCalibrationOnlyRaisesAForecast(t *testing.T) {
	var c calibration
	c.add(0)
	testbed.Near(t, "the factor after a quiet day", c.factor(), 1, 0)
	c.add(-20) // it counts as 3
	testbed.Near(t, "the factor after a wild day", c.factor(), math.Sqrt(0.99*0.99+0.01*9), 1e-12)
}

func TestUnexplainedPnLAddsInSquaresAndTheGapAddsUp(t *testing.T) {
	var track Track
	f := &ledger.Forecast{VaR: 40, Deviation: 40 / deviations}
	for range leastDays {
		track.Add(&Day{VaR: 20, Level: 0.01, Forecast: f, Closed: true, Reported: -9, Held: 1, Opening: 1}, 2)
	}
	s := track.Support(f)
	testbed.Near(t, "the supported VaR", s.VaR, 50, 1e-9) // a residual of 10 a day has a VaR of 30
	x := Explanation{LastYear: 22, Scaled: 35}
	gap := x.Gap(20, 0.01, f, s)
	testbed.Near(t, "model", gap.Model, 2, 1e-9)
	testbed.Near(t, "volatility", gap.Volatility, 13, 1e-9)
	testbed.Near(t, "correlation", gap.Correlation, 5, 1e-9)
	testbed.Near(t, "unexplained", gap.Unexplained, 10, 1e-9)
	if name, size := gap.Cause(); name != "volatility" || size != gap.Volatility {
		t.Errorf("the cause is %s, of %v", name, size)
	}
}

func TestBetHasItsWorkedPayoffs(t *testing.T) {
	for _, c := range []struct {
		name              string
		bet               bet
		forecast, y, want float64
	}{
		{"no stake", onVariance, 0.9, 3, 1},
		{"a stake of 0.3", onVariance, 1.2, 3, 1 + math.Log(1.6)},
		{"the most with quotes", onVariance, 5, 100, 1 + math.Log(1+0.9*3)},
		{"a loss beyond the floor", onVariance, 5, 0, 0},
		{"a stake of 0.35", onResult, 2, 0, 1 + math.Log(0.65)},
		{"the most with closes", onResult, 5, 100, 1 + math.Log(1+0.4*8)},
	} {
		u := Understated{Evidence: 1}
		ratio := math.Sqrt(c.forecast) * deviations / normalDeviations(0.01)
		u.close(&Day{Level: 0.01}, c.bet, ratio, c.y/c.forecast, 2)
		testbed.Near(t, c.name, u.Evidence, c.want, 1e-9)
	}
	testbed.Near(t, "the limit for one false alarm in ten years", Limit(0.1), 2+math.Log(10), 1e-12)
}

func TestUnderstatedNeedsEvidenceAndARatioAndEndsAfterFiveDaysInARow(t *testing.T) {
	var u Understated
	for i, day := range []struct {
		evidence, ratio float64
		stands          bool
	}{
		{1.99, 3, false}, {5, 1.29, false}, {2, 1.3, true},
		{0, 1, true}, {0, 1, true}, {0, 1, true}, {0, 1, true}, {0, 1.15, true},
		{0, 1.14, true}, {0, 1.14, true}, {0, math.NaN(), true}, {0, 1.14, true}, {0, 1.14, true}, {0, 1.14, false},
	} {
		u.Evidence = day.evidence
		u.open(time.Time{}, day.ratio, 2)
		if u.Standing != day.stands {
			t.Fatalf("on day %d the test is %+v", i, u)
		}
	}
}

func TestUnexplainedFiresAtItsLimitAndEndsAtZero(t *testing.T) {
	var u Unexplained
	for day := range 14 {
		// A wild day adds ln 4.2, and one that is explained takes off ln (1 / 0.6).
		residual := 0.0
		if day < 4 {
			residual = 2
		}
		u.add(firstMidnight.AddDate(0, 0, day), residual)
		if u.Standing != (day >= 3 && day < 13) || !u.Since.Equal(firstMidnight) {
			t.Fatalf("on day %d the test is %+v", day, u)
		}
	}
}

func TestShapeAllowsForShortLossesAtAnyScale(t *testing.T) {
	shape := func(scale float64, reported bool) float64 {
		var s Shares
		for i := range 250 {
			share := -1.0
			if i%5 == 0 {
				share = 4
			}
			s.add(scale*share, 0.01, reported)
		}
		return s.Shape()
	}
	// The worst days are at half the root mean square, and a normal P&L's at 2.33 times it.
	testbed.Near(t, "the shape", shape(0.1, true), 0.5/2.326, 1e-3)
	testbed.Near(t, "the shape under a lower VaR", shape(3, true), shape(0.1, true), 1e-12)
	testbed.Near(t, "the shape of the holdings' own P&L", shape(0.1, false), 1, 0)
}

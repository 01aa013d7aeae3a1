package book

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// storms returns a volatility that is 2.2 for 20 days in each 100, and else 1.
func storms(day int) float64 {
	if day%100 >= 80 {
		return 2.2
	}
	return 1
}

// warnedEarly plays a desk for some days, and counts the alerts that only the outlook raised.
func (d *loneDesk) warnedEarly(days int, random *rand.Rand, valueAtRisk func(volatility float64) float64) (early int) {
	stood := d.desk().currentVerdict().evidence.standing
	for day := range days {
		e := d.trade(valueAtRisk(storms(day)), storms(day)*random.NormFloat64())
		f := e.finding(1, d.desk().limit)
		if e.standing && !stood && e.lead.sum == 0 {
			early++
			if !(f.Statistic >= f.Threshold && f.Size > 1.2) || f.Since.IsZero() || f.Critical {
				d.t.Errorf("day %d gives %+v", day, f)
			}
		}
		stood = e.standing
	}
	return early
}

// slow is the VaR that is right for the storms on average, and exact that for each day.
func slow(float64) float64             { return 2.326 * math.Sqrt(0.8+0.2*2.2*2.2) }
func exact(volatility float64) float64 { return 2.326 * volatility }

func TestLaggingVaRIsWarnedOfBeforeTheProof(t *testing.T) {
	if early := newLoneDesk(t).warnedEarly(2000, rand.New(rand.NewPCG(1, 0)), slow); early < 10 {
		t.Errorf("only %d of 20 storms were warned of early", early)
	}
}

func TestTrueVaRIsNotTakenToLag(t *testing.T) {
	if early := newLoneDesk(t).warnedEarly(2600, rand.New(rand.NewPCG(2, 0)), exact); early > 1 {
		t.Errorf("%d early warnings in ten years", early)
	}
}

// laggingDesk returns one whose settled days have raised an alert, and shown that its VaR lags.
func laggingDesk(t *testing.T, random *rand.Rand) *loneDesk {
	d := newLoneDesk(t)
	for range 20 {
		d.warnedEarly(100, random, slow)
		if e := d.desk().settled; e.outlook.lag >= d.desk().limit && e.relapses > 0 {
			return d
		}
	}
	t.Fatal("the VaR was never found to lag")
	return nil
}

func TestMendedVaRIsTrustedAgain(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	d := laggingDesk(t, random)
	d.warnedEarly(300, random, exact)
	if lag := d.desk().currentVerdict().evidence.outlook.lag; lag >= d.desk().limit {
		t.Errorf("the lag is still %v", lag)
	}
}

func TestLagOutlastsARestart(t *testing.T) {
	d, restored := laggingDesk(t, rand.New(rand.NewPCG(4, 0))), newLoneDesk(t)
	archive.Copy(restored.desk().archive, d.desk().archive)
	if got, want := restored.desk().settled, d.desk().settled; got != want {
		t.Errorf("the evidence is %+v, not %+v", got, want)
	}
}

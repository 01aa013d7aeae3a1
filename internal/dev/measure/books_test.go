package measure

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// One set strays further than the mean of many, so each has its own bounds.
func TestSupportedVaRAndItsAlertStandUpToTheRival(t *testing.T) {
	dir := testbed.Data(t, "")
	for _, c := range []struct {
		set bookSet
		// warning is the least share of the rival's forewarned exceptions, or 0 if the desks send no VaR.
		loss, warning float64
	}{
		{set: linearBooks{Sample: Sample{File: "markets/crypto.csv"}}, loss: 0.97, warning: 1.05},
		{set: linearBooks{Sample: Sample{File: "markets/daily-oil.csv"}}, loss: 1.01, warning: 0.95},
		{set: bookFiles("options"), loss: 0.94, warning: 0.95},
		{set: bookFiles("firm"), loss: 0.85},
	} {
		t.Run(c.set.Name(), func(t *testing.T) {
			t.Parallel()
			books := testbed.Must(c.set.run(dir))
			a, w := accuracyOf(books), earlyWarningOf(books)
			for _, s := range []varScore{a.supported, a.live} {
				if !(s.breached >= 0.006 && s.breached <= 0.016 && s.loss <= c.loss) {
					t.Errorf("the VaRs score %+v", a)
				}
			}
			if !(math.Abs(a.beyond-1) < 0.1 && a.tailLoss <= c.loss) {
				t.Errorf("the ES scores %+v", a)
			}
			if c.warning > 0 && !(w.overRival() >= c.warning && w.perYear < 3.5) {
				t.Errorf("the warnings are %+v", w)
			}
		})
	}
}

// bookOf returns a book whose judged days are the given ones, a day apart.
func bookOf(judged ...bookDay) *bookHistory {
	b := &bookHistory{days: append(make([]bookDay, basel.Days), judged...)}
	for i := range b.days {
		b.days[i].begins = time.Unix(int64(i)*86400, 0)
	}
	return b
}

func TestAlertForewarnsOnlyDaysWhosePricesCameAfterIt(t *testing.T) {
	b := bookOf(make([]bookDay, 4)...)
	b.alerts = []alerts.Alert{
		{Kind: alerts.VaRUnderstated, Status: alerts.Firing, Time: b.judged()[0].begins},
		{Kind: alerts.VaRBreach, Status: alerts.Resolved, Time: b.judged()[1].begins},
		{Kind: alerts.VaRUnderstated, Status: alerts.Resolved, Time: b.judged()[2].begins},
	}
	if got := b.standing(alerts.VaRUnderstated); !slices.Equal(got, []bool{false, true, true, false}) {
		t.Errorf("it stands on %v", got)
	}
}

func TestRivalWarnsOnAsManyDaysAsItIsGiven(t *testing.T) {
	b := bookOf(
		bookDay{desk: 1, rival: 1.7}, bookDay{desk: 1, rival: 2}, bookDay{desk: 1, rival: 1.7, pnl: -2},
		bookDay{desk: 1, rival: 1, pnl: -2}, bookDay{desk: 1, rival: 1.7},
	)
	want := split{warned: ExceptionCount{Days: 2, Exceptions: 1}, unwarned: ExceptionCount{Days: 3, Exceptions: 1}}
	if got := matchRival([]*bookHistory{b}, 2); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestLossesOfWorkedDays(t *testing.T) {
	testbed.Near(t, "the loss of a quiet day", quantileLoss(20, 100), 1.2, 1e-9)
	testbed.Near(t, "the loss of a breach", quantileLoss(-150, 100), 49.5, 1e-9)
	testbed.Near(t, "the tail's loss", tail{valueAtRisk: 2, shortfall: 4}.loss(-3), 42.0/4+math.Log(4)-1, 1e-9)
}

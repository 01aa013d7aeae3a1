package measure

import (
	"math"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestAlertComesBeforeTheBreaches(t *testing.T) {
	dir := testbed.Data(t, "")
	for _, s := range BookSamples {
		f := testbed.Must(BookSet{Sample: s}.EarlyWarning(dir))
		if !(f.Ratio() >= 3.5) || f.Share() < 0.4 || f.PerYear > 2.5 {
			t.Errorf("%s: %+v", s.Name(), f)
		}
	}
}

func TestFatTailsDoNotHideACut(t *testing.T) {
	// With the tails unlearned the median is 17. A short run may be two days over.
	if named, _, err := Desks[1].Delays(true, 61); err != nil || named > 12 {
		t.Errorf("a cut is named in %v days: %v", named, err)
	}
}

func TestTrueVaRIsLeftAloneAndOneThatIsCutIsNamed(t *testing.T) {
	for _, quotes := range []bool{true, false} {
		for _, d := range Desks {
			if !quotes && d.Others > 0 {
				continue
			}
			// A short run may pass the budget by chance: allow two standard errors.
			if rate := testbed.Must(d.FalseAlarms(quotes, 10)); rate > 1+2*math.Sqrt(0.1) {
				t.Errorf("%s, quotes %v: %.1f false alarms a year", d.Name, quotes, rate)
			}
		}
		maxDelay := 35.0
		if quotes {
			maxDelay = 10
		}
		if named, ended, err := Desks[2].Delays(quotes, 21); err != nil || named > maxDelay || ended > 25 {
			t.Errorf("quotes %v: a cut is named in %v days, and its alert ends %v after the cut does: %v",
				quotes, named, ended, err)
		}
	}
}

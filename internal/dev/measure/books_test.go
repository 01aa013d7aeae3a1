package measure

import (
	"math"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestAlertComesBeforeTheBreaches(t *testing.T) {
	dir := testbed.Data(t, "")
	var all Forewarning
	for _, s := range append([]Sample{Hourly, Majors}, Markets[:3]...) {
		f := testbed.Must(s.Forewarn(dir))
		if f.Warned.Rate() < 3.5*f.Unwarned.Rate() || f.PerYear > 2.5 {
			t.Errorf("%s: %+v", s.Name(), f)
		}
		all.Warned.Exceptions, all.Unwarned.Exceptions = all.Warned.Exceptions+f.Warned.Exceptions, all.Unwarned.Exceptions+f.Unwarned.Exceptions
	}
	if all.Share() < 0.4 {
		t.Errorf("%.2f of the exceptions were forewarned", all.Share())
	}
}

func TestTrueVaRIsLeftAloneAndOneThatIsCutIsNamed(t *testing.T) {
	for _, quotes := range []bool{true, false} {
		for _, d := range Desks {
			// A short run may pass the budget by chance: allow two standard errors.
			if rate := testbed.Must(d.FalseAlarms(quotes, 10)); rate > 1+2*math.Sqrt(0.1) {
				t.Errorf("%s, quotes %v: %.1f false alarms a year", d.Name, quotes, rate)
			}
		}
		if delay := testbed.Must(Desks[2].Delay(quotes, 21)); delay > map[bool]float64{true: 10, false: 35}[quotes] {
			t.Errorf("quotes %v: a cut is named in %v days", quotes, delay)
		}
	}
}

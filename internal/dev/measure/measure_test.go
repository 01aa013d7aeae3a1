package measure

import (
	"math"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestRealMarketsAreQuietButForTheirShocks(t *testing.T) {
	dir := testbed.Data(t, "")
	found := 0
	for _, s := range []Sample{Hourly, Majors} {
		run := testbed.Must(s.Run(dir))
		days, missed, err := s.Shocks(dir, run)
		found += len(days) - len(missed)
		if err != nil || run.AlertDays() > 15 || run.Standing > 0.15 {
			t.Errorf("%v: %.1f alert days a year, standing %.3f, %v", s, run.AlertDays(), run.Standing, err)
		}
		for i, z := range run.PITs {
			if f := FitOf(z); f.Low < 0.008 || f.Low > 0.013 || f.Bin > 0.1 || math.Abs(f.Clustering) > 0.05 {
				t.Errorf("%s: %+v", s.Symbols[i], f)
			}
		}
	}
	if found < 16 {
		t.Errorf("%d of the known shocks were found", found)
	}
	if days := testbed.Must(AllSeven.Run(dir)).AlertDays(); days > 20 {
		t.Errorf("seven pairs give %.1f alert days a year", days)
	}
}

func TestSoundPITsKeepToTheBudget(t *testing.T) {
	for symbols, years := range map[int]int{1: 20, 2: 20, 10: 8} {
		// A short run may pass the budget by chance: allow two standard errors.
		all, _, err := FalseAlarms(symbols, years, 1)
		if err != nil || all < Budget/3 || all > Budget+2*math.Sqrt(Budget/float64(years)) {
			t.Errorf("%d symbols give %.2f alerts a year, %v", symbols, all, err)
		}
	}
}

func TestFaultsAreFoundNamedAndResolved(t *testing.T) {
	for i := range Faults {
		for _, quiet := range []int{BarsPerYear / 12, BarsPerYear} {
			f := &Faults[i]
			r := testbed.Must(TryFault(f, quiet, 41, 1))
			if r.Delay > 1.15*f.Target || r.Named < 0.95 || r.Resolved < 0.95 {
				t.Errorf("%s after %d bars: %+v", f.Name, quiet, r)
			}
		}
	}
}

func TestOtherMarketsAreQuietButForTheirShocks(t *testing.T) {
	dir := testbed.Data(t, "")
	found := 0
	for _, s := range Markets {
		run := testbed.Must(s.Run(dir))
		days, missed, err := s.Shocks(dir, run)
		found += len(days) - len(missed)
		if err != nil || run.AlertDays() > 20 {
			t.Errorf("%s: %.1f alert days a year, %v", s.Name(), run.AlertDays(), err)
		}
		if b := run.Breaches(); run.DayPITs != nil && (b < 0.005 || b > 0.018) {
			t.Errorf("%s: the daily 1%% VaR is breached on %.4f of days", s.Name(), b)
		}
	}
	if found < 54 {
		t.Errorf("%d of the known shocks were found", found)
	}
}

func TestSoundMarketWithGapsKeepsToTheBudget(t *testing.T) {
	for _, e := range []Exchange{
		{Symbols: 1},
		{Symbols: 3},
		{Symbols: 30},
		{Symbols: 1, Daily: true},
		{Symbols: 3, Daily: true},
		{Symbols: 30, Daily: true},
	} {
		years := 40
		if !e.Daily {
			years = 6
		}
		run, budget, err := e.Run(years, 1)
		if rate := run.PerYear("riskmetrics", "realized"); err != nil || rate == 0 || rate > budget {
			t.Errorf("%+v gives %.2f alerts a year of %v, %v", e, rate, budget, err)
		}
	}
}

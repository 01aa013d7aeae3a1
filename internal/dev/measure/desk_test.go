package measure

import (
	"math"
	"testing"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestTrueVaRKeepsToTheBudget(t *testing.T) {
	t.Parallel()
	const years = 5
	for _, s := range []source{quotes, closes, pnlAlone} {
		mean := 0.0
		for _, d := range desks {
			mean += testbed.Must(d.falseAlarms(s, alerts.VaRUnderstated, years)) / float64(len(desks))
		}
		if mean > 1 {
			t.Errorf("with %v there are %.2f false alarms a year", s, mean)
		}
	}
}

// The bet on the realized variance would give this desk nearly two a year.
func TestErrorInTheAllowanceForShapeIsNoEvidence(t *testing.T) {
	t.Parallel()
	d := desk{payoff: withGamma(1, 0.3)}
	if rate := testbed.Must(d.falseAlarms(quotes, alerts.VaRUnderstated, 20)); rate > 1 {
		t.Errorf("there are %.2f false alarms a year", rate)
	}
}

// A forecast from the P&L alone would be over three times the most that this desk can lose.
func TestLongStraddlesOnAYoungMarketRaiseNoAlert(t *testing.T) {
	d := desk{payoff: withGamma(0.2, 1), greeks: true}
	for _, s := range []source{quotes, closes} {
		for seed := range uint64(5) {
			r := testbed.Must(d.start(s, alerts.VaRUnderstated, seed))
			r.tradeFor(40, fault{})
			if r.err != nil || r.fired != nil {
				t.Errorf("with %v the alerts are %+v: %v", s, r.fired, r.err)
			}
		}
	}
}

func TestCutIsNamedAndItsAlertEndsOnceMended(t *testing.T) {
	t.Parallel()
	for s, most := range map[source]float64{quotes: 10, closes: 35, pnlAlone: 35} {
		if r := testbed.Must(desks[0].cutAndMend(s, 9)); r.named > most || r.ended > 60 || r.afterMend > 4 {
			t.Errorf("with %v the response is %+v", s, r)
		}
	}
}

func TestPlantedCausesAreNamed(t *testing.T) {
	t.Parallel()
	for _, c := range plantedCauses(0.3) {
		if share := testbed.Must(c.namedRightly(quotes, 10)); share < 0.8 {
			t.Errorf("%s is named in %.2f of the trials", c.name, share)
		}
	}
}

func TestFeesAreLeftAloneAndAMissingPositionIsFound(t *testing.T) {
	t.Parallel()
	const years, budget = 20, 0.1
	d := desksWithFees[0]
	// A short run may pass the budget by chance: allow two standard errors.
	if rate := testbed.Must(d.falseAlarms(closes, alerts.PnLUnexplained, years)); rate > budget+2*math.Sqrt(budget/years) {
		t.Errorf("there are %.2f false alarms a year", rate)
	}
	if days, named, err := d.findMissing(closes, 1, 11); err != nil || days > 15 || named < 0.8 {
		t.Errorf("it is found in %v days, and named in %.2f of the trials: %v", days, named, err)
	}
}

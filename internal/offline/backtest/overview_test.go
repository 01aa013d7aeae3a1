package backtest

import (
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
)

func TestAnAdequateDeskIsNotTrustedInSilenceWhileItsAlertStands(t *testing.T) {
	desk := func(name string, until time.Time) Standing {
		stood := []Spell{{Kind: alerts.VaRUnderstated, Until: until}}
		return Standing{Name: name, Verdict: Verdict{Sound: true}, Portfolio: &Portfolio{Stood: stood}}
	}
	o := Overview{Standings: []Standing{desk("mended", time.Unix(1e9, 0)), desk("low", time.Time{})}}
	if got := strings.Join(o.warnings(), " "); !strings.Contains(got, "at the end for low,") {
		t.Errorf("the warnings are %q", got)
	}
}

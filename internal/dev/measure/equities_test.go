package measure

import (
	"os"
	"testing"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestSoundMarketStaysWithinItsBudget(t *testing.T) {
	years := 1
	if os.Getenv("PITWATCH_TEST_LONG") != "" {
		years = 20
	}
	symbols, history, err := soundBars(years)
	testbed.Check(t, err)
	r := testbed.Must(runMarket(symbols, "factor", history, basel.Days))
	budget := testbed.Must(dailyGroup(symbols, "factor")).Groups[0].Models[0].FalseAlarmsPerYear
	if float64(r.fired()) > budget*float64(years) {
		t.Errorf("%d years with a budget of %v had the alerts %v", years, budget, r.alerts)
	}
	if low := r.low / r.scores; !(low > 0.007 && low < 0.014) {
		t.Errorf("%.4f of the PITs are below 0.01", low)
	}
}

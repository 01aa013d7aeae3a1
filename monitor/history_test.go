package monitor

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestHistoryHasThePublishedPricesAndSurvivesASnapshot(t *testing.T) {
	d := newDesk(pair).take(market(1, 12, 4*time.Minute)...)
	published := map[time.Time]float64{}
	for _, record := range d.records {
		if bar, ok := record.(*BarRecord); ok && !math.IsNaN(bar.Return[1]) {
			published[bar.Time] = math.Exp(bar.LogPrice[1])
		}
	}
	for _, p := range d.History().Prices(1) {
		if want, ok := published[p.Time]; ok && math.Abs(p.Value/want-1) > 1e-12 {
			t.Fatalf("at %v the price is %v, not %v", p.Time, p.Value, want)
		}
		delete(published, p.Time)
	}
	if len(published) > 0 || len(d.History().Prices(1)) < 100 {
		t.Errorf("%d bars have no price", len(published))
	}
	restored, _, err := Restore(testbed.Must(d.Snapshot(Position{})), Output{})
	testbed.Check(t, err)
	if was, is := d.History(), restored.History(); fmt.Sprint(was.Prices(1), was.Models) != fmt.Sprint(is.Prices(1), is.Models) {
		t.Error("a snapshot changes the history")
	}
}

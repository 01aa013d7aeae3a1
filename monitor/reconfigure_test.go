package monitor

import (
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestShockAtACloseOutlastsAHolidayThatWasAdded(t *testing.T) {
	const settings = pair + plain + "detectors=['shock']\n" +
		"[[group.model]]\nname='daily'\nkind='riskmetrics'\nhorizon='day'\nwarmup=10\ncalibrate=false\n"
	d, c := newDesk(settings), load(settings)
	c.Bars.Calendar.Holidays = append(c.Bars.Calendar.Holidays, "2024-02-07")
	quotes, jump := market(1, 33, 10*time.Minute), d.grid.LastBar(date("2024-02-06")).Add(-25*time.Minute)
	for i := range quotes {
		if q := &quotes[i]; q.Symbol == "A" && q.Time.After(jump) {
			q.Bid, q.Ask = 1.05*q.Bid, 1.05*q.Ask
		}
	}
	d.take(quotes[:len(quotes)/2]...)
	d.Monitor = testbed.Must(d.Reconfigure(c.Bars, c.Groups[0]))
	d.take(quotes[len(quotes)/2:]...)
	for _, model := range []string{"plain", "daily"} {
		records := recordsOf[*AlertRecord](d)
		i := slices.IndexFunc(records, func(a *AlertRecord) bool {
			return a.Model == model && a.Kind == alerts.Shock && a.Status == alerts.Resolved && a.Time.After(jump)
		})
		if i < 0 {
			t.Fatalf("%s has no shock: %s", model, d.story(alerts.Shock))
		}
		if closes := d.grid.LastBar(date("2024-02-08")); !records[i].Time.Equal(closes) {
			t.Errorf("the shock of %s ends at %v, want %v", model, records[i].Time, closes)
		}
	}
}

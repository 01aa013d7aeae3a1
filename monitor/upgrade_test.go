package monitor_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

func storedSnapshot(name string) []byte {
	file := testbed.Must(os.ReadFile("testdata/" + name + ".snapshot.gz"))
	return testbed.Must(io.ReadAll(testbed.Must(gzip.NewReader(bytes.NewReader(file)))))
}

// upgraded returns a firm of one monitor, which goes on from a snapshot.
func upgraded(t *testing.T, snapshot []byte) (*firm, *monitor.Monitor) {
	t.Helper()
	f := &firm{}
	m, _, err := monitor.Restore(snapshot, f.output())
	testbed.Check(t, err)
	f.monitors = []*monitor.Monitor{m}
	return f, m
}

func TestFormat1GivesItsPortfolioASupportedVaRAtTheNextBar(t *testing.T) {
	f, m := upgraded(t, storedSnapshot("format-1"))
	end := january("24 15:00")
	m.Bar(bars.Bar{Time: end, Day: bars.DayOf(end), Slot: 33, Return: []float64{0.0005, 0.001}})
	if len(f.reports) != 1 {
		t.Fatalf("the bar gives %d records", len(f.reports))
	}
	r := f.reports[0]
	expectBetween(t, "the supported VaR over the stored model's", supportedVaR(t, r)/float64(r.OwnVaR["0.01"]), 0.8, 1.25)
}

func TestFormat2IsTakenUpWarmAndItsAlertsGoOn(t *testing.T) {
	for _, released := range releasedSnapshots {
		t.Run(released.name, func(t *testing.T) {
			f, m := upgraded(t, storedSnapshot("format-2-"+released.name))
			market := newCalmMarket(released.step)
			last := bars.DayOf(time.Date(2024, 3, 14, 0, 0, 0, 0, time.UTC))
			market.quoteDay(m, last)
			sendDeskFigures(t, m, last, released.lastResult)
			next := market.calendar.Next(last)
			market.quoteDay(m, next)
			sendDeskFigures(t, m, next, released.mended)
			m.Flush()

			for _, r := range f.reports {
				if supportedVaR(t, r) <= 0 || (r.Contributions != nil) != (released.step > 0) {
					t.Errorf("a record is %+v", r)
				}
			}
			for name := range released.years {
				if f.closedDays()[bookDay{name, next.String()}] == nil {
					t.Errorf("%s has no record of the next day", name)
				}
			}
			wentOn := map[string]bool{}
			for _, a := range m.Status().Standing {
				wentOn[a.ID] = true
				if a.Kind == alerts.VaRUnderstated && released.standing[a.ID] == "" {
					t.Errorf("an alert has fired anew: %+v", a)
				}
			}
			for _, a := range f.alerts {
				if a.Status == alerts.Resolved && a.Model == "riskmetrics" {
					wentOn[a.ID] = true // five calm bars end that of a model of bars
				}
			}
			for id, kind := range released.standing {
				if kind == alerts.VaRUnderstated && !wentOn[id] {
					t.Errorf("the alert %s no longer stands", id)
				}
			}
		})
	}
}

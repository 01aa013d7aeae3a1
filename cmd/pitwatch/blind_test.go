package main

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func stamped(symbol string, at time.Time, n int) []byte {
	return fmt.Appendf(nil, `{"symbol":%q,"time":%q,"price":%v}`, symbol, at.Format(time.RFC3339Nano), 1+1e-6*float64(n))
}

func TestBlindGroupIsToldWithTheCause(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		message func(n int) []byte
		cause   string
	}{
		"never starts": {func(int) []byte { return nil }, "nothing arrives"},
		"fast clock":   {func(n int) []byte { return stamped("EURUSD", time.Now().Add(5*time.Minute), n) }, "ahead of the clock"},
		"misspelt":     {func(n int) []byte { return stamped("EURUDS", time.Now(), n) }, "unknown symbols"},
		"malformed":    {func(int) []byte { return []byte("1.1") }, "malformed"},
		"delayed, and dies": {func(n int) []byte {
			if n > 10 {
				return nil
			}
			return stamped([]string{"EURUSD", "GBPUSD"}[n%2], time.Now().Add(-15*time.Minute), n)
		}, "nothing arrives"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "", seconds)
			d, n := s.run().ready(), 0
			js := testbed.Connect(t, s.url)
			d.await("the alert", func() bool {
				n++
				if c.message(n) != nil {
					testbed.Must(js.Publish(t.Context(), "quotes.x", c.message(n)))
				}
				return len(matching(matching(d.stderr.lines(), "feed_stale"), c.cause)) > 0
			})
			d.await("the metric", func() bool {
				_, metrics := d.get("/metrics")
				return strings.Contains(string(metrics), `pitwatch_feed_stale{group="fx",symbol="EURUSD"} 1`)
			})
		})
	}
}

func TestNeitherHistoryNorEarlyQuotesMakeLiveOnesLate(t *testing.T) {
	t.Parallel()
	var rows []string
	for i := -60; i < 600; i++ {
		for _, symbol := range []string{"EURUSD", "GBPUSD"} {
			stamp := time.Now().Add(time.Duration(i) * time.Second).UTC().Format(time.RFC3339)
			rows = append(rows, fmt.Sprintf("%s,%s,%v,%[3]v\n", stamp, symbol, 1+1e-6*float64(i)))
		}
	}
	s := newSite(t, "", strings.Replace(seconds, `"500ms"`, `"2m"`, 1))
	d, n := s.run("--history", csvFile(t, rows)).ready().logs("runs into the future"), 0
	js := testbed.Connect(t, s.url)
	s.feed(csvFile(t, rows[len(rows)-900:len(rows)-896])).exit(0)
	for _, symbol := range []string{"EURUSD", "GBPUSD"} {
		testbed.Must(js.Publish(t.Context(), "quotes.x", stamped(symbol, time.Now().Add(2*time.Minute), 0)))
	}
	d.await("bars", func() bool {
		n++
		testbed.Must(js.Publish(t.Context(), "quotes.x", stamped([]string{"EURUSD", "GBPUSD"}[n%2], time.Now(), n)))
		return len(matching(d.stderr.lines(), "bar closed")) > 1
	})
	if dropped := d.hasRead(n + 6).status().Dropped; dropped["wild_time"] != 6 || dropped["late"] != 0 {
		t.Errorf("dropped %v", dropped)
	}
}

func TestRowsWithAWrongYearCostOnlyThemselves(t *testing.T) {
	t.Parallel()
	s, rows := newSite(t, "", quick), market(t, "4")
	misdated := func(at, n int) string {
		wrong := slices.Clone(rows[at : at+n])
		for i := range wrong {
			wrong[i] = "2042" + wrong[i][4:]
		}
		return csvFile(t, slices.Concat(rows[:at], wrong, rows[at:]))
	}
	want := s.replay(csvFile(t, rows))
	for _, c := range [][2]int{{0, 2}, {700, 2}, {700, 40}} {
		same(t, s.replay(misdated(c[0], c[1])), want)
	}
	start(t, "replay", "--config", s.config, misdated(100, 600)).exit(1).logs("quotes.csv: most rows, from line 702")
}

func TestDeniedSubscriptionIsNotReadyUntilItIsAllowed(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	allow := func(p *server.Permissions) {
		b.Options.JetStream, b.Options.Users = false, []*server.User{{Username: "u", Password: "p", Permissions: p}}
	}
	allow(&server.Permissions{Subscribe: &server.SubjectPermission{Deny: []string{"quotes.>"}}})
	d := newSite(t, b.Start(t).URL, seconds).run("--user", "u", "--password", "p").logs("no input can be read")
	code, why := d.get("/readyz")
	_, metrics := d.get("/metrics")
	if code != http.StatusServiceUnavailable || !strings.Contains(string(why), "quotes.>") ||
		!strings.Contains(string(metrics), "pitwatch_ready 0") {
		t.Errorf("/readyz gives %d: %s", code, why)
	}
	b.Stop()
	allow(&server.Permissions{Publish: &server.SubjectPermission{Deny: []string{"pitwatch.alerts.>"}}})
	b.Start(t)
	d.await("the refused alert", func() bool { return strings.Contains(d.status().Problem, "pitwatch.alerts.") })
	b.Stop()
	allow(nil)
	b.Start(t)
	d.ready()
}

func TestSoundFeedRaisesNothingOverARestartOrATakeover(t *testing.T) {
	if !testbed.Long() {
		t.Skip("it waits for a lease to expire")
	}
	t.Parallel()
	for _, delay := range []time.Duration{0, 15 * time.Minute} {
		t.Run(delay.String(), func(t *testing.T) {
			t.Parallel()
			url := testbed.NewBroker(t).Start(t).URL
			config := strings.Replace(seconds, `stale_after = "2s"`, `stale_after = "5s"`, 1)
			first := newSite(t, url, config)
			second := newSite(t, url, config)
			js := testbed.Connect(t, url)
			n := 0
			quoteUntil := func(d *process, text string, times int) {
				d.await(text, func() bool {
					n++
					quote := stamped([]string{"EURUSD", "GBPUSD"}[n%2], time.Now().Add(-delay), n)
					testbed.Must(js.Publish(t.Context(), "pitwatch_quotes.quotes.x", quote))
					return len(matching(d.stderr.lines(), text)) >= times
				})
			}
			for i, s := range []*site{first, first, second} {
				d := s.run()
				if i == 0 {
					d.ready()
				}
				quoteUntil(d, "bar closed", 3)
				d.kill()
			}
			if raised := matching(stored(t, js, "fx", 9), `"kind":"feed_`); len(raised) > 0 {
				t.Error(raised)
			}
		})
	}
}

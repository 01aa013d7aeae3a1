package compat

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// checkUpgrades hands a release's state to today's version in the midst of a storm. It
// asks for no value, since a later version may well forecast and detect better.
func checkUpgrades(t *testing.T, released, today version) {
	m := simulate(t, released)
	for _, c := range []struct {
		name   string
		broker broker
		// killed leaves records in the stream that are ahead of the snapshot.
		killed bool
		// lost counts the bars with no return: with no JetStream, any restart is a gap.
		lost int
	}{
		{name: "jetstream", broker: embedded},
		{name: "killed", broker: embedded, killed: true},
		{name: "plain", broker: plain, lost: 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t, defaults, c.broker)
			var published func() []record
			if c.broker == plain {
				published = listen(t, testbed.Connect(t, s.url).Conn())
			}
			play := func(v version, from, until time.Time) *daemon {
				d := s.run(v)
				if c.broker == embedded {
					published = stored(t, s.url)
				}
				d.feed(m.file(t, from, until), published, until)
				return d
			}

			d := play(released, beginning, midStorm)
			handover := midStorm
			before := published()
			alerts := standing(before)
			if c.broker == embedded {
				// Old input ages out. Were it all there, a version could pass with no snapshot.
				input := testbed.Must(testbed.Connect(t, s.url).Stream(t.Context(), "PITWATCH_IN"))
				testbed.Check(t, input.Purge(t.Context(), jetstream.WithPurgeKeep(100)))
			}
			d.stop()
			if c.killed {
				handover = midStorm.Add(2 * bar)
				d = play(released, midStorm, handover)
				before = published()
				d.end(os.Kill)
			}
			d = play(today, handover, end)
			all := published()
			d.stop()

			sameText := func(a, b record) bool { return a.text == b.text }
			if len(all) < len(before) || !slices.EqualFunc(before, all[:len(before)], sameText) {
				t.Fatal("the release's records are no longer in the stream as it wrote them")
			}
			checkWarm(t, all[len(before):], handover.Truncate(bar).Add(time.Duration(1+c.lost)*bar))
			checkOnce(t, all)
			checkResolved(t, alerts, all)
		})
	}
}

// checkWarm wants a score for each bar left in the day, for that day and for the next.
func checkWarm(t *testing.T, after []record, first time.Time) {
	dayEnd := time.Date(2024, 3, 13, 21, 0, 0, 0, time.UTC)
	scored := func(model string, at time.Time) {
		if !slices.ContainsFunc(after, func(r record) bool { return r.Time.Equal(at) && r.scores(model) }) {
			t.Errorf("%s has no score at %v", model, at)
		}
	}
	for at := first; !at.After(dayEnd); at = at.Add(bar) {
		scored("riskmetrics", at)
	}
	scored("realized", dayEnd)
	scored("realized", dayEnd.AddDate(0, 0, 1))
}

// checkOnce fails if a record comes twice. It compares what records are about, since a repeat need not have the same bytes.
func checkOnce(t *testing.T, all []record) {
	type about struct {
		kind, model, id, status string
		time                    time.Time
	}
	seen := map[about]bool{}
	for _, r := range all {
		key := about{kind: r.Type, model: r.Model, id: r.ID, status: r.Status, time: r.Time}
		if r.Status == "firing" || r.Status == "resolved" {
			key.time = time.Time{}
		}
		if seen[key] {
			t.Errorf("published twice: %s", r.text)
		}
		seen[key] = true
	}
}

// standing returns the models' alerts that have fired and not resolved.
func standing(all []record) (alerts []record) {
	for _, r := range all {
		switch {
		case r.Status == "firing" && !strings.HasPrefix(r.Kind, "feed_"):
			alerts = append(alerts, r)
		case r.Status == "resolved":
			alerts = slices.DeleteFunc(alerts, func(a record) bool { return a.ID == r.ID })
		}
	}
	return alerts
}

func checkResolved(t *testing.T, alerts, all []record) {
	if len(alerts) == 0 {
		t.Error("the release left no alert standing")
	}
	for _, a := range alerts {
		if !slices.ContainsFunc(all, func(r record) bool { return r.ID == a.ID && r.Status == "resolved" }) {
			t.Errorf("never resolved: %s", a.text)
		}
	}
}

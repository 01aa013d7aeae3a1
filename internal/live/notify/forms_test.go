package notify

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

var slackParagraph = regexp.MustCompile(`([A-Z][a-z ]+): The VaR[^\\]*\\nhttp://[^#]*#/alert/(\w+)`)

// told returns the stage and the ID of each record in some of Slack's messages.
func told(bodies ...string) (records []string) {
	for _, match := range slackParagraph.FindAllStringSubmatch(strings.Join(bodies, ""), -1) {
		records = append(records, match[1]+" "+match[2])
	}
	return records
}

func TestSlackIsPacedAndACriticalAlertGoesAheadOfAStorm(t *testing.T) {
	t.Parallel()
	b, r := benchOn(t, testbed.NewBroker(t), "fx", "oil"), testbed.NewReceiver("/").Start(t)
	settings := fmt.Sprintf("[[notify]]\nslack = %q", r.URL)
	b.start(settings)
	b.Close()
	var want []string
	for i := range 50 {
		b.storeIn([]string{"fx", "oil"}[i%2], fmt.Sprint(i), alerts.Firing, alerts.Warning)
		want = append(want, fmt.Sprint("Warning ", i))
	}
	b.store("38", alerts.Escalated, alerts.Critical)
	b.store("38", alerts.Resolved, alerts.Critical)
	b.store("grave", alerts.Firing, alerts.Critical)
	want = append(want, "Now critical 38", "Resolved 38", "Critical grave")
	b.start(settings)
	first := told(awaitRequests(t, r, 1)[0])
	if !slices.Equal(first, []string{"Warning 38", "Now critical 38", "Critical grave"}) {
		t.Errorf("the first message has %q", first)
	}

	// A restart repeats none of those, and skips none of the rest.
	b.Close()
	before, _ := r.Requests()
	started := time.Now()
	b.start(settings)
	var got []string
	testbed.Eventually(t, "every record", func() bool {
		bodies, _ := r.Requests()
		got = told(bodies...)
		return len(got) >= len(want)
	})
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		t.Errorf("got %q", got)
	}
	// A request can arrive late, and the next on time, so this counts from when the first could go.
	_, times := r.Requests()
	times = times[len(before):]
	if len(times) < 3 || times[len(times)-1].Sub(started) < time.Duration(len(times)-1)*slackInterval {
		t.Errorf("the messages came at %v", times)
	}
}

func TestOneRecordThatSlackRefusesTakesNoOtherWithIt(t *testing.T) {
	b, r := newBench(t), testbed.NewReceiver("/").Start(t, answer(400), answer(400))
	settings := fmt.Sprintf("[[notify]]\nslack = %q", r.URL)
	b.start(settings)
	b.Close()
	for i := range slackStorm + 1 {
		b.fire(fmt.Sprint(i))
	}
	b.start(settings)
	bodies := awaitRequests(t, r, 3)
	if len(told(bodies[0])) != slackStorm+1 || !slices.Equal(told(bodies[1:3]...), []string{"Warning 0", "Warning 1"}) {
		t.Error(bodies)
	}
	b.shows(status.ReceiverMissed, "missed 1 record,")
}

// Records come, go in either order of sending, and the backlog is made again from its place at any point.
func TestABacklogSendsEachRecordOnceAndEachAlertInOrder(t *testing.T) {
	lives := [][]alerts.Alert{
		{{Status: alerts.Firing, Severity: alerts.Warning}, {Status: alerts.Resolved, Severity: alerts.Warning}},
		{{Status: alerts.Firing, Severity: alerts.Critical}, {Status: alerts.Resolved, Severity: alerts.Critical}},
		{
			{Status: alerts.Firing, Severity: alerts.Warning}, {Status: alerts.Escalated, Severity: alerts.Critical},
			{Status: alerts.Resolved, Severity: alerts.Critical},
		},
	}
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		var stream []record
		stored, sent := map[int]int{}, map[string][]uint64{}
		b := newBacklog(store.Place{})
		send := func(urgent bool) {
			records := b.next(urgent && len(b.urgent) > 0, 1+random.IntN(3))
			for _, r := range records {
				sent[r.ID] = append(sent[r.ID], r.sequence)
			}
			b.finish(records)
		}
		for range 200 {
			switch random.IntN(8) {
			case 0:
				send(random.IntN(4) > 0)
			case 1:
				// An earlier record that goes ahead without the critical one may be repeated.
				if len(b.urgent) == 0 {
					b = newBacklog(b.place)
					for _, r := range stream[b.place.Sequence:] {
						b.add(&r, &Filter{})
					}
				}
			default:
				i := random.IntN(30)
				if life := lives[i%len(lives)]; stored[i] < len(life) {
					r := record{Alert: life[stored[i]], sequence: uint64(len(stream) + 1)}
					r.ID = fmt.Sprint(i)
					stored[i]++
					stream = append(stream, r)
					b.add(&r, &Filter{})
				}
			}
		}
		for b.waiting > 0 {
			send(true)
		}
		want := map[string][]uint64{}
		for _, r := range stream {
			want[r.ID] = append(want[r.ID], r.sequence)
		}
		if fmt.Sprint(sent) != fmt.Sprint(want) || len(b.records)+len(b.urgent)+len(b.ordinary) > 0 {
			t.Fatalf("seed %d: sent %v, want %v", seed, sent, want)
		}
	}
}

// ends reports whether a body for Alertmanager resolves the alert "a".
func ends(body string) bool {
	var posted []postableAlert
	return json.Unmarshal([]byte(body), &posted) == nil &&
		slices.ContainsFunc(posted, func(p postableAlert) bool { return p.Labels["id"] == "a" && p.EndsAt.Before(time.Now()) })
}

func TestEachAlertmanagerIsSentEverythingAndAnEndAgain(t *testing.T) {
	b, down, up := newBench(t), testbed.NewReceiver("/"), testbed.NewReceiver("/").Start(t)
	b.start(fmt.Sprintf("[[notify]]\nalertmanagers = [%q, %q]", down.URL, up.URL))
	b.fire("a")
	b.store("a", alerts.Resolved, alerts.Warning)
	endsTwice := func(r *testbed.Receiver) {
		testbed.Eventually(t, "the end to be sent again", func() bool {
			bodies, _ := r.Requests()
			return len(slices.DeleteFunc(bodies, func(body string) bool { return !ends(body) })) >= 2
		})
	}
	endsTwice(up)
	b.shows(status.ReceiverFailing, "connection refused")
	if second := b.Status()[1]; second.Name != "alertmanager/2" || second.Failure != "" {
		t.Errorf("%+v", second)
	}
	endsTwice(down.Start(t))
}

func TestAnEndIsSentAgainForFiveMinutes(t *testing.T) {
	r, q, now := &Receiver{}, groupQueue{backlog: newBacklog(store.Place{})}, time.Now()
	warning := &record{Alert: alerts.Alert{ID: "a", Status: alerts.Firing, Severity: alerts.Warning}}
	critical := &record{Alert: alerts.Alert{ID: "a", Status: alerts.Escalated, Severity: alerts.Critical}}
	q.noteEnds(r.transition(critical, warning, now), now)
	q.follow(critical)
	again, _ := q.toRefresh(r, now.Add(5*time.Minute))
	if len(again) != 2 || again[1].Labels["severity"] != "warning" || !again[1].EndsAt.Before(now) {
		t.Errorf("after five minutes: %+v", again)
	}
	if again, _ = q.toRefresh(r, now.Add(6*time.Minute)); len(again) != 1 || again[0].Labels["severity"] != "critical" {
		t.Errorf("after six minutes: %+v", again)
	}
}

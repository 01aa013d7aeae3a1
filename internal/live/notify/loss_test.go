package notify

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/internal/verdict"
)

func TestOnlyAnAnswerAboutTheRecordPassesItOver(t *testing.T) {
	for code := 300; code < 600; code++ {
		if want := slices.Contains([]int{400, 409, 413, 422}, code); isAboutRecord(code, nil) != want {
			t.Errorf("%d passes a record over: %v", code, !want)
		}
	}
	for answer, want := range map[string]bool{
		"invalid_payload": true, "no_text": true, "invalid_token": false, "user_not_found": false,
		"Client sent an HTTP request to an HTTPS server.\n":     false,
		"<center>No required SSL certificate was sent</center>": false,
	} {
		if isAboutRecord(http.StatusBadRequest, []byte(answer)) != want {
			t.Errorf("%q passes a record over: %v", answer, !want)
		}
	}
}

func TestARefusalOfEverythingLosesNothingAndShows(t *testing.T) {
	b, mended := newBench(t), make(chan struct{})
	waits := func(_ http.ResponseWriter, r *http.Request) {
		select {
		case <-mended:
		case <-r.Context().Done():
		}
	}
	r := testbed.NewReceiver("/").Start(t, answer(401), answer(403), answer(404), waits)
	b.start(webhook("desk", r))
	fired := b.store("a", alerts.Firing, alerts.Critical)
	resolved := b.store("a", alerts.Resolved, alerts.Critical)
	b.shows(status.ReceiverFailing, "404 Not Found; 2 records waiting")
	if late := b.senders.Load(); (*late)["desk"].status(time.Now().Add(time.Hour)).Delay < 3600 {
		t.Error("the delay does not grow while a request hangs")
	}
	close(mended)
	b.expect(r, fired, fired, fired, fired, resolved)
	b.shows(verdict.Sound, "nothing waits")
}

func TestARecordThatIsPassedOverShowsForThreeDaysThroughARestart(t *testing.T) {
	b, r := newBench(t), testbed.NewReceiver("/").Start(t, answer(413))
	b.start(webhook("desk", r))
	b.expect(r, b.fire("1"), b.fire("2"))
	b.Close()
	b.start(webhook("desk", r))
	shown := b.shows(status.ReceiverMissed, "missed 1 record,")
	later := (*b.senders.Load())["desk"].status(time.Now().Add(missedFor))
	if !strings.Contains(shown.MissedCause, "413") || later.State != verdict.Sound {
		t.Errorf("it shows %+v, and later %+v", shown, later)
	}
}

func TestRecordsThatLeaveTheStreamUnreadAreCounted(t *testing.T) {
	b, r := newBench(t), testbed.NewReceiver("/")
	b.change("P_OUT_fx", func(c *jetstream.StreamConfig) { c.MaxMsgsPerSubject = 40 })
	b.fire("before its time")
	b.start(webhook("desk", r))
	want := []string{b.store("grave", alerts.Firing, alerts.Critical)}
	for i := range 50 {
		// Bars leave holes too, which are no loss.
		testbed.Check(t, b.writers["fx"].Append(t.Context(), b.layout.Stored("fx")+"bars.fx", nil))
		record := b.fire(fmt.Sprint(i))
		if i >= 10 {
			want = append(want, record)
		}
	}
	// Each restart finds the same hole, and counts it once.
	for range 2 {
		b.Close()
		b.openRecords(&config.Group{Name: "fx"})
		b.start(webhook("desk", r))
		b.shows(status.ReceiverFailing, "missed 10 records")
	}
	want = append(want, b.store("after", alerts.Firing, alerts.Critical))
	b.expect(r.Start(t), want...)
	b.Close()
	b.start(webhook("desk", r))
	b.shows(status.ReceiverMissed, "missed 10 records")
	if !strings.Contains(b.logged(), `"records":10,"cause":"they left the stream`) {
		t.Error(b.logged())
	}
}

func TestAlertsThatBarsPushOutAreCountedAndNotKeptAlive(t *testing.T) {
	b, r := newBench(t), testbed.NewReceiver("/").Start(t)
	settings := fmt.Sprintf("[[notify]]\nalertmanager = %q", r.URL)
	b.start(settings)
	b.fire("a")
	awaitRequests(t, r, 1)
	// The sender reads nothing while the lease has lapsed.
	b.term.Store(&store.Term{Until: time.Now()})
	b.shows(status.ReceiverFailing, "lease")
	b.change("P_OUT_fx", func(c *jetstream.StreamConfig) { c.MaxMsgs = 3 })
	b.store("a", alerts.Resolved, alerts.Warning)
	b.fire("b")
	for range 3 {
		testbed.Check(t, b.writers["fx"].Append(t.Context(), b.layout.Stored("fx")+"bars.fx", nil))
	}
	before, _ := r.Requests()
	b.term.Store(&store.Term{Since: time.Now(), Until: time.Now().Add(time.Hour)})
	b.Stored()
	b.shows(status.ReceiverMissed, "missed 2 records")
	b.fire("c")
	for _, body := range awaitRequests(t, r, len(before)+2)[len(before):] {
		if strings.Contains(body, `"id":"a"`) {
			t.Error("an alert whose end was missed is refreshed:", body)
		}
	}
}

func TestRecordsThatWaitInALostStreamAreCounted(t *testing.T) {
	b, r := newBench(t), testbed.NewReceiver("/")
	b.start(webhook("desk", r))
	b.fire("1")
	b.fire("2")
	b.shows(status.ReceiverFailing, "2 records waiting")
	testbed.Check(t, b.js.DeleteStream(t.Context(), "P_OUT_fx"))
	b.openRecords(&config.Group{Name: "fx"})
	testbed.Check(t, b.Take(t.Context(), b.groups))
	b.shows(status.ReceiverMissed, "missed 2 records")
	b.expect(r.Start(t), b.fire("3"))
}

// A hundred desks breach and mend on five days running, in a group whose models' records are a megabyte each.
func TestAStreamHoldsAWeekOfEveryDesksAlerts(t *testing.T) {
	b, r := newBench(t), testbed.NewReceiver("/")
	b.openRecords(&config.Group{Name: "wide", Symbols: make([]string, 200), Portfolios: make([]config.Portfolio, 100)})
	b.start(webhook("desk", r))
	b.Close()
	var want []string
	for day := range 5 {
		for _, stage := range []alerts.Status{alerts.Firing, alerts.Resolved} {
			for desk := range 100 {
				want = append(want, b.storeIn("wide", fmt.Sprint(day, "-", desk), stage, alerts.Warning))
			}
		}
	}
	b.start(webhook("desk", r.Start(t)))
	b.expect(r, want...)
}

func TestAPlaceStaysSmallWhateverStands(t *testing.T) {
	t.Parallel()
	const standing = 1500
	broker := testbed.NewBroker(t)
	broker.Options.MaxPayload = 32 << 10
	b, r := benchOn(t, broker, "fx"), testbed.NewReceiver("/").Start(t)
	places := testbed.Must(b.js.Conn().SubscribeSync("p_state.>"))
	b.start(webhook("desk", r) + "severity = 'critical'")
	id := func(i int) string { return fmt.Sprintf("%016x", i) }
	b.fire("mild")
	var want []string
	for i := range standing {
		want = append(want, b.store(id(i), alerts.Firing, alerts.Critical))
	}
	b.expect(r, append(want, b.store(id(7), alerts.Resolved, alerts.Critical))...)
	b.Close()
	saves, written, _ := places.Pending()
	for range saves {
		if size := len(testbed.Must(places.NextMsg(time.Minute)).Data); size > 4<<10 {
			t.Fatalf("a place has %d bytes", size)
		}
	}
	t.Logf("%d saves of %d bytes in all", saves, written)

	// What stands is known again after a restart.
	manager := testbed.NewReceiver("/").Start(t)
	b.start(fmt.Sprintf("[[notify]]\nname = 'desk'\nalertmanager = %q\nseverity = 'critical'", manager.URL))
	batches := standing/refreshBatch + 1
	refreshed := strings.Join(awaitRequests(t, manager, batches)[:batches], "")
	if n := strings.Count(refreshed, `"id":`); n != standing-1 || strings.Contains(refreshed, id(7)) {
		t.Errorf("%d alerts are refreshed", n)
	}
}

func TestAFullStateStreamHoldsNothingUp(t *testing.T) {
	b, r := newBench(t), testbed.NewReceiver("/").Start(t)
	b.change("P_STATE", func(c *jetstream.StreamConfig) { c.MaxBytes = 1 })
	b.start(webhook("desk", r))
	want := []string{b.fire("1"), b.fire("2")}
	b.expect(r, want...)
	testbed.Check(t, b.Take(t.Context(), b.groups))
	want = append(want, b.fire("3"))
	b.expect(r, want...)
	b.change("P_STATE", func(c *jetstream.StreamConfig) { c.MaxBytes = -1 })
	want = append(want, b.fire("4"))
	b.expect(r, want...)
	b.Close()
	b.start(webhook("desk", r))
	b.expect(r, append(want, b.fire("5"))...)
}

func TestADaemonWhoseLeaseHasLapsedSendsNothing(t *testing.T) {
	b := newBench(t)
	hook, manager := testbed.NewReceiver("/"), testbed.NewReceiver("/").Start(t)
	settings := webhook("hook", hook) + fmt.Sprintf("[[notify]]\nname = 'manager'\nalertmanager = %q", manager.URL)
	b.start(settings)
	fired := b.fire("a")
	awaitRequests(t, manager, 1)
	b.shows(status.ReceiverFailing, "connection refused")
	b.term.Store(&store.Term{Until: time.Now()})
	b.shows(status.ReceiverFailing, "cannot renew its lease")

	hook.Start(t)
	other := b.daemon("other", settings, func(string) store.Term { return store.Term{Until: time.Now().Add(time.Hour)} })
	hook.Await(t, fired)
	resolved := b.store("a", alerts.Resolved, alerts.Warning)
	other.Stored()
	b.expect(hook, fired, resolved)
	testbed.Eventually(t, "the other daemon to be done", func() bool {
		bodies, _ := manager.Requests()
		return slices.ContainsFunc(bodies, ends)
	})
	other.Close()
	before, _ := manager.Requests()

	// The first daemon gets the group back, with the firing still in its memory.
	b.term.Store(&store.Term{Since: time.Now(), Until: time.Now().Add(time.Hour)})
	b.expect(hook, fired, resolved, b.fire("b"))
	after := awaitRequests(t, manager, len(before)+2)
	for _, body := range after[slices.IndexFunc(after, ends):] {
		if strings.Contains(body, `"id":"a"`) && !ends(body) {
			t.Error("it fires again:", body)
		}
	}
}

// awaitRequests returns the bodies once there are so many.
func awaitRequests(t *testing.T, r *testbed.Receiver, n int) (bodies []string) {
	t.Helper()
	testbed.Eventually(t, fmt.Sprint(n, " requests"), func() bool {
		bodies, _ = r.Requests()
		return len(bodies) >= n
	})
	return bodies
}

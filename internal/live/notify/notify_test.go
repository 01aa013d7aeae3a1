package notify

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/alerts/publish"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// bench is a notifier on a real broker, whose records the test writes.
type bench struct {
	*Notifier
	t       *testing.T
	js      jetstream.JetStream
	layout  store.Layout
	writers map[string]*publish.Writer
	// term is the lease of every group.
	term atomic.Pointer[store.Term]
	// mu guards the log and the alerts that stand.
	mu       sync.Mutex
	log      bytes.Buffer
	standing map[string]bool
}

func newBench(t *testing.T) *bench {
	t.Parallel()
	return benchOn(t, testbed.NewBroker(t), "fx")
}

func benchOn(t *testing.T, broker *testbed.Broker, groups ...string) *bench {
	b := &bench{
		t: t, js: testbed.Connect(t, broker.Start(t).URL), layout: store.Layout{NATS: config.NATS{Prefix: "p", Replicas: 1}},
		writers: map[string]*publish.Writer{}, standing: map[string]bool{},
	}
	b.term.Store(&store.Term{Until: time.Now().Add(time.Hour)})
	testbed.Must(b.layout.State(t.Context(), b.js))
	for _, group := range groups {
		b.openRecords(&config.Group{Name: group})
	}
	return b
}

func (b *bench) openRecords(group *config.Group) {
	records := testbed.Must(b.layout.Records(b.t.Context(), b.js, group))
	b.writers[group.Name] = testbed.Must(b.layout.Writer(b.t.Context(), b.js, records, group.Name))
}

func (b *bench) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.log.Write(line)
}

func (b *bench) logged() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.log.String()
}

func (b *bench) start(settings string) {
	b.Notifier = b.daemon("me", settings, func(string) store.Term { return *b.term.Load() })
}

// daemon starts the notifier of a daemon that has every group.
func (b *bench) daemon(id, settings string, term func(group string) store.Term) *Notifier {
	n := New(zerolog.New(b))
	b.t.Cleanup(n.Close)
	n.Page = "http://127.0.0.1:9464/"
	n.refreshEvery = time.Second
	n.Configure(b.t.Context(), receiversOf(settings))
	standing := func() (map[string]bool, bool) {
		b.mu.Lock()
		defer b.mu.Unlock()
		return maps.Clone(b.standing), true
	}
	var groups []Group
	for name := range b.writers {
		groups = append(groups, Group{
			Name: name, Outbox: b.layout.Outbox(b.js, id, name), Standing: standing,
			Term: func() store.Term { return term(name) },
		})
	}
	testbed.Check(b.t, n.Take(b.t.Context(), groups))
	return n
}

func load(settings string) (*config.Config, error) {
	return config.Load(config.Sources{TOML: []byte(settings), Portfolios: []string{"g10"}})
}

func receiversOf(settings string) []Receiver {
	return testbed.Must(Receivers(testbed.Must(load(settings))))
}

func (b *bench) configure(settings string) { b.Configure(b.t.Context(), receiversOf(settings)) }

func (b *bench) store(id string, status alerts.Status, severity alerts.Severity) string {
	return b.storeIn("fx", id, status, severity)
}

func (b *bench) storeIn(group, id string, status alerts.Status, severity alerts.Severity) string {
	data := testbed.Must(json.Marshal(alerts.Alert{
		Type: "alert", ID: id, Group: group, Portfolio: "g10", Kind: alerts.VaRUnderstated, Status: status, Severity: severity,
		Time: time.Now().AddDate(1, 0, 0).UTC(), Summary: "The VaR is too low",
	}))
	b.mu.Lock()
	b.standing[id] = status != alerts.Resolved
	b.mu.Unlock()
	testbed.Check(b.t, b.writers[group].Append(b.t.Context(), b.layout.Stored(group)+"alerts."+string(severity), data))
	if b.Notifier != nil {
		b.Stored()
	}
	return string(data)
}

// shows waits for the first receiver to be in a state, with a reason that holds the given words.
func (b *bench) shows(state, reason string) status.Receiver {
	b.t.Helper()
	var r status.Receiver
	testbed.Eventually(b.t, state+": "+reason, func() bool {
		r = b.Status()[0]
		return r.State == state && strings.Contains(r.Reason, reason)
	})
	return r
}

// change alters a stream's configuration.
func (b *bench) change(stream string, alter func(*jetstream.StreamConfig)) {
	c := testbed.Must(b.js.Stream(b.t.Context(), stream)).CachedInfo().Config
	alter(&c)
	testbed.Must(b.js.UpdateStream(b.t.Context(), c))
}

func (b *bench) fire(id string) string { return b.store(id, alerts.Firing, alerts.Warning) }

func (b *bench) expect(r *testbed.Receiver, want ...string) {
	b.t.Helper()
	if got := r.Await(b.t, want[len(want)-1]); !slices.Equal(got, want) {
		b.t.Fatalf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func webhook(name string, r *testbed.Receiver) string {
	return fmt.Sprintf("[[notify]]\nname = %q\nwebhook = %q\n", name, r.URL)
}

func answer(code int, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if len(header) > 0 {
			w.Header().Set(header[0], header[1])
		}
		http.Error(w, r.URL.Path, code)
	}
}

func TestEachKindOfFailure(t *testing.T) {
	b := newBench(t)
	hung := testbed.NewReceiver("/s3cret").Start(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	flaky := testbed.NewReceiver("/s3cret").Start(t, answer(429, "Retry-After", "2"), answer(503), answer(200),
		answer(400), answer(302, "Location", "/elsewhere"), answer(307, "Location", "/elsewhere"))
	b.fire("old")
	b.start(webhook("hung", hung) + webhook("flaky", flaky))
	one, two, three, four := b.fire("1"), b.fire("2"), b.fire("3"), b.fire("4")
	b.expect(flaky, one, one, one, two, three, three, three, four)
	if _, at := flaky.Requests(); at[1].Sub(at[0]) < 2*time.Second || at[2].Sub(at[1]) < 2*firstPause {
		t.Errorf("it did not hold back: %v", at)
	}
	b.expect(hung, one, one, two, three, four)
	b.Close()
	if log := b.logged(); strings.Contains(log, "s3cret") || strings.Contains(log, "127.0.0.1") ||
		strings.Count(log, "passed over") != 1 || !strings.Contains(log, "did not answer within") {
		t.Error(log)
	}
}

func TestAFilterKeepsAnAlertsLifeWhole(t *testing.T) {
	b, r := newBench(t), testbed.NewReceiver("/").Start(t)
	b.start(webhook("desk", r) + "severity = 'critical'")
	b.fire("mild")
	b.fire("grave")
	b.store("mild", alerts.Resolved, alerts.Warning)
	escalated := b.store("grave", alerts.Escalated, alerts.Critical)
	b.expect(r, escalated)
	b.Close()
	b.start(webhook("desk", r) + "kinds = ['shock']")
	b.fire("other")
	resolved := b.store("grave", alerts.Resolved, alerts.Critical)
	if got := slices.Compact(r.Await(t, resolved)); !slices.Equal(got, []string{escalated, resolved}) {
		t.Error(got)
	}
}

func TestAPlaceGoesWithTheName(t *testing.T) {
	b := newBench(t)
	first := testbed.NewReceiver("/").Start(t)
	down := testbed.NewReceiver("/")
	rotated := testbed.NewReceiver("/").Start(t)
	late := testbed.NewReceiver("/").Start(t)
	b.start(webhook("desk", first))
	b.expect(first, b.fire("1"))
	b.Close()
	b.start(webhook("desk", down))
	two := b.fire("2")
	b.configure(webhook("desk", rotated) + webhook("late", late))
	three := b.fire("3")
	b.expect(rotated, two, three)
	b.expect(late, three)
	b.configure("")
	b.fire("4")
	b.configure(webhook("late", late))
	b.expect(late, three, b.fire("5"))
}

func TestRetryAfterAsADate(t *testing.T) {
	h := http.Header{"Date": {"Mon, 01 Jan 2024 00:00:00 GMT"}, "Retry-After": {"Mon, 01 Jan 2024 00:01:30 GMT"}}
	if got := retryAfter(h, time.Now()); got != 90*time.Second {
		t.Error(got)
	}
}

func TestSlackKeepsToItsLength(t *testing.T) {
	got := slackText(&alerts.Alert{Summary: strings.Repeat("é<", 5000)}, "http://127.0.0.1/")
	escapesWhole := strings.Count(got, "&") == strings.Count(got, "&lt;")
	if !utf8.ValidString(got) || len(got) > 4000 || !escapesWhole || !strings.HasSuffix(got, "…\nhttp://127.0.0.1/") {
		t.Error(got)
	}
}

func TestARealAlertmanager(t *testing.T) {
	program, err := exec.LookPath("prometheus-alertmanager")
	if err != nil {
		t.Skip("prometheus-alertmanager is not installed")
	}
	b, address := newBench(t), testbed.Address(testbed.Port())
	run := func() (stop func()) {
		cmd := exec.Command(program, "--web.listen-address", address, "--cluster.listen-address=", "--storage.path", t.TempDir(),
			"--config.file", testbed.File(t, "am.yml", "route: {receiver: none}\nreceivers: [{name: none}]"))
		testbed.Check(t, cmd.Start())
		stop = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
		t.Cleanup(stop)
		return stop
	}
	shows := func(want string) {
		t.Helper()
		testbed.Eventually(t, "Alertmanager to show "+want, func() bool {
			response, err := http.Get("http://" + address + alertsPath)
			if err != nil {
				return false
			}
			body, _ := io.ReadAll(response.Body)
			var all []struct {
				postableAlert
				Status struct{ State string }
			}
			got := ""
			if response.Body.Close() != nil || json.Unmarshal(body, &all) != nil {
				return false
			}
			for _, a := range all {
				got += fmt.Sprintf("%s %s: %s, %s",
					a.Status.State, a.Labels["severity"], a.Annotations["summary"], a.GeneratorURL)
			}
			return got == want
		})
	}
	const rest = ": The VaR is too low, http://127.0.0.1:9464/#/alert/a"
	const settings = "[[notify]]\nalertmanager = 'http://%s'"
	stop := run()
	b.start(fmt.Sprintf(settings, address))
	b.fire("a")
	shows("active warning" + rest)

	// Both restart, and the alert comes back since it still stands.
	b.Close()
	stop()
	run()
	shows("")
	b.start(fmt.Sprintf(settings, address))
	shows("active warning" + rest)

	b.store("a", alerts.Escalated, alerts.Critical)
	shows("active critical" + rest)
	silence := fmt.Sprintf(`{"matchers":[{"name":"portfolio","value":"g10","isRegex":false}],`+
		`"startsAt":%q,"endsAt":%q,"createdBy":"test","comment":"known"}`,
		time.Now().Format(time.RFC3339), time.Now().Add(time.Hour).Format(time.RFC3339))
	response, err := http.Post("http://"+address+"/api/v2/silences", "application/json", strings.NewReader(silence))
	testbed.Check(t, err)
	testbed.Check(t, response.Body.Close())
	shows("suppressed critical" + rest)
	b.store("a", alerts.Resolved, alerts.Critical)
	shows("")
}

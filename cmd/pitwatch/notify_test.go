package main

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

const hostile = "<!channel> & <b>"

// notifying returns the settings of one portfolio and one receiver.
func notifying(key, url string) string {
	return fmt.Sprintf("[[portfolio]]\nname = %q\n[[notify]]\n%s = %q\n", hostile, key, url)
}

func (p *process) measures(sample string) {
	p.t.Helper()
	p.await(sample, func() bool {
		_, body := p.get("/metrics")
		return strings.Contains(string(body), "pitwatch_notifications_"+sample+"\n")
	})
}

// storm feeds a market, and returns the alert records that it raises.
func (s *site) storm() (records []string) {
	file := csvFile(s.t, market(s.t, "10"))
	s.feed(file).exit(0)
	for _, line := range matching(s.replay(file), `"type":"alert"`) {
		records = append(records, strings.TrimSpace(line))
	}
	if len(records) < 4 {
		s.t.Fatalf("the storm raises only %v", records)
	}
	return records
}

func TestNotificationsOutlastAnOutageACrashAndATakeover(t *testing.T) {
	t.Parallel()
	block := regexp.MustCompile("(?s)```\n(permissions.*?)```").FindSubmatch(testbed.Must(os.ReadFile("../../docs/broker.md")))[1]
	b, r := testbed.NewBroker(t), testbed.NewReceiver("/s3cret")
	b.Config = fmt.Sprintf("no_auth_user: desk\n"+
		"accounts { A { jetstream {max_bytes_required: true, max_file: 256M, max_consumers: 1}\n"+
		"users: [{user: desk, password: p}, {user: pitwatch, password: p\n%s}] } }", block)
	settings := quick + fmt.Sprintf("[[notify]]\nwebhook = %q\n", r.URL)
	one, other := newSite(t, b.Start(t).URL, settings), newSite(t, b.URL, settings)
	user := []string{"--user", "pitwatch", "--password", "p", "--inbox-prefix", "_INBOX_pitwatch"}
	first := one.run(user...).ready()
	want := one.storm()
	first.measures(fmt.Sprintf(`waiting{receiver="webhook"} %d`, len(want)))
	first.logs("connection refused").kill()

	// The receiver comes up, refuses one record, takes one, and then fails until the daemon has changed.
	answers := []http.HandlerFunc{
		func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadRequest) },
		func(http.ResponseWriter, *http.Request) {},
		func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusServiceUnavailable)
		}}
	r.Start(t, answers...)
	second := one.run(user...).logs("503")
	second.measures(`failed_total{receiver="webhook"} 1`)
	second.measures(`delivered_total{receiver="webhook"} 1`)
	_, status := second.get("/status")
	second.stop()
	third := other.run(user...)
	same(t, slices.Compact(r.Await(t, want[len(want)-1])), want)
	third.measures(`waiting{receiver="webhook"} 0`)
	checked := output(t, "check", "--config", one.config)
	said := first.stderr.String() + second.stderr.String() + third.stderr.String() + string(status) + checked
	for _, m := range messages(t, testbed.Connect(t, b.URL), "PITWATCH_STATE", 1) {
		said += string(m.Data())
	}
	if strings.Contains(said, "s3cret") || strings.Contains(said, "Violation") {
		t.Error("the URL was shown, or a permission is missing")
	}

	watched := output(t, "watch", "--nats", b.URL, "--once", "--json", "--since", "2020-01-01",
		"--severity", "critical", "--kind", "shock", "--group", "fx")
	same(t, slices.Sorted(slices.Values(strings.Split(strings.TrimSpace(watched), "\n"))),
		slices.Sorted(slices.Values(matching(matching(want, `"kind":"shock"`), `"severity":"critical"`))))
}

func TestSlackWithNoJetStreamAndARotatedURL(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	down := testbed.NewReceiver("/")
	r := testbed.NewReceiver("/").Start(t)
	b.Options.JetStream = false
	file := testbed.File(t, "url", down.URL+"\n")
	settings := notifying("slack", "file:"+file)
	s := newSite(t, b.Start(t).URL, settings)
	d := s.run().ready()
	figures := fmt.Sprintf(`{"type":"portfolio","portfolio":%q,"trading_day":"2024-01-08","var":{"0.01":100},"pnl":-900}`,
		hostile)
	testbed.Check(t, testbed.Connect(t, b.URL).Conn().Publish("pitwatch.in."+config.Token(hostile), []byte(figures)))
	d.logs("connection refused")
	testbed.Check(t, os.WriteFile(file, []byte(r.URL), 0o600))
	var bodies []string
	s.reload(d, settings).await("the message", func() bool {
		bodies, _ = r.Requests()
		return len(bodies) > 0
	})
	text := decode[struct{ Text string }](bodies[0]).Text
	if strings.ContainsAny(text, "<>") || !strings.Contains(text, "&lt;!channel&gt; &amp; &lt;b&gt;") ||
		!strings.Contains(text, "\nhttp://"+s.http+"/#/alert/") {
		t.Error(text)
	}
}

func TestAReceiverInTroubleShowsEverywhere(t *testing.T) {
	t.Parallel()
	var mended atomic.Bool
	refuses := func(w http.ResponseWriter, r *http.Request) {
		if !mended.Load() || r.Header.Get("Authorization") != "Bearer s3cret" {
			w.WriteHeader(http.StatusNotFound)
		}
	}
	tooLarge := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusRequestEntityTooLarge) }
	answers := append([]http.HandlerFunc{tooLarge}, slices.Repeat([]http.HandlerFunc{refuses}, 100)...)
	r := testbed.NewReceiver("/").Start(t, answers...)
	s := newSite(t, "", notifying("webhook", r.URL)+"token = 's3cret'")
	d := s.run().ready()
	js := testbed.Connect(t, s.url)
	for _, pnl := range []int{-150, -900} {
		figures := fmt.Sprintf(`{"type":"portfolio","trading_day":"2024-01-08","var":{"0.01":100},"pnl":%d}`, pnl)
		testbed.Must(js.Publish(t.Context(), "pitwatch.in."+config.Token(hostile), []byte(figures)))
	}
	d.logs("has missed alert records").logs("404 Not Found")
	d.measures(`failing{receiver="webhook"} 1`)
	d.measures(`missed{receiver="webhook"} 1`)
	printed := output(t, "status", "--http", s.http)
	want := regexp.MustCompile(`receiver webhook +FAILING: it answered 404 Not Found; 1 record waiting.*missed 1 record`)
	if !want.MatchString(printed) {
		t.Error(printed)
	}
	_, status := d.get("/status")
	if strings.Contains(d.stderr.String()+string(status)+output(t, "check", "--config", s.config), "s3cret") {
		t.Error("the token was shown")
	}
	mended.Store(true)
	d.measures(`delivered_total{receiver="webhook"} 1`)
	d.stop()
	s.run().ready().measures(`missed{receiver="webhook"} 1`)
	page := openTab(t, "http://"+s.http)
	page.shows("#receivers", "Receiver webhook: missed records")
	page.says("#receivers", "missed 1 record", "413")
}

func TestTheTestMessageAndFaultyReceivers(t *testing.T) {
	t.Parallel()
	r, down := testbed.NewReceiver("/s3cret").Start(t), testbed.NewReceiver("/s3cret")
	try := func(settings string, code int, says string) {
		p := start(t, "HOOK="+r.URL, "notify", "--config", testbed.File(t, "c.toml", settings)).exit(code)
		if said := p.stdout.String() + p.stderr.String(); !strings.Contains(said, says) || strings.Contains(said, "s3cret") {
			t.Errorf("%s\n%s", settings, said)
		}
	}
	try(notifying("webhook", "env:HOOK"), 0, "webhook took")
	if bodies, _ := r.Requests(); len(bodies) != 1 || !strings.Contains(bodies[0], `"kind":"test"`) {
		t.Error(bodies)
	}
	try(notifying("slack", down.URL), 1, "connection refused")
	try(notifying("slack", "env:NO_HOOK"), 2, "NO_HOOK is not set")
	try(notifying("slack", "127.0.0.1/s3cret"), 2, "line 4")
	try(notifying("slack", r.URL)+"webhook = 'env:HOOK'", 2, "give one of")
	try(notifying("slack", r.URL)+"kinds = ['shok']", 2, "shock")
	try(notifying("slack", r.URL)+"portfolios = ['g11']", 2, "is not a portfolio")
}

func TestAShellIsOfferedCommandsFlagsAndValues(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"pitwatch ba":                 "backtest\n",
		"pitwatch watch --sev":        "--severity\n",
		"pitwatch watch --severity c": "critical\n",
		"pitwatch replay qu":          "",
	} {
		if got := output(t, "COMP_LINE="+line, "pitwatch"); got != want {
			t.Errorf("%s: %q", line, got)
		}
	}
}

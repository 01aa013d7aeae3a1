package main

import (
	"crypto/tls"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
)

// works checks that a subscriber gets what replay gives, across a stop and a crash.
func (s *site) works(js jetstream.JetStream) {
	s.t.Helper()
	got, rows := subscribe(s.t, js), market(s.t, "2")
	s.runThrough(rows[:1000])
	s.run().ready().kill()
	d := s.runThrough(rows[1000:])
	want := s.replay(csvFile(s.t, rows))
	same(s.t, received(s.t, got, len(want)), want)
	log := d.stderr.String()
	if strings.Contains(log, `"after_input":0,`) || strings.Contains(log, "interrupted") || strings.Contains(log, "Violation") {
		s.t.Errorf("the daemon stumbled:\n%s", log)
	}
}

func TestLimitsOfTheBrokerAreTaken(t *testing.T) {
	t.Parallel()
	account := func(limits string) string {
		return "no_auth_user: u\naccounts { A { users: [{user: u, password: p}], jetstream {" + limits + "} } }"
	}
	for name, config := range map[string]string{
		"hosted":       account("max_bytes_required: true, max_file: 256M, disk_max_stream_bytes: 20M, max_consumers: 1"),
		"few streams":  account("max_streams: 5"),
		"small server": "jetstream { max_file: 1G, limits { max_request_batch: 1000, duplicate_window: 60s } }",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := testbed.NewBroker(t)
			b.Config = config
			s := newSite(t, b.Start(t).URL, quick)
			s.works(testbed.Connect(t, s.url))
		})
	}
}

func TestLimitsOfStreamsMadeByHandStay(t *testing.T) {
	t.Parallel()
	s, js := sharedSite(t,
		jetstream.StreamConfig{Name: "PITWATCH_IN", Subjects: []string{"quotes.>"}, MaxBytes: 50 << 20, MaxAge: time.Hour},
		jetstream.StreamConfig{Name: "PITWATCH_OUT_fx", Subjects: []string{"pitwatch_store.fx.>"}, MaxBytes: 50 << 20})
	s.works(js)
	c := testbed.Must(js.Stream(t.Context(), "PITWATCH_IN")).CachedInfo().Config
	if c.MaxBytes != 50<<20 || c.MaxAge != time.Hour {
		t.Errorf("the input's limits are now %d bytes and %v", c.MaxBytes, c.MaxAge)
	}
}

func documentedPermissions() string {
	manual := testbed.Must(os.ReadFile("../../docs/broker.md"))
	return regexp.MustCompile("(?s)```\n(permissions.*?)```").FindStringSubmatch(string(manual))[1]
}

func TestLimitsOfTheDocumentedPermissions(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Config = fmt.Sprintf(`no_auth_user: desk
authorization { users: [{user: desk, password: p}, {user: mute, password: p, permissions {publish: "$JS.API.INFO"}},
{user: pitwatch, password: p
%s}] }`, documentedPermissions())
	s := newSite(t, b.Start(t).URL, quick)
	d := s.run("--user", "mute", "--password", "p")
	d.unready("Permissions Violation for Publish")
	d.stop()
	s.broker = append(s.broker, "--user", "pitwatch", "--password", "p", "--inbox-prefix", "_INBOX_pitwatch")
	s.works(testbed.Connect(t, s.url))
}

func TestLimitsOfALeafNode(t *testing.T) {
	t.Parallel()
	hub := testbed.NewBroker(t)
	leaf := testbed.NewBroker(t)
	link := testbed.Address(testbed.Port())
	hub.Config = fmt.Sprintf("jetstream { domain: hub }\nleafnodes { listen: %q }", link)
	leaf.Config, leaf.Options.JetStream = fmt.Sprintf(`leafnodes { remotes: [{url: "nats://%s"}] }`, link), false
	hub.Start(t)
	s, rows := newSite(t, leaf.Start(t).URL, quick), market(t, "2")
	d := s.run("--js-domain", "hub").ready()
	s.feed(csvFile(t, rows), "--js-domain", "hub").exit(0)
	want := s.replay(csvFile(t, rows))
	same(t, stored(t, testbed.Connect(t, hub.URL), "fx", len(want)), want)
	d.stop()
	start(t, "watch", "--nats", s.url, "--js-domain", "hub", "--once").exit(0).logs("no alert stands")
}

func TestHandshakeFirst(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Program = "" // only the linked server takes the TLS options
	authority := secure(t, &b.Options, tls.NoClientCert)[:1]
	b.Options.TLSHandshakeFirst = true
	newSite(t, b.Start(t).URL, quick).runWith(authority, "--tlsfirst").ready()
}

func TestRecordOverMaxPayloadTakesNoOtherWithIt(t *testing.T) {
	t.Parallel()
	const most = 12 << 10
	b, symbols := testbed.NewBroker(t), simulate.Names(30)
	b.Config = fmt.Sprint("max_payload: ", most)
	s := newSite(t, b.Start(t).URL, strings.Replace(quick, `"EURUSD", "GBPUSD"`, "'"+strings.Join(symbols, "','")+"'", 1))
	csv := output(t, "simulate", "--days", "3", "--every", "10m", "--symbols", strings.Join(symbols, ","))
	quotes := testbed.File(t, "quotes.csv", csv)
	d := s.run().ready()
	s.feed(quotes).exit(0)
	d.logs("over the broker's max_payload")
	want := slices.DeleteFunc(s.replay(quotes), func(record string) bool { return len(record) > most })
	same(t, stored(t, testbed.Connect(t, s.url), "fx", len(want)), want)
}

func TestTooOldABrokerIsRefusedByName(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Program = os.Getenv("PITWATCH_TEST_NATS_TOO_OLD")
	if b.Program == "" {
		t.Skip("PITWATCH_TEST_NATS_TOO_OLD does not name a nats-server 2.9")
	}
	newSite(t, b.Start(t).URL, quick).run().exit(1).logs("nats-server 2.9.").logs("2.10.14 or later")
}

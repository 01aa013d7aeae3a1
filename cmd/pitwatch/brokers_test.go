package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestUsersOwnStreamsAreReadAndNeverAltered(t *testing.T) {
	t.Parallel()
	s, rows := newSite(t, testbed.NewBroker(t).Start(t).URL, quick), market(t, "14")
	js := testbed.Connect(t, s.url)
	ticks := testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name:     "TICKS",
		Subjects: []string{"quotes.>", "trades.>"},
	}))
	before := ticks.CachedInfo().Config
	testbed.Must(js.Publish(t.Context(), "trades.x", []byte("no quote")))
	s.feed(csvFile(t, rows[:3000])).exit(0)
	d := s.run().logs("copying the quotes")
	s.feed(csvFile(t, rows[3000:])).exit(0)
	want := s.replay(csvFile(t, rows))
	same(t, stored(t, js, "fx", len(want)), want)
	after := testbed.Must(ticks.Info(t.Context()))
	if !reflect.DeepEqual(after.Config, before) || after.State.Msgs != uint64(len(rows)+1) {
		t.Errorf("the stream is now %+v", after)
	}
	if malformed := d.hasRead(len(rows)).status().Dropped[bars.Malformed]; malformed != 0 {
		t.Errorf("%d messages of other subjects were read", malformed)
	}
	testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name:    "COPY",
		Sources: []*jetstream.StreamSource{{Name: "PITWATCH_OUT_fx"}},
	}))
	if copied := messages(t, js, "COPY", len(want)); len(copied) != len(want) {
		t.Errorf("a stream that sources the output has %d of %d records", len(copied), len(want))
	}
}

func TestWorkQueueIsRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, quick)
	testbed.Must(testbed.Connect(t, s.url).CreateStream(t.Context(), jetstream.StreamConfig{
		Name:      "JOBS",
		Subjects:  []string{"quotes.>"},
		Retention: jetstream.WorkQueuePolicy,
	}))
	s.run().exit(1).logs("stream JOBS holds quotes.>: it is a work queue")
}

func TestBrokerWithoutJetStream(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Options.JetStream = false
	s, rows := newSite(t, b.Start(t).URL, quick), market(t, "14")
	js := testbed.Connect(t, s.url)
	got, ids := subscribe(t, js), testbed.Must(js.Conn().SubscribeSync("pitwatch.bars.fx"))
	cut := slices.IndexFunc(rows, func(r string) bool { return r >= "2024-01-16T12:15" })
	s.runThrough(rows[:cut]).logs("the broker has no JetStream")
	want := s.replay(csvFile(t, rows[:cut]))
	same(t, received(t, got, len(want)), want)
	if id := testbed.Must(ids.NextMsg(time.Minute)).Header.Get(nats.MsgIdHdr); len(id) != 32 {
		t.Errorf("a record's id is %q", id)
	}
	d := s.runThrough(rows[cut:]).logs("feed_gap").logs(`"model":"fast"`)
	if strings.Contains(d.stderr.String(), "alerts begin after") {
		t.Error("the state under --data was not used")
	}
}

func TestJetStreamThatGoesAwayIsWaitedFor(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	s := newSite(t, b.Start(t).URL, quick)
	s.run().ready().stop()
	b.Stop()
	b.Options.JetStream = false
	b.Start(t)
	if s.run().logs("it holds this daemon's state").status().Ready {
		t.Error("the daemon went on without its state")
	}
}

// operator makes the broker check credentials files, and returns one.
func operator(t *testing.T, o *server.Options) string {
	owner := testbed.Must(nkeys.CreateOperator())
	account := testbed.Must(nkeys.CreateAccount())
	user := testbed.Must(nkeys.CreateUser())
	o.JetStream = false
	o.TrustedKeys = []string{testbed.Must(owner.PublicKey())}
	o.AccountResolver = &server.MemAccResolver{}
	name := testbed.Must(account.PublicKey())
	testbed.Check(t, o.AccountResolver.Store(name, testbed.Must(jwt.NewAccountClaims(name).Encode(owner))))
	claims := testbed.Must(jwt.NewUserClaims(testbed.Must(user.PublicKey())).Encode(account))
	return testbed.File(t, "user.creds", string(testbed.Must(jwt.FormatUserConfig(claims, testbed.Must(user.Seed())))))
}

// secure makes the broker speak TLS. It returns the variables for the authority and
// then for a client, all of one self-signed certificate.
func secure(t *testing.T, o *server.Options, clients tls.ClientAuthType) []string {
	key := testbed.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.ParseIP(o.Host)}}
	der := testbed.Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	o.TLSTimeout = 10
	o.TLSConfig = &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}},
		ClientAuth:   clients,
		ClientCAs:    x509.NewCertPool(),
	}
	o.TLSConfig.ClientCAs.AddCert(testbed.Must(x509.ParseCertificate(der)))
	file := func(kind string, der []byte) string {
		return testbed.File(t, "tls.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	certificate := file("CERTIFICATE", der)
	keyFile := file("PRIVATE KEY", testbed.Must(x509.MarshalPKCS8PrivateKey(key)))
	return []string{"NATS_CA=" + certificate, "NATS_CERT=" + certificate, "NATS_KEY=" + keyFile}
}

func TestMissingClientCertificateIsNamed(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	authority := secure(t, &b.Options, tls.RequireAndVerifyClientCert)[:1]
	newSite(t, b.Start(t).URL, quick).runWith(authority).exit(1).logs("certificate required")
}

func TestAuthentication(t *testing.T) {
	t.Parallel()
	const secret = "hunter2hunter2"
	for name, guard := range map[string]func(*testing.T, *server.Options) []string{
		"token": func(_ *testing.T, o *server.Options) []string {
			o.Authorization = secret
			return []string{"NATS_TOKEN=" + secret}
		},
		"password": func(_ *testing.T, o *server.Options) []string {
			o.Username, o.Password = "desk", secret
			return []string{"NATS_USER=desk", "NATS_PASSWORD=" + secret}
		},
		"url": func(_ *testing.T, o *server.Options) []string {
			o.Username, o.Password = "desk", secret
			return []string{fmt.Sprintf("NATS_URL=nats://desk:%s@%s", secret, testbed.Address(o.Port))}
		},
		"nkey": func(t *testing.T, o *server.Options) []string {
			user := testbed.Must(nkeys.CreateUser())
			o.Nkeys = []*server.NkeyUser{{Nkey: testbed.Must(user.PublicKey())}}
			return []string{"NATS_NKEY=" + testbed.File(t, "user.nk", string(testbed.Must(user.Seed())))}
		},
		"creds": func(t *testing.T, o *server.Options) []string { return []string{"NATS_CREDS=" + operator(t, o)} },
		"tls":   func(t *testing.T, o *server.Options) []string { return secure(t, o, tls.NoClientCert)[:1] },
		"client certificate": func(t *testing.T, o *server.Options) []string {
			return secure(t, o, tls.RequireAndVerifyClientCert)
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := testbed.NewBroker(t)
			environment := guard(t, &b.Options)
			s := newSite(t, b.Start(t).URL, quick)
			s.run().exit(1).logs("cannot connect to")
			if name == "url" {
				s.broker = nil
			}
			d := s.runWith(environment, "--log-level", "debug").ready()
			if _, body := d.get("/status"); strings.Contains(string(body)+d.stderr.String(), secret) {
				t.Error("the secret is shown")
			}
		})
	}
}

func TestEmbeddedBrokerIsGuarded(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", quick)
	s.run("--listen", "0.0.0.0:0").exit(2).logs("set NATS_TOKEN")
	d := s.runWith([]string{"NATS_TOKEN=hunter2"}).ready()
	if conn, err := nats.Connect(s.url); err == nil {
		conn.Close()
		t.Error("a client with no token got in")
	}
	other := newSite(t, "", quick)
	other.broker = s.broker
	other.run().exit(1).logs("choose another --listen")
	d.signal(syscall.SIGINT)
	d.exit(0).logs("stopped")
}

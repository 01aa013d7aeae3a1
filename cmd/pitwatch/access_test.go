package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/refusal"
)

// manualsFirm is the configuration that the blocks of docs/broker.md are for.
const manualsFirm = `
[[group]]
name = "fx"
symbols = ["EURUSD"]
[[group.model]]
name = "desk"
kind = "external"
[[group.portfolio]]
name = "g10"
[[group.portfolio]]
name = "rates"
`

// block returns the one of docs/broker.md that begins with the given comment.
func block(name string) string {
	manual := string(testbed.Must(os.ReadFile("../../docs/broker.md")))
	return regexp.MustCompile("(?s)```\n# " + name + "\n(.*?)```").FindStringSubmatch(manual)[1]
}

// guarded is a site whose broker knows its clients by their roles. Every secret begins with hunter2.
type guarded struct {
	*site
	daemon *process
	// login is what goes before the @ of a role's URL.
	login func(role string) string
}

func embeddedWithRoles(t *testing.T) *guarded {
	s := newSite(t, "", manualsFirm)
	variables := []string{
		"NATS_TOKEN=hunter2operator", "PITWATCH_FEED_TOKEN=hunter2feed", "PITWATCH_MODEL_TOKEN=hunter2model",
		"PITWATCH_DESK_TOKEN_FILE=" + testbed.File(t, "desk.token", "hunter2desk\n"),
	}
	d := s.runWith(variables, "--log-level", "debug", "--reader-token", "hunter2reader", "--daemon-token", "hunter2daemon",
		"--ack-token-file", testbed.File(t, "ack.token", "hunter2ack"))
	return &guarded{site: s, daemon: d.ready(), login: func(role string) string { return "hunter2" + role }}
}

func underTheManualsBlocks(t *testing.T) *guarded {
	blocks := map[string]string{"operator": "", "pitwatch": documentedPermissions()}
	for _, role := range []string{"feed", "desk", "g10", "model", "reader"} {
		blocks[role] = block(role)
	}
	blocks["ack"] = strings.NewReplacer(`publish: [`, `publish: ["pitwatch.in.~.ack",`, "_INBOX_reader", "_INBOX_ack").
		Replace(blocks["reader"])
	b := testbed.NewBroker(t)
	for user, permissions := range blocks {
		b.Config += fmt.Sprintf("{user: %s, password: hunter2\n%s}\n", user, permissions)
	}
	b.Config = "authorization { users: [\n" + b.Config + "] }"
	s := newSite(t, b.Start(t).URL, manualsFirm)
	d := s.run("--user", "pitwatch", "--password", "hunter2", "--inbox-prefix", "_INBOX_pitwatch")
	return &guarded{site: s, daemon: d.ready(), login: func(role string) string { return role + ":hunter2" }}
}

func (g *guarded) urlOf(role string) string {
	return strings.Replace(g.url, "//", "//"+g.login(role)+"@", 1)
}

func (g *guarded) as(role string, args ...string) *process {
	return start(g.t, append(args, "--nats", g.urlOf(role), "--inbox-prefix", "_INBOX_"+role, "--config", g.config)...)
}

func (g *guarded) connect(role string) jetstream.JetStream {
	quiet := nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})
	conn := testbed.Must(nats.Connect(g.urlOf(role), nats.CustomInboxPrefix("_INBOX_"+role), quiet))
	g.t.Cleanup(conn.Close)
	return testbed.Must(jetstream.New(conn))
}

// denies checks that the broker lets a role neither publish to some subjects nor subscribe to others.
func (g *guarded) denies(role string, publish, subscribe []string) {
	g.t.Helper()
	conn := g.connect(role).Conn()
	denied := func(what, subject string) {
		testbed.Check(g.t, conn.Flush())
		if said := fmt.Sprint(conn.LastError()); !strings.Contains(said, fmt.Sprintf("%s to %q", what, subject)) {
			g.t.Errorf("%s is allowed a %s to %s", role, what, subject)
		}
	}
	for _, subject := range publish {
		testbed.Check(g.t, conn.Publish(subject, []byte("{}")))
		denied("Publish", subject)
	}
	for _, subject := range subscribe {
		testbed.Must(conn.SubscribeSync(subject))
		denied("Subscription", subject)
	}
}

var daemonsOnly = []string{
	"pitwatch_store.fx.alerts.fx.critical.var_zone", "pitwatch.alerts.fx.critical.var_zone", "pitwatch.refusals.g10",
	"pitwatch.clock.fx", "pitwatch.clock.=lost", "pitwatch_state.fx.x", "$KV.PITWATCH_LEASES.fx",
}

// keepsEachToItsOwn tries every role on the subjects of the others.
func (g *guarded) keepsEachToItsOwn(roles ...string) {
	inputs := map[string][]string{
		"quotes.EURUSD": {"feed"}, "pitwatch_quotes.quotes.EURUSD": {"feed"}, "pitwatch.in.~.adjustment": {"feed"},
		"pitwatch.in.g10": {"desk", "g10"}, "pitwatch.in.rates": {"desk"}, "pitwatch.in.fx.desk": {"model"},
		"pitwatch.in.~.ack": {"ack"}, "pitwatch.in.fx": nil, "pitwatch.in.~": nil,
	}
	for _, role := range roles {
		publish := slices.Concat(daemonsOnly, []string{
			"$JS.API.STREAM.CREATE.MINE", "$JS.API.STREAM.UPDATE.PITWATCH_OUT_fx", "$JS.API.STREAM.PURGE.PITWATCH_OUT_fx",
			"$JS.API.CONSUMER.CREATE.PITWATCH_IN.x", "$JS.API.STREAM.MSG.GET.PITWATCH_STATE",
		})
		for subject, senders := range inputs {
			if !slices.Contains(senders, role) {
				publish = append(publish, subject)
			}
		}
		subscribe := []string{">", "pitwatch.in.rates", "pitwatch_store.>", "_INBOX_pitwatch.>"}
		if role != "reader" && role != "ack" {
			publish = append(publish, "$JS.API.STREAM.MSG.GET.PITWATCH_OUT_fx")
			subscribe = append(subscribe, "pitwatch.portfolios.rates", "pitwatch.alerts.>")
		}
		g.denies(role, publish, subscribe)
	}
}

// servesEveryRole runs each command under the role that fits it.
func (g *guarded) servesEveryRole(desk string) {
	t := g.t
	quotes := `{"type":"adjustment","group":"fx","symbol":"EURUSD","trading_day":"2024-01-08","factor":1}
{"symbol":"EURUSD","time":"2024-01-08T10:00:00Z","bid":1.1,"ask":1.1}` + "\n"
	g.as("feed", "feed", testbed.File(t, "quotes.jsonl", quotes)).exit(0)
	pit := `{"type":"pit","group":"fx","model":"desk","time":"2024-01-08T10:30:00Z","z":[0.5]}` + "\n"
	g.as("model", "feed", testbed.File(t, "pits.jsonl", pit)).exit(0)
	g.as(desk, "feed", testbed.File(t, "desk.jsonl", breaches("g10", tenDays[:7]))).exit(0)
	id := g.daemon.awaitZone("g10", "the alert", isNew).ID
	if s := g.daemon.status(); s.Quotes != 1 || s.Dropped["refused"] != 0 {
		t.Errorf("%d quotes are read, and %v dropped", s.Quotes, s.Dropped)
	}
	g.as("ack", "ack", id).exit(0)
	if watched := matching(g.as("reader", "watch", "--once").exit(0).stdout.lines(), id); len(watched) != 2 {
		t.Errorf("watch shows %q", watched)
	}
	days := filepath.Join(t.TempDir(), "days.csv")
	g.as("reader", "export", "--csv", days).exit(0)
	if table := string(testbed.Must(os.ReadFile(days))); !strings.Contains(table, "g10,2024-01-09") {
		t.Errorf("the export is %s", table)
	}
	durable := testbed.Must(g.connect("reader").CreateConsumer(t.Context(), "PITWATCH_OUT_fx", jetstream.ConsumerConfig{
		Durable: "mine", FilterSubject: "pitwatch_store.fx.alerts.>",
	}))
	testbed.Check(t, testbed.Must(durable.Next()).DoubleAck(t.Context()))

	js := g.connect(desk)
	answers := testbed.Must(js.Conn().SubscribeSync("pitwatch.refusals.g10"))
	sent := testbed.Must(js.Publish(t.Context(), "pitwatch.in.g10", fmt.Appendf(nil, `{"type":"ack","id":%q}`, id)))
	answer := decode[refusal.Record](string(testbed.Must(answers.NextMsg(time.Minute)).Data))
	if answer.Sequence != int64(sent.Sequence) || !strings.Contains(answer.Reason, "an ack's subject") {
		t.Errorf("a desk's ack is answered by %+v", answer)
	}
}

// repliesLandNowhere has a client ask for its answers on the daemon's subjects.
func repliesLandNowhere(t *testing.T, client, operator jetstream.JetStream, subject string) {
	t.Helper()
	seen := testbed.Must(operator.Conn().SubscribeSync(">"))
	testbed.Check(t, operator.Conn().Flush())
	for _, reply := range daemonsOnly {
		testbed.Check(t, client.Conn().PublishRequest(subject, reply, nil))
	}
	testbed.Must(client.Conn().Request(subject, nil, time.Minute)) // it is answered after those
	testbed.Check(t, operator.Conn().Flush())
	for waiting, _, _ := seen.Pending(); waiting > 0; waiting-- {
		msg := testbed.Must(seen.NextMsg(time.Minute))
		isAnswer := strings.HasPrefix(string(msg.Data), `{"stream":`) || strings.Contains(string(msg.Data), "io.nats.jetstream")
		if isAnswer && slices.Contains(daemonsOnly, msg.Subject) {
			t.Errorf("the answer to %s has landed on %s", subject, msg.Subject)
		}
	}
	testbed.Check(t, seen.Unsubscribe())
}

// pushesNowhere has a reader ask for records to be delivered to the daemon's subjects.
func (g *guarded) pushesNowhere() {
	t, js := g.t, g.connect("reader")
	for i, subject := range []string{"pitwatch.clock.fx", "pitwatch.in.g10", "pitwatch_state.fx.x", "quotes.EURUSD"} {
		consumer, err := js.CreatePushConsumer(t.Context(), "PITWATCH_OUT_fx", jetstream.ConsumerConfig{
			Name: fmt.Sprint("push", i), DeliverSubject: subject,
		})
		testbed.Check(t, err)
		time.Sleep(100 * time.Millisecond)
		if info := testbed.Must(consumer.Info(t.Context())); info.Delivered.Consumer > 0 || info.NumPending == 0 {
			t.Errorf("%d records are delivered to %s, and %d wait", info.Delivered.Consumer, subject, info.NumPending)
		}
	}
}

func TestRolesOnTheEmbeddedBroker(t *testing.T) {
	t.Parallel()
	g := embeddedWithRoles(t)
	g.servesEveryRole("desk")
	g.keepsEachToItsOwn("feed", "desk", "model", "reader", "ack")
	operator := g.connect("operator")
	repliesLandNowhere(t, g.connect("feed"), operator, "quotes.EURUSD")
	repliesLandNowhere(t, g.connect("desk"), operator, "pitwatch.in.g10")
	repliesLandNowhere(t, g.connect("reader"), operator, "$JS.API.STREAM.INFO.PITWATCH_OUT_fx")
	g.pushesNowhere()
	for _, url := range []string{g.url, g.urlOf("nobody")} {
		if conn, err := nats.Connect(url); err == nil {
			conn.Close()
			t.Errorf("%s gets in", url)
		}
	}

	watching := g.as("reader", "watch")
	watching.await("the standing alert", func() bool { return strings.Contains(watching.stdout.String(), "g10") })
	g.reload(g.daemon, manualsFirm+"[[group]]\nname = 'stocks'\nsymbols = ['AAPL']\n[[portfolio]]\nname = 'alone'")
	g.denies("desk", []string{"pitwatch.in.stocks"}, nil)
	g.as("desk", "feed", testbed.File(t, "desk.jsonl", breaches("alone", tenDays[:5]))).exit(0)
	watching.await("an alert of a new stream", func() bool { return strings.Contains(watching.stdout.String(), "alone") })

	second := newSite(t, g.urlOf("daemon"), string(testbed.Must(os.ReadFile(g.config))))
	second.run().ready()
	_, status := g.daemon.get("/status")
	checked := output(t, "PITWATCH_FEED_TOKEN=hunter2feed", "NATS_TOKEN=hunter2", "check", "--config", g.config)
	if shown := g.daemon.stderr.String() + string(status) + checked; strings.Contains(shown, "hunter2") {
		t.Errorf("a secret is shown: %q", matching(slices.Collect(strings.Lines(shown)), "hunter2"))
	}
}

func TestRolesThatMayNotReadAreToldSo(t *testing.T) {
	t.Parallel()
	g := embeddedWithRoles(t)
	g.as("desk", "feed", testbed.File(t, "desk.jsonl", breaches("g10", tenDays[:7]))).exit(0)
	g.daemon.awaitZone("g10", "the alert", isNew)
	for _, reader := range []*process{g.as("desk", "watch", "--refusals", "--once"), g.as("feed", "export")} {
		if said := reader.exit(1).stderr.String(); !strings.Contains(said, "takes the role reader") {
			t.Errorf("%v says %s", reader.cmd, said)
		}
	}
}

func TestRolesUnderTheManualsBlocks(t *testing.T) {
	t.Parallel()
	g := underTheManualsBlocks(t)
	g.servesEveryRole("g10")
	g.keepsEachToItsOwn("feed", "desk", "g10", "model", "reader", "ack")
	g.denies("g10", nil, []string{"pitwatch.refusals.rates"})
	g.as("desk", "feed", testbed.File(t, "desk.jsonl", breaches("rates", tenDays[:7]))).exit(0)
	g.daemon.awaitZone("rates", "the alert", isNew)
}

func TestRolesInTheManualsAccounts(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Config = "PITWATCH_PASSWORD: hunter2\nFEED_PASSWORD: hunter2\nG10_PASSWORD: hunter2\n" + block("accounts")
	g := &guarded{site: newSite(t, b.Start(t).URL, manualsFirm), login: func(user string) string { return user + ":hunter2" }}
	d := g.run("--user", "pitwatch", "--password", "hunter2").ready()
	fed := g.as("feed", "feed", "--js-domain", "risk", csvFile(t, []string{"2024-01-08T10:00:00Z,EURUSD,1.1,1.1\n"})).exit(0)
	if said := fed.stderr.String(); strings.Contains(said, "nothing is acknowledged") {
		t.Errorf("feed says %s", said)
	}
	d.hasRead(1)
	repliesLandNowhere(t, g.connect("feed"), g.connect("pitwatch"), "pitwatch_quotes.quotes.EURUSD")
	desk := g.connect("g10")
	answers := testbed.Must(desk.Conn().SubscribeSync("pitwatch.refusals.g10"))
	sent := testbed.Must(desk.Publish(t.Context(), "pitwatch.in.g10", []byte("{")))
	if r := decode[refusal.Record](string(testbed.Must(answers.NextMsg(time.Minute)).Data)); r.Sequence != int64(sent.Sequence) {
		t.Errorf("message %d is answered by %+v", sent.Sequence, r)
	}
	repliesLandNowhere(t, desk, g.connect("pitwatch"), "pitwatch.in.g10")
}

func TestRolesOfTheSingleTokenOrUserAreAllButTheDaemons(t *testing.T) {
	t.Parallel()
	for login, variables := range map[string][]string{
		"hunter2":      {"NATS_TOKEN=hunter2"},
		"risk:hunter2": {"NATS_USER=risk", "NATS_PASSWORD=hunter2"},
	} {
		g := &guarded{site: newSite(t, "", manualsFirm), login: func(string) string { return login }}
		g.daemon = g.runWith(variables).ready()
		own := testbed.Must(g.connect("operator").CreateStream(t.Context(), jetstream.StreamConfig{
			Name: "MINE", Subjects: []string{"pitwatch.alerts.>"},
		}))
		g.servesEveryRole("desk")
		g.denies("operator", daemonsOnly, nil)
		g.daemon.await("an alert in the operator's stream", func() bool {
			_, err := own.GetLastMsgForSubject(t.Context(), "pitwatch.alerts.*.*."+string(alerts.VaRZone))
			return err == nil
		})
	}
}

func TestRolesWithBadTokensStopTheStart(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", manualsFirm)
	for want, flags := range map[string][]string{
		"--desk-token is the same as --feed-token": {"--feed-token", "hunter2", "--desk-token", "hunter2"},
		"--feed-token is the same as --token":      {"--feed-token", "hunter2", "--token", "hunter2"},
		"is empty":                                 {"--feed-token-file", testbed.File(t, "token", "\n")},
		"no such file":                             {"--feed-token-file", filepath.Join(t.TempDir(), "gone")},
		"and not both":                             {"--feed-token", "hunter2", "--feed-token-file", "token"},
	} {
		if said := s.run(flags...).exit(2).logs(want).stderr.String(); strings.Contains(said, "hunter2") {
			t.Errorf("a secret is shown: %s", said)
		}
	}
}

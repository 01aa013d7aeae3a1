package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// threeDesks has a portfolio beside a group, one over two groups, and one with none.
const threeDesks = `
[[group]]
name = "fx"
symbols = ["EURUSD"]
[[group]]
name = "cable"
symbols = ["GBPUSD"]
[[portfolio]]
name = "beside"
group = "fx"
[[portfolio]]
name = "across"
groups = ["fx", "cable"]
[[portfolio]]
name = "alone"
`

// tenDays are within market(t, "14").
var tenDays = []int{8, 9, 10, 11, 12, 15, 16, 17, 18, 19}

// breaches returns a desk's messages for some days of January 2024, each with a loss beyond the VaR.
func breaches(portfolio string, days []int) (lines string) {
	for _, day := range days {
		lines += fmt.Sprintf(`{"type":"portfolio","portfolio":%q,"trading_day":"2024-01-%02d",`, portfolio, day)
		lines += `"var":{"0.01":100},"pnl":-150}` + "\n"
	}
	return lines
}

// alertOf returns the standing alert of a kind on a portfolio, or one with no ID.
func (p *process) alertOf(portfolio string, kind alerts.Kind) alerts.Alert {
	for _, g := range p.status().Groups {
		for _, a := range g.Standing {
			if a.Portfolio == portfolio && a.Kind == kind {
				return a
			}
		}
	}
	return alerts.Alert{}
}

// awaitZone waits until a portfolio's var_zone stands and meets a condition.
func (p *process) awaitZone(portfolio, what string, holds func(alerts.Alert) bool) (a alerts.Alert) {
	p.t.Helper()
	p.await(what, func() bool {
		a = p.alertOf(portfolio, alerts.VaRZone)
		return a.ID != "" && holds(a)
	})
	return a
}

func isAcknowledged(a alerts.Alert) bool { return a.Ack != nil }

func isNew(a alerts.Alert) bool { return a.Ack == nil }

func (s *site) ack(id string, flags ...string) *process {
	return start(s.t, append([]string{"ack", id, "--nats", s.url, "--by", "risk"}, flags...)...)
}

func (s *site) send(lines string) { s.feed(testbed.File(s.t, "desk.jsonl", lines)).exit(0) }

func TestAckSurvivesARestartAndATakeoverAndThenLapses(t *testing.T) {
	t.Parallel()
	s := leastSite(t, threeDesks, 20, "cable", "=portfolios")
	other := newSite(t, s.url, threeDesks)
	other.broker = s.broker
	d := s.run().ready()
	s.send(breaches("alone", tenDays[:5]))
	id := d.awaitZone("alone", "the alert", isNew).ID
	said := s.ack(id, "--note", "known", "--until", "30d").exit(0).stdout.String()
	if !strings.Contains(said, "var_zone of alone is acknowledged by risk until 20") {
		t.Errorf("it says %s", said)
	}
	d.kill()
	d = s.run()
	if a := d.awaitZone("alone", "the ack after a kill", isAcknowledged); a.Ack.Note != "known" || a.Ack.By != "risk" {
		t.Errorf("the ack is %+v", a.Ack)
	}
	watched := matching(start(t, "watch", "--nats", s.url, "--once").exit(0).stdout.lines(), id)
	if len(watched) != 2 || !strings.Contains(watched[1], "acknowledged by risk") {
		t.Errorf("watch shows %q", watched)
	}

	heir := other.run()
	d.await("the groups to be shared", func() bool {
		x, y := len(publishing(d)), len(publishing(heir))
		return x > 0 && y > 0 && x+y == 3
	})
	s.ack("0123456789abcdef").exit(1).logs("no standing alert has that id (in =portfolios, cable, fx)")
	s.ack(id, "--note", "known to both").exit(0)
	if !slices.Contains(publishing(d), "") {
		d, heir = heir, d
	}
	d.stop()
	a := heir.awaitZone("alone", "the ack after a takeover", isAcknowledged)
	if a.Ack.Note != "known to both" {
		t.Errorf("the ack is %+v", a.Ack)
	}

	s.send(breaches("alone", tenDays[5:]))
	heir.awaitZone("alone", "the escalation", func(a alerts.Alert) bool { return a.Severity == alerts.Critical && isNew(a) })
	if lines := matching(slices.Collect(strings.Lines(s.standing())), id); len(lines) != 1 {
		t.Errorf("after the escalation watch shows %q", lines)
	}
	s.ack(id, "--until", "8s").exit(0)
	until := heir.awaitZone("alone", "the last ack", isAcknowledged).Ack.Until
	heir.awaitZone("alone", "the ack to lapse with no input", isNew)
	if time.Now().Before(until) {
		t.Errorf("the ack has lapsed before %v", until)
	}
	if records := matching(stored(t, testbed.Connect(t, s.url), "=portfolios", 1), `"type":"ack"`); len(records) != 3 {
		t.Errorf("three acks have the records %q", records)
	}
}

func TestAckWithNoJetStream(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Options.JetStream = false
	s := newSite(t, b.Start(t).URL, threeDesks)
	s.ack("0123456789abcdef", "--patience", "1s").exit(1).logs("no daemon has answered")
	s.ack("0123456789abcdef", "--until", "2024-01-01").exit(2).logs("which has passed")
	s.ack("0123456789abcdef", "--note", strings.Repeat("x", 1001)).exit(2).logs("note has 1001 characters")
	d := s.run().ready()
	got := subscribe(t, testbed.Connect(t, s.url))
	s.send(breaches("alone", tenDays[:5]))
	id := d.awaitZone("alone", "the alert", isNew).ID
	s.ack("0123456789abcdef").exit(1).logs("no standing alert has that id")
	s.send(`{"type":"ack","id":"` + id + `","until":"soon"}` + "\n")
	d.await("a refusal", func() bool { return strings.Contains(got.String(), `"reason":"until must be a time`) })
	s.ack(id).exit(0)
	d.stop()
	s.run().awaitZone("alone", "the ack after a restart", isAcknowledged)
}

func TestLossOfStateCanBeAcknowledged(t *testing.T) {
	t.Parallel()
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, quick)
	s.run().ready().stop()
	testbed.Check(t, testbed.Connect(t, s.url).DeleteStream(t.Context(), "PITWATCH_STATE"))
	d := s.run().ready()
	s.ack(d.alertOf("", alerts.StateLost).ID, "--note", "we deleted it").exit(0)
	d.kill()
	if a := s.run().ready().alertOf("", alerts.StateLost); a.Ack == nil || a.Ack.Note != "we deleted it" {
		t.Errorf("after a restart it is %+v", a)
	}
}

func TestFilesGiveAcksAndNotesToReplayAndFeed(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", "[[portfolio]]\nname='alone'")
	before := breaches("alone", tenDays[:6])
	id := decode[alerts.Alert](matching(s.replay(testbed.File(t, "desk.jsonl", before)), "var_zone")[0]).ID
	ack := fmt.Sprintf(`{"type":"ack","id":%q,"by":"risk","note":"known"}`+"\n", id)
	const noted = `{"type":"portfolio","portfolio":"alone","trading_day":"2024-01-16","var":{"0.01":100},"pnl":1,` +
		`"note":"calm","by":"desk"}` + "\n" +
		`{"type":"portfolio","portfolio":"alone","trading_day":"2024-01-09","note":"the auction","by":"risk"}` + "\n"
	file := testbed.File(t, "desk.jsonl", before+ack+noted)
	want := s.replay(file)
	acks, notes := matching(want, `"type":"ack"`), matching(matching(want, `"note"`), `"type":"portfolio"`)
	if len(acks) != 1 || decode[monitor.AckRecord](acks[0]).Time.Day() != 15 || len(notes) != 2 ||
		!strings.Contains(notes[0], `"note":"calm","by":"desk"`) ||
		!strings.Contains(notes[1], `"corrected":true,"note":"the auction"`) {
		t.Errorf("the acks are %q, and the notes %q", acks, notes)
	}
	apart := s.replay(testbed.File(t, "acks.jsonl", ack), testbed.File(t, "desk.jsonl", before))
	if !strings.Contains(apart[len(apart)-1], `"type":"ack"`) {
		t.Errorf("with a file of acks the last record is %s", apart[len(apart)-1])
	}
	if log := start(t, "backtest", file).exit(0).stderr.String(); strings.Contains(log, "refused") {
		t.Errorf("the backtest logs %s", log)
	}
	s.run().ready()
	s.feed(file).exit(0)
	same(t, stored(t, testbed.Connect(t, s.url), "=portfolios", len(want)), want)
}

func TestWhatAHistoryLeavesAtFaultStandsFromTheStart(t *testing.T) {
	t.Parallel()
	names, figures := []string{"beside", "across", "alone"}, ""
	for _, name := range names {
		figures += breaches(name, tenDays)
	}
	quotes, desks := csvFile(t, market(t, "14")), testbed.File(t, "desks.jsonl", figures)
	for _, jetStream := range []bool{true, false} {
		b := testbed.NewBroker(t)
		b.Options.JetStream = jetStream
		s := newSite(t, b.Start(t).URL, threeDesks)
		replayed := matching(matching(s.replay(quotes, desks), "var_zone"), `"portfolio":"alone"`)
		acks := testbed.File(t, "acks.jsonl", fmt.Sprintf(`{"type":"ack","id":%q}`+"\n", decode[alerts.Alert](replayed[0]).ID))
		got := subscribe(t, testbed.Connect(t, s.url))
		d := s.run("--history", quotes, "--history", desks, "--history", acks).ready()
		for _, name := range names {
			a := d.alertOf(name, alerts.VaRZone)
			if a.Severity != alerts.Critical || a.Statistic != 10 || isAcknowledged(a) != (name == "alone") {
				t.Fatalf("%s starts with %+v", name, a)
			}
			d.await("the record of "+name, func() bool {
				return len(matching(matching(got.lines(), a.ID), `"status":"firing","severity":"critical"`)) == 1
			})
		}
		d.await("the record of the ack", func() bool { return strings.Contains(got.String(), `"type":"ack"`) })
		d.stop()
		if again := s.run("--history", desks).ready().stderr.String(); strings.Contains(again, "var_zone") {
			t.Errorf("a restart publishes them again:\n%s", again)
		}
	}
}

func TestPortfolioThatAReloadAddsStartsWithItsHistorysFaults(t *testing.T) {
	t.Parallel()
	quotes := csvFile(t, market(t, "14"))
	s := newSite(t, "", strings.Replace(threeDesks, "name = \"across\"\ngroups = [\"fx\", \"cable\"]", `name = "idle"`, 1))
	d := s.run("--history", quotes, "--history", testbed.File(t, "desks.jsonl", breaches("across", tenDays))).ready()
	a := s.reload(d, threeDesks).awaitZone("across", "the alert", isNew)
	if !strings.Contains(s.standing(), a.ID) {
		t.Errorf("%+v is not published", a)
	}
}

func TestAckNeedsOnlyTheDocumentedPermissions(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Config = `no_auth_user: daemon
authorization { users: [{user: daemon, password: p}, {user: deaf, password: p, permissions {subscribe: "_INBOX.>"}},
{user: risk, password: p, permissions {
publish: ["pitwatch.in.~.ack", "$JS.API.INFO", "$JS.API.STREAM.LIST"]
subscribe: ["pitwatch.acks.>", "pitwatch.refusals.~.ack", "_INBOX.>"]}}] }`
	s := newSite(t, b.Start(t).URL, threeDesks)
	d := s.run().ready()
	s.send(breaches("alone", tenDays[:5]))
	id := d.awaitZone("alone", "the alert", isNew).ID
	s.ack(id, "--user", "deaf", "--password", "p").exit(1).logs("its answer could not be heard")
	s.ack(id, "--user", "risk", "--password", "p").exit(0)
}

package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
)

const plain = `
[[group]]
name = "fx"
symbols = ["EURUSD", "NZDUSD"]
[[group.model]]
name = "plain"
kind = "riskmetrics"
decay = 0.94
correlation_decay = 0.94
warmup = 96
mean = "zero"
seasonal = false
calibrate = false
`

func TestRealTicksReachASubscriberAsReplayGivesThem(t *testing.T) {
	t.Parallel()
	ticks := testbed.Data(t, "ticks/oanda-2014-05.csv.gz")
	s := newSite(t, "", plain)
	d := s.run().ready()
	got := subscribe(t, testbed.Connect(t, s.url))
	s.feed(ticks).exit(0)
	d.hasRead(990_602)
	want := s.replay(ticks)
	lastBar := slices.Index(want, matching(want, `"type":"bar"`)[526])
	lines := received(t, got, lastBar)
	d.stop()
	if len(lines) < len(want) {
		want = want[:lastBar]
	}
	same(t, lines, want)
}

// killAtRandom ends the daemon again and again while a feed flows, and returns the
// records that an unbroken run gives.
func killAtRandom(t *testing.T, s *site, d *process) (want []string) {
	kills := 6
	if testbed.Long() {
		kills = 50
	}
	rows, random := market(t, "40"), rand.New(rand.NewPCG(1, 2))
	for part := range slices.Chunk(rows, len(rows)/kills+1) {
		// Each part takes about a second, so that the kill falls among its quotes.
		feed := s.feed(csvFile(t, part), "--speed", fmt.Sprint(len(part)*60))
		before := d.status().Quotes
		d.await("quotes to flow", func() bool { return d.status().Quotes > before || feed.ended() })
		time.Sleep(time.Duration(random.IntN(600)) * time.Millisecond)
		d.kill()
		d = s.run("--snapshot-every", "100ms")
		if random.IntN(4) == 0 { // and again while it starts
			time.Sleep(time.Duration(random.IntN(150)) * time.Millisecond)
			d.kill()
			d = s.run("--snapshot-every", "100ms")
		}
		feed.exit(0)
		d.ready()
	}
	want = s.replay(csvFile(t, rows))
	if len(matching(want, `"type":"alert"`)) == 0 {
		t.Fatal("the feed raises no alert")
	}
	return want
}

func TestKilledDaemonLosesAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, quick)
	js := testbed.Connect(t, s.url)
	got := subscribe(t, js)
	want := killAtRandom(t, s, s.run().ready())
	same(t, received(t, got, len(want)), want)
	same(t, stored(t, js, "fx", len(want)), want)
}

func TestKilledEmbeddedBrokerLosesAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", quick)
	want := killAtRandom(t, s, s.run().ready())
	same(t, stored(t, testbed.Connect(t, s.url), "fx", len(want)), want)
}

func (p *process) midway(rows []string) *process { return p.hasRead(len(rows) / 4) }

// fewSeconds is a speed at which the tests' markets take about that long.
const fewSeconds = "400000"

func TestBrokerIsWaitedForAndMayRestart(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	s, rows := newSite(t, b.URL, quick), market(t, "14")
	d := s.run().logs("waiting for the broker")
	if alive, _ := d.get("/healthz"); alive != 200 {
		t.Errorf("/healthz gives %d", alive)
	}
	if ready, why := d.get("/readyz"); ready != 503 {
		t.Errorf("/readyz gives %d %s with no broker", ready, why)
	}
	b.Start(t)
	d.ready()
	feed := s.feed(csvFile(t, rows), "--speed", fewSeconds)
	d.midway(rows)
	b.Stop()
	d.await("readiness to end", func() bool {
		code, _ := d.get("/readyz")
		return code == 503
	})
	b.Start(t)
	feed.exit(0)
	want := s.replay(csvFile(t, rows))
	same(t, stored(t, testbed.Connect(t, s.url), "fx", len(want)), want)
	if quotes := d.hasRead(len(rows)).status().Quotes; quotes != int64(len(rows)) {
		t.Errorf("%d quotes were counted as %d", len(rows), quotes)
	}
}

const secondGroup = `
[[group]]
name = "cable"
symbols = ["GBPUSD"]
`

func publishing(p *process) (groups []string) {
	d := p.status()
	for _, g := range slices.DeleteFunc(d.Groups, func(g status.Group) bool { return !g.Publishing || !d.Ready }) {
		groups = append(groups, g.Group)
	}
	return groups
}

func TestClusterSharesGroupsAndSurvivesItsLeaders(t *testing.T) {
	t.Parallel()
	nodes, urls := testbed.Cluster(t)
	const settings = "[nats]\nreplicas = 3\n" + quick + secondGroup
	s, rows := newSite(t, urls, settings), market(t, "28")
	a := s.run("--snapshot-every", "500ms").ready()
	b := newSite(t, urls, settings).run("--snapshot-every", "500ms")
	b.await("one group each", func() bool {
		x, y := publishing(a), publishing(b)
		return len(x) == 1 && len(y) == 1 && x[0] != y[0]
	})
	js := testbed.Connect(t, urls)
	streams := []string{"PITWATCH_IN", "PITWATCH_OUT_fx"}
	var restarted []*testbed.Broker
	for i, part := range slices.Collect(slices.Chunk(rows, len(rows)/2+1)) {
		var leader int
		testbed.Settle(t, restarted, "every replica", func() bool {
			info, err := js.Stream(t.Context(), streams[i])
			if err != nil {
				return false
			}
			c := info.CachedInfo().Cluster
			leader = slices.IndexFunc(nodes, func(n *testbed.Broker) bool { return n.Options.ServerName == c.Leader })
			return leader >= 0 && len(c.Replicas) == 2 && c.Replicas[0].Current && c.Replicas[1].Current
		})
		feed := s.feed(csvFile(t, part), "--speed", fewSeconds)
		a.hasRead(i*len(part) + len(part)/4)
		nodes[leader].Stop()
		feed.exit(0)
		restarted = []*testbed.Broker{nodes[leader].Start(t)}
	}
	want := s.replay(csvFile(t, rows))
	for _, group := range []string{"fx", "cable"} {
		want := matching(want, `"group":"`+group+`"`)
		same(t, stored(t, js, group, len(want)), want)
	}
}

func TestStandbyTakesOverAndAPausedDaemonRepeatsNothing(t *testing.T) {
	t.Parallel()
	url := testbed.NewBroker(t).Start(t).URL
	s, rows := newSite(t, url, quick), market(t, "28")
	got := subscribe(t, testbed.Connect(t, url))
	a := s.run().ready()
	b := newSite(t, url, quick).run().logs("standing by")
	half := len(rows) / 2

	feed := s.feed(csvFile(t, rows[:half]), "--speed", fewSeconds)
	a.midway(rows[:half]).signal(syscall.SIGSTOP)
	feed.exit(0)
	b.hasRead(half) // past a's lease, and past what a has in hand
	a.signal(syscall.SIGCONT)
	a.logs("standing by")

	feed = s.feed(csvFile(t, rows[half:]), "--speed", fewSeconds)
	b.hasRead(half + half/4).kill()
	killed := time.Now()
	a.await("the takeover", func() bool { return len(publishing(a)) == 1 })
	t.Logf("the takeover took %v", time.Since(killed))
	feed.exit(0)
	want := s.replay(csvFile(t, rows))
	same(t, received(t, got, len(want)), want)
}

func TestRestartKeepsItsLeaseAndASecondDaemonIsRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, quick)
	d := s.run().ready()
	s.run().exit(1).logs("another daemon is using the data directory")
	d.kill()
	if log := s.run().logs("publishing").stderr.String(); strings.Contains(log, "standing by") {
		t.Errorf("the daemon waited for its own lease:\n%s", log)
	}
}

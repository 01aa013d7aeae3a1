package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
	"github.com/pitwatch/pitwatch/monitor"
)

// trial is a broker, a daemon and a live feed, for faults to be inflicted on.
type trial struct {
	*site
	random *rand.Rand
	broker *testbed.Broker
	js     jetstream.JetStream
	daemon *process
	feed   *liveFeed
	// link is the daemon's way to the broker.
	link     *testbed.Link
	receiver *trialReceiver
	ledger   trialLedger
}

func newTrial(t *testing.T, seed uint64) *trial {
	c := &trial{random: rand.New(rand.NewPCG(seed, 7)), broker: testbed.NewBroker(t).Start(t)}
	c.link, c.receiver = testbed.NewLink(t, c.broker), newTrialReceiver(t)
	c.site = newSite(t, c.link.URL, chaosSettings+fmt.Sprintf("[[notify]]\nwebhook = %q\n", c.receiver.url))
	c.js = testbed.Connect(t, c.broker.URL)
	c.run()
	c.daemon.ready()
	c.feed = startLiveFeed(t, c.js.Conn(), seed)
	c.flows()
	c.whole()
	c.delivered()
	return c
}

func (c *trial) run() { c.daemon = c.site.run("--snapshot-every", "500ms") }

func (c *trial) pause() { time.Sleep(time.Duration(c.random.IntN(1500)) * time.Millisecond) }

// blockLog leaves the daemon with a log that is full from the start.
func (c *trial) blockLog() {
	c.daemon.kill()
	c.daemon, _ = c.startWithLog(true)
	c.flows()
	c.daemon.stop()
	c.run()
}

// cutOff leaves the daemon without its broker until a standby has taken over, and has resolved an alert.
func (c *trial) cutOff() {
	first, standby := c.daemon, newSite(c.t, c.broker.URL, "")
	standby.config = c.config
	c.sendDay(-150)
	c.link.Cut()
	c.daemon = standby.run("--snapshot-every", "500ms")
	c.sendDay(40)
	c.flows()
	c.delivered()
	c.link.Mend()
	first.ready()
	c.daemon.stop()
	c.daemon = first
}

func (c *trial) remove(stream string) {
	c.daemon.ready()
	testbed.Eventually(c.t, "the removal of "+stream, func() bool { return c.js.DeleteStream(c.t.Context(), stream) == nil })
}

func (c *trial) changeStream(name string, change func(*jetstream.StreamInfo)) {
	testbed.Eventually(c.t, "a change to "+name, func() bool {
		s, err := c.js.Stream(c.t.Context(), name)
		if err == nil {
			change(s.CachedInfo())
			_, err = c.js.UpdateStream(c.t.Context(), s.CachedInfo().Config)
		}
		return err == nil
	})
}

// refuseWrites lasts until the daemon has said so.
func (c *trial) refuseWrites(name string, said func() bool) {
	c.changeStream(name, func(s *jetstream.StreamInfo) { s.Config.MaxMsgSize = 1 })
	c.daemon.await("word of the refused writes", said)
	c.pause()
	c.changeStream(name, func(s *jetstream.StreamInfo) { s.Config.MaxMsgSize = -1 })
}

func (c *trial) isNotReady() bool {
	code, _ := c.daemon.get("/readyz")
	return code == http.StatusServiceUnavailable
}

// failsToSave also waits for the monitoring to go on.
func (c *trial) failsToSave() bool {
	if !slices.ContainsFunc(c.daemon.status().Groups, func(g status.Group) bool { return g.SaveProblem != "" }) {
		return false
	}
	c.flows()
	return true
}

// fillState leaves the state stream no room, until the daemon has made some or has said that it cannot.
func (c *trial) fillState() {
	c.changeStream("PITWATCH_STATE", func(s *jetstream.StreamInfo) { s.Config.MaxBytes = int64(s.State.Bytes) + 1 })
	full := time.Now()
	c.daemon.await("a save, or word that it fails", func() bool {
		groups := c.daemon.status().Groups
		unsaved := func(g status.Group) bool { return !g.Snapshot.After(full) }
		return (groups != nil && !slices.ContainsFunc(groups, unsaved)) || c.failsToSave()
	})
	c.changeStream("PITWATCH_STATE", func(s *jetstream.StreamInfo) { s.Config.MaxBytes = -1 })
}

func (c *trial) feedAlerts() (fired int, standing bool) {
	all := matching(stored(c.t, c.js, "fx", 1), `"kind":"feed_`)
	fired = len(matching(all, `"status":"firing"`))
	return fired, fired > len(matching(all, `"status":"resolved"`))
}

// told does something once no alert of the feed stands, and waits for one.
func (c *trial) told(do func()) {
	var before int
	c.daemon.await("the feed's alerts to resolve", func() (standing bool) {
		before, standing = c.feedAlerts()
		return !standing
	})
	do()
	c.daemon.await("an alert of the feed", func() bool {
		fired, _ := c.feedAlerts()
		return fired > before
	})
}

func (c *trial) blind(change func(*liveFeed)) {
	c.told(func() { c.feed.change(change) })
	c.feed.change(func(f *liveFeed) { f.stopped, f.offset = 0, 0 })
}

// loseGroup silences fx until the firm has gone on without it, and has said so.
func (c *trial) loseGroup() {
	c.feed.change(func(f *liveFeed) { f.stopped = 2 })
	c.daemon.await("the firm to name a stale group", func() bool {
		r, ok := lastStored[monitor.PortfolioRecord](c.t, c.js, config.Ungrouped, "portfolios.firm")
		return ok && slices.Equal(r.StaleGroups, []string{"fx"})
	})
	c.feed.change(func(f *liveFeed) { f.stopped = 0 })
}

// lastStored returns a group's latest record on a subject, if it can be read.
func lastStored[T any](t *testing.T, js jetstream.JetStream, group, subject string) (record T, ok bool) {
	s, err := js.Stream(t.Context(), "PITWATCH_OUT_"+group)
	if err != nil {
		return record, false
	}
	m, err := s.GetLastMsgForSubject(t.Context(), "pitwatch_store."+group+"."+subject)
	if err != nil {
		return record, false
	}
	return decode[T](string(m.Data)), true
}

// flows waits for a bar from after now, with both returns, and for none from the future. Then
// it waits for such a P&L of the whole firm.
func (c *trial) flows() {
	now := time.Now()
	c.daemon.await("bars to flow again", func() bool {
		bar, ok := lastStored[monitor.BarRecord](c.t, c.js, "fx", "bars.fx")
		if bar.Time.After(time.Now().Add(time.Second)) {
			c.t.Fatalf("a bar from the future: %+v", bar)
		}
		return ok && bar.Time.After(now) && !floats.HasNaN(bar.Return)
	})
	c.daemon.await("the firm's P&L to flow again", func() bool {
		r, ok := lastStored[monitor.PortfolioRecord](c.t, c.js, config.Ungrouped, "portfolios.firm")
		whole := len(r.Symbols) == 3 && r.StaleGroups == nil && r.Unpriced == nil
		return ok && r.Time.After(now) && whole && !math.IsNaN(float64(r.TradedPnL))
	})
}

// compare folds the input stream afresh, apart from the daemon. Each group's records so far
// must be the start of what that gives.
func (c *trial) compare() {
	settings := testbed.Must(config.Load(config.Sources{TOML: []byte(chaosSettings), Kinds: monitor.Kinds()}))
	got := map[string][]string{}
	for _, g := range settings.Groups {
		got[g.Name] = stored(c.t, c.js, g.Name, 1)
	}
	want := foldAgain(c.t, settings, messages(c.t, c.js, "PITWATCH_IN", 1))
	for name, records := range got {
		same(c.t, records, want[name][:min(len(records), len(want[name]))])
	}
}

// foldAgain returns the records that live input gives, by group.
func foldAgain(t *testing.T, settings *config.Config, inputs []jetstream.Msg) map[string][]string {
	records := map[string][]string{}
	var monitors []*monitor.Monitor
	for _, g := range settings.Groups {
		keep := func(r monitor.Record) {
			records[g.Name] = append(records[g.Name], string(testbed.Must(json.Marshal(r)))+"\n")
		}
		monitors = append(monitors, testbed.Must(monitor.New(settings.Bars, g, monitor.Output{Record: keep})))
	}
	table := route.WithSources(settings.Groups)
	grids := route.Grids(settings)
	open := func(g int) (*monitor.Monitor, *bars.Grid) { return monitors[g], grids[g] }
	for _, input := range inputs {
		arrival := testbed.Must(input.Metadata()).Timestamp
		address, external := strings.CutPrefix(input.Subject(), "pitwatch.in.")
		group, mark := strings.CutPrefix(input.Subject(), "pitwatch.clock.")
		switch {
		case external:
			e := testbed.Must(route.Parse(address, input.Data()))
			testbed.Check(t, route.Deliver(settings.Groups, &e, arrival, open))
		case mark && string(input.Data()) == "check":
			monitors[route.Named(settings.Groups, group)].Check(arrival)
		case mark && string(input.Data()) == "file":
			monitors[route.Named(settings.Groups, group)].FileDays()
		case mark:
			monitors[route.Named(settings.Groups, group)].Mark(arrival)
		default:
			q := decode[bars.Quote](string(input.Data()))
			for _, target := range table.Symbol(q.Symbol) {
				monitors[target.Group].Quote(target.Symbol, &q, arrival)
			}
		}
	}
	return records
}

// liveFeed quotes A, B and C five times a second, by the clock. Two desks trade them as often.
type liveFeed struct {
	mu sync.Mutex
	// stopped is how many of the symbols are silent, offset is added to the stamps, and
	// the next early quotes are two minutes ahead.
	stopped, early int
	offset         time.Duration
}

func (f *liveFeed) change(how func(*liveFeed)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	how(f)
}

func startLiveFeed(t *testing.T, conn *nats.Conn, seed uint64) *liveFeed {
	f := &liveFeed{}
	random := rand.New(rand.NewPCG(seed, 8))
	prices := [3]float64{1, 2, 3}
	quote := func(f *liveFeed) {
		for i := f.stopped; i < len(prices); i++ {
			prices[i] *= 1 + 1e-4*random.NormFloat64()
			q := bars.Quote{Symbol: string(rune('A' + i)), Time: time.Now().Add(f.offset).UTC(), Bid: prices[i], Ask: prices[i]}
			if f.early > 0 {
				f.early, q.Time = f.early-1, q.Time.Add(2*time.Minute)
			}
			_ = conn.Publish("quotes."+q.Symbol, wire.AppendJSON(nil, &q)) // the broker may be down
		}
	}
	trade := func(desk, quantities string) {
		const message = `{"type":"portfolio","time":%q,"quantities":%s}`
		held := fmt.Sprintf(quantities, 100+random.IntN(100))
		_ = conn.Publish("pitwatch.in."+desk, fmt.Appendf(nil, message, time.Now().Format(time.RFC3339Nano), held))
	}
	go func() {
		for ticks := time.Tick(200 * time.Millisecond); t.Context().Err() == nil; <-ticks {
			f.change(quote)
			trade("spanning", `{"A":%d,"B":-50}`)
			trade("beside", `{"C":%d}`)
		}
	}()
	return f
}

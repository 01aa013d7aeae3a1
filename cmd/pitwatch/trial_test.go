package main

import (
	"encoding/json"
	"math/rand/v2"
	"net/http"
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
}

func newTrial(t *testing.T, seed uint64) *trial {
	c := &trial{random: rand.New(rand.NewPCG(seed, 7)), broker: testbed.NewBroker(t).Start(t)}
	c.site, c.js = newSite(t, c.broker.URL, chaosSettings), testbed.Connect(t, c.broker.URL)
	c.run()
	c.daemon.ready()
	c.feed = startLiveFeed(t, c.js.Conn(), seed)
	c.flows()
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

func (c *trial) remove(stream string) {
	c.daemon.ready()
	testbed.Eventually(c.t, "the removal of "+stream, func() bool { return c.js.DeleteStream(c.t.Context(), stream) == nil })
}

// refuseWrites lasts until the daemon has said that it is not ready.
func (c *trial) refuseWrites(name string) {
	limit := func(size int32) {
		testbed.Eventually(c.t, "a change to "+name, func() bool {
			s, err := c.js.Stream(c.t.Context(), name)
			if err == nil {
				settings := s.CachedInfo().Config
				settings.MaxMsgSize = size
				_, err = c.js.UpdateStream(c.t.Context(), settings)
			}
			return err == nil
		})
	}
	limit(1)
	c.daemon.await("word of the refused writes", func() bool {
		code, _ := c.daemon.get("/readyz")
		return code == http.StatusServiceUnavailable
	})
	c.pause()
	limit(-1)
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

// flows waits for a bar from after now, with both returns, and for none from the future.
func (c *trial) flows() {
	now := time.Now()
	c.daemon.await("bars to flow again", func() bool {
		s, err := c.js.Stream(c.t.Context(), "PITWATCH_OUT_fx")
		if err != nil {
			return false
		}
		m, err := s.GetLastMsgForSubject(c.t.Context(), "pitwatch_store.fx.bars.fx")
		if err != nil {
			return false
		}
		bar := decode[monitor.BarRecord](string(m.Data))
		if bar.Time.After(time.Now().Add(time.Second)) {
			c.t.Fatalf("a bar from the future: %s", m.Data)
		}
		return bar.Time.After(now) && !floats.HasNaN(bar.Return)
	})
}

// compare folds the input stream afresh, apart from the daemon. The records so far must
// be the start of what that gives.
func (c *trial) compare() {
	got := stored(c.t, c.js, "fx", 1)
	settings := testbed.Must(config.Load(config.Sources{TOML: []byte(chaosSettings), Kinds: monitor.Kinds()}))
	var want []string
	m := testbed.Must(monitor.New(settings.Bars, settings.Groups[0], monitor.Output{Record: func(r monitor.Record) {
		want = append(want, string(testbed.Must(json.Marshal(r)))+"\n")
	}}))
	for _, input := range messages(c.t, c.js, "PITWATCH_IN", 1) {
		arrival := testbed.Must(input.Metadata()).Timestamp
		if symbol, ok := strings.CutPrefix(input.Subject(), "quotes."); ok {
			q := decode[bars.Quote](string(input.Data()))
			m.Quote(int(symbol[0]-'A'), &q, arrival)
		} else if string(input.Data()) == "check" {
			m.Check(arrival)
		} else {
			m.Mark(arrival)
		}
	}
	same(c.t, got, want[:min(len(got), len(want))])
}

// liveFeed quotes A and B five times a second, by the clock.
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
	prices := [2]float64{1, 2}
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
	go func() {
		for ticks := time.Tick(200 * time.Millisecond); t.Context().Err() == nil; <-ticks {
			f.change(quote)
		}
	}()
	return f
}

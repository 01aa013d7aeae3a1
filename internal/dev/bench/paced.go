package bench

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
	"github.com/pitwatch/pitwatch/monitor"
)

// paced calls send at a steady rate.
func paced(perSecond, count int, send func(i int)) {
	began := time.Now()
	for i := range count {
		if early := time.Until(began.Add(time.Duration(i) * time.Second / time.Duration(perSecond))); early > 0 {
			time.Sleep(early)
		}
		send(i)
	}
}

// arrival is a message, and when it came.
type arrival struct {
	at   time.Time
	data []byte
}

// arrivals notes when each message of a subject reaches a subscriber of its own.
func (s *deployment) arrivals(subject string) (end func() []arrival) {
	var mu sync.Mutex
	var all []arrival
	conn := must(nats.Connect(s.broker.ClientURL()))
	must(conn.Subscribe(subject, func(m *nats.Msg) {
		mu.Lock()
		defer mu.Unlock()
		all = append(all, arrival{at: time.Now(), data: m.Data})
	}))
	check(conn.Flush())
	return func() []arrival {
		conn.Close()
		mu.Lock()
		defer mu.Unlock()
		return all
	}
}

func (b *bench) latency() {
	// A wide budget makes alerts common. An offline fold says which quote closes each bar.
	const rate, count = 10_000, 600_000
	const settings = pair +
		"model=[{name='riskmetrics',kind='riskmetrics',false_alarms_per_year=1000},{name='realized',kind='var-rv'}]"
	c := must(config.Load(config.Sources{TOML: []byte(settings), Kinds: monitor.Kinds()}))
	var messages [][]byte
	closing := map[int64]int{}
	m := must(monitor.New(c.Bars, c.Groups[0], monitor.Output{Types: []string{"bar"}, Record: func(r monitor.Record) {
		closing[r.(*monitor.BarRecord).Time.Unix()] = len(messages) - 1
	}}))
	for q := range market(c, 36*time.Second).Quotes(epoch, epoch.AddDate(1, 0, 0)) {
		if messages = append(messages, wire.AppendJSON(nil, q)); len(messages) > count {
			break
		}
		m.Quote(int(q.Symbol[1]-'1'), q, time.Time{})
	}

	s := b.deployment(true, settings)
	ctx := context.Background()
	defer s.close()
	s.start()
	must(s.js.CreateStream(ctx, jetstream.StreamConfig{
		Name:      "PROBE",
		Subjects:  []string{"probe.in"},
		RePublish: &jetstream.RePublish{Source: "probe.in", Destination: "probe.out"},
	}))
	alerts := s.arrivals("pitwatch.alerts.>")
	probes := s.arrivals("probe.out")
	sent := make([]time.Time, count)
	probed := make([]time.Time, count/rate*47)
	var probing sync.WaitGroup
	probing.Go(func() {
		js := must(jetstream.New(must(nats.Connect(s.broker.ClientURL()))))
		defer js.Conn().Close()
		paced(47, len(probed), func(i int) {
			probed[i] = time.Now()
			must(js.Publish(ctx, "probe.in", messages[i]))
		})
	})
	paced(rate, count, func(i int) {
		sent[i] = time.Now()
		check(s.conn.Publish("quotes.fx", messages[i]))
	})
	probing.Wait()
	s.await(func(d *status.Daemon) bool { return d.Quotes == count })
	var ours, theirs []time.Duration
	for _, a := range alerts() {
		var alert monitor.Header
		check(json.Unmarshal(a.data, &alert))
		if cause, found := closing[alert.Time.Unix()]; found {
			ours = append(ours, a.at.Sub(sent[cause]))
		}
	}
	for i, a := range probes() {
		theirs = append(theirs, a.at.Sub(probed[i]))
	}
	ourP99 := quantile(ours, 0.99)
	probeP99 := quantile(theirs, 0.99)
	row(fmt.Sprintf("Closing quote to alert at 10,000 quotes a second, 99th percentile of %d", len(ours)),
		fmt.Sprintf("%s (median %s)", ms(ourP99), ms(quantile(ours, 0.5))),
		fmt.Sprintf("a stored publish and its delivery: %s (median %s)", ms(probeP99), ms(quantile(theirs, 0.5))),
		fmt.Sprintf("%.1f times as long", float64(ourP99)/float64(probeP99)))
}

func (b *bench) groups() {
	const rate, seconds, symbols = 50_000, 60, 1000
	names := simulate.Names(symbols)
	settings := "[bars]\ninterval='10s'\nwait='2s'\ncalendar='24x7'\n"
	for g := range 100 {
		settings += fmt.Sprintf("[[group]]\nname='g%d'\nsymbols=['%s']\n", g, strings.Join(names[10*g:10*g+10], "','"))
	}
	s := b.deployment(true, settings)
	defer s.close()
	s.start()
	began := time.Now()
	paced(rate, rate*seconds, func(i int) {
		price := 1 + float64(i*i%997)/1e6
		q := bars.Quote{Symbol: names[i%symbols], Time: time.Now(), Bid: price, Ask: price}
		check(s.conn.Publish("quotes."+q.Symbol, wire.AppendJSON(nil, &q)))
	})
	sending := time.Since(began)
	s.await(func(d *status.Daemon) bool { return d.Quotes == rate*seconds })
	behind := time.Since(began) - sending
	cpu := s.stop()
	row("1,000 symbols in 100 groups, 50,000 quotes a second for a minute",
		fmt.Sprintf("all read %.2f s after the last was sent, on %.0f%% of a core",
			behind.Seconds(), 100*cpu.Seconds()/sending.Seconds()),
		fmt.Sprintf("sent in %.1f s", sending.Seconds()), "")
}

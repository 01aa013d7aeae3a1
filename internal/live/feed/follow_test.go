package feed

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"
	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/ingest/stream"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/broker"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

func newTranslator() *Translator {
	return &Translator{Subjects: NewSubjects(store.Layout{NATS: config.NATS{Prefix: "p", Subjects: []string{"q.>"}}})}
}

func TestEachLineIsReadInItsOwnDialect(t *testing.T) {
	const (
		at     = `"2024-03-01T12:00:00Z"`
		quote  = `q.AB {"symbol":"AB","time":` + at + `,"bid":1,"ask":2}`
		desk   = `{"type":"portfolio","portfolio":"g10","trading_day":"2024-03-01","pnl":1}`
		pit    = `{"type":"pit","group":"fx","model":"m","time":` + at + `}`
		noTime = `q.AB {"symbol":"AB","time":"2025-01-02T00:00:00Z","bid":1,"ask":2}`
	)
	translator := newTranslator()
	for _, c := range []struct{ line, want, fault string }{
		{line: `{"symbol":"AB","time":` + at + `,"bid":1,"ask":2}`, want: quote},
		{line: `{"type":"PRICE","instrument":"AB","time":` + at + `,"bids":[{"price":"1"}],"asks":[{"price":"2"}]}`, want: quote},
		{line: `{"stream":"x","data":{"e":"bookTicker","s":"AB","T":1709294400000,"b":"1","a":"2"}}`, want: quote},
		{line: `{"u":4,"s":"AB","b":"1","a":"2"}`, want: noTime},
		{line: `[{"ev":"status"},{"ev":"Q","sym":"AB","t":1709294400000,"bp":1,"ap":2}]`, want: quote},
		{line: `[{"T":"q","S":"AB","t":` + at + `,"bp":1,"ap":2}]`, want: quote},
		{line: `{"type":"HEARTBEAT","time":` + at + `}`},
		{line: `{"e":"trade","s":"AB","t":1709294400000,"p":"1.5","b":88,"a":89}`}, // b and a are orders
		{line: desk, want: "p.in.g10 " + desk},
		{line: pit, want: "p.in.fx.m " + pit},
		{line: `[{"symbol":"AB","bid":"x","ask":2},{"symbol":"AB","bid":1,"ask":2}]`, want: noTime, fault: "malformed"},
		{line: `2024-03-01,AB,1,2`, fault: "malformed"},
		{line: `{"bid":1,"ask":2}`, fault: "no symbol"},
		{line: `{"symbol":"` + strings.Repeat("A", 5000) + `","price":1}`, fault: "no symbol"},
		{line: strings.Replace(desk, "2024-03-01", "Monday", 1), fault: "trading_day"},
		{line: strings.Replace(desk, "g10", strings.Repeat("g", 5000), 1), fault: "does not name"},
		{line: strings.Replace(pit, "fx", "f x", 1), fault: "does not name"},
	} {
		messages, fault := translator.translate([]byte(c.line), time.Date(2025, 1, 2, 0, 0, 0, 0, time.UTC))
		got := ""
		for _, m := range messages {
			got += m.to.Subject + " " + string(m.data)
		}
		if got != c.want || (fault == nil) != (c.fault == "") || !strings.Contains(fmt.Sprint(fault), c.fault) {
			t.Errorf("%.100s\ngives %s, %v", c.line, got, fault)
		}
	}
}

func TestAConfiguredDialectAndAGivenSymbolAreUsed(t *testing.T) {
	translator := newTranslator()
	translator.Mapping = ingest.Mapping{Time: "ts", Bid: "book.0", Ask: "book.1"}
	translator.Symbol = "AB"
	messages, fault := translator.translate([]byte(`{"ts":1709294400,"book":[1,2]}`), time.Time{})
	const want = `{"symbol":"AB","time":"2024-03-01T12:00:00Z","bid":1,"ask":2}`
	if fault != nil || len(messages) != 1 || string(messages[0].data) != want {
		t.Errorf("it gives %v, %v", messages, fault)
	}
}

// pipeline is a Follower between a pipe and a stream.
type pipeline struct {
	t      *testing.T
	in     *io.PipeWriter
	stream jetstream.Stream
	stop   context.CancelFunc
	ended  chan error
	// log may be read once the Follower has ended.
	log strings.Builder
}

func newPipeline(t *testing.T, b *testbed.Broker, patience time.Duration) *pipeline {
	js := testbed.Connect(t, b.URL)
	r, w := io.Pipe()
	p := &pipeline{t: t, in: w, ended: make(chan error, 1)}
	p.stream = testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "S", Subjects: []string{"q.>", "p.in.>"}}))
	conn := testbed.Must(broker.Connect(t.Context(), b.URL, &broker.Credentials{}, zerolog.Nop()))
	t.Cleanup(conn.Close)
	log := zerolog.New(zerolog.SyncWriter(&p.log))
	publisher := testbed.Must(New(t.Context(), conn, patience, log))
	var reading context.Context
	reading, p.stop = context.WithCancel(t.Context())
	follower := Follow(reading, r, newTranslator(), log)
	go func() { p.ended <- follower.Publish(t.Context(), publisher) }()
	return p
}

// write sends a quote at each price from first to last.
func (p *pipeline) write(first, last int) {
	for price := first; price <= last; price++ {
		fmt.Fprintf(p.in, "{\"symbol\":\"AB\",\"price\":%d}\n", price)
	}
}

func (p *pipeline) await(count uint64) (held uint64) {
	testbed.Eventually(p.t, "the quotes", func() bool {
		if info, err := p.stream.Info(p.t.Context()); err == nil {
			held = info.State.Msgs
		}
		return held >= count
	})
	return held
}

// holds checks that the stream has just the live quotes at the prices from 1 to last.
func (p *pipeline) holds(last uint64) {
	p.t.Helper()
	if held := p.await(0); held != last {
		p.t.Fatalf("the stream holds %d messages, and not %d", held, last)
	}
	for sequence := uint64(1); sequence <= last; sequence++ {
		msg := testbed.Must(p.stream.GetMsg(p.t.Context(), sequence))
		if gjson.GetBytes(msg.Data, "bid").Uint() != sequence || msg.Header[stream.HistoryHeader] != nil {
			p.t.Fatalf("message %d is %s with %v", sequence, msg.Data, msg.Header)
		}
	}
}

func TestLinesOutlastABrokersRestarts(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t).Start(t)
	p := newPipeline(t, b, 5*time.Minute)
	p.write(1, 1)
	p.await(1) // with the pipe still open
	for _, first := range []int{2, 1002} {
		p.write(first, first+499)
		b.Stop()
		p.write(first+500, first+999)
		b.Start(t)
		p.await(uint64(first + 999))
	}
	testbed.Check(t, p.in.Close())
	testbed.Check(t, <-p.ended)
	p.holds(2001)
}

func TestAnOutageBeyondThePatienceNamesTheLinesAtRisk(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t).Start(t)
	p := newPipeline(t, b, time.Second)
	b.Stop()
	p.write(1, 1)
	if err := <-p.ended; !strings.Contains(fmt.Sprint(err), "lines 1 to 1 were read and may not be stored") {
		t.Errorf("it ends with %v", err)
	}
}

func TestABadLineCostsOnlyItself(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Options.MaxPayload = 4096
	b.Config = `no_auth_user: u
		authorization { users = [{user: u, password: p, permissions: {publish: {deny: "p.in.other"}}}] }`
	p := newPipeline(t, b.Start(t), 5*time.Minute)
	const desk = `{"type":"portfolio","portfolio":%q,"trading_day":"2024-03-01","note":%q}`
	bad := []string{
		`{"symbol":"AB","pri`,
		strings.Repeat("x", 3<<20),
		fmt.Sprintf(desk, "g10", strings.Repeat("x", 5000)),
		fmt.Sprintf(desk, "other", ""),
		fmt.Sprintf(desk, "other", "again"),
	}
	p.write(1, 1)
	for i, line := range bad {
		fmt.Fprintln(p.in, line)
		p.write(i+2, i+2)
		p.await(uint64(i + 2))
	}
	p.stop()
	testbed.Check(t, <-p.ended)
	p.holds(uint64(len(bad) + 1))
	var named []int64
	for line := range strings.Lines(p.log.String()) {
		if number := gjson.Get(line, "line"); number.Exists() {
			named = append(named, number.Int())
		}
	}
	if !slices.Equal(named, []int64{2, 4, 6, 8, 10}) {
		t.Errorf("the log is\n%s", p.log.String())
	}
}

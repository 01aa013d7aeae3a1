package feed

import (
	"errors"
	"io"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/broker"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

func TestFeedsThatShareAStreamEachKeepTheirOrder(t *testing.T) {
	shareAStream(t, testbed.NewBroker(t).Start(t).URL, 1, 5000)
}

func TestFeedsThatShareAReplicatedStreamDoNotStopIt(t *testing.T) {
	_, urls := testbed.Cluster(t)
	shareAStream(t, urls, 3, 500)
}

func shareAStream(t *testing.T, url string, replicas, count int) {
	settings := jetstream.StreamConfig{Name: "S", Subjects: []string{"a", "b"}, Replicas: replicas}
	stream := testbed.Must(testbed.Connect(t, url).CreateStream(t.Context(), settings))
	var feeds sync.WaitGroup
	for _, subject := range []string{"a", "b"} {
		p := testbed.Must(New(t.Context(), &broker.Conn{Conn: testbed.Connect(t, url).Conn()}, time.Minute, zerolog.Nop()))
		feeds.Go(func() {
			for i := range count {
				_ = p.Publish(t.Context(), subject, []byte(strconv.Itoa(i))) // Flush fails too
			}
			if err := p.Flush(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
	feeds.Wait()
	next := map[string]int{}
	for sequence := range testbed.Must(stream.Info(t.Context())).State.Msgs {
		msg := testbed.Must(stream.GetMsg(t.Context(), sequence+1))
		if string(msg.Data) != strconv.Itoa(next[msg.Subject]) {
			t.Fatalf("%s has %s in place of %d", msg.Subject, msg.Data, next[msg.Subject])
		}
		next[msg.Subject]++
	}
	if next["a"] != count || next["b"] != count {
		t.Errorf("the stream has %v", next)
	}
}

// A cluster that has lost a server may take quotes and yet be unable to list its streams.
func TestRouteIsKeptWhileTheBrokerCannotNameOne(t *testing.T) {
	b := testbed.NewBroker(t).Start(t)
	js := testbed.Connect(t, b.URL)
	testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name:     "SILENT",
		Subjects: []string{"q"},
		NoAck:    true,
		Metadata: map[string]string{store.AcknowledgedKey: "ack."},
	}))
	stream := testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "S", Subjects: []string{"ack.q"}}))
	refused := make(chan struct{}, 1)
	log := zerolog.New(io.Discard).Hook(zerolog.HookFunc(func(*zerolog.Event, zerolog.Level, string) { refused <- struct{}{} }))
	p := testbed.Must(New(t.Context(), &broker.Conn{Conn: js.Conn()}, 30*time.Second, log))
	send := func() error { return errors.Join(p.Publish(t.Context(), "q", nil), p.Flush(t.Context())) }
	testbed.Check(t, send())

	b.Stop()
	sent := make(chan error, 1)
	go func() { sent <- send() }()
	<-refused
	b.Config = `no_auth_user: u
		authorization { users = [{user: u, password: p, permissions: {publish: {deny: "$JS.API.STREAM.LIST"}}}] }`
	b.Start(t)
	testbed.Check(t, <-sent)
	if held := testbed.Must(stream.Info(t.Context())).State.Msgs; held != 2 {
		t.Errorf("the stream holds %d messages", held)
	}
}

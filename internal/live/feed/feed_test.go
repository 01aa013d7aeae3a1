package feed

import (
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/broker"
)

func TestFeedsThatShareAStreamEachKeepTheirOrder(t *testing.T) {
	const count = 5000
	url := testbed.NewBroker(t).Start(t).URL
	stream := testbed.Must(testbed.Connect(t, url).CreateStream(t.Context(), jetstream.StreamConfig{Name: "S", Subjects: []string{"a", "b"}}))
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

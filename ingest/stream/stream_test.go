package stream

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestReadShowsHolesAndStopWaitsForTheMessageInHand(t *testing.T) {
	js := testbed.Connect(t, testbed.NewBroker(t).Start(t).URL)
	s := testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "S"}))
	for range 5 {
		testbed.Must(js.Publish(t.Context(), "S", nil))
	}
	testbed.Check(t, s.DeleteMsg(t.Context(), 3))
	var busy atomic.Bool
	seen := make(chan Message, 5)
	r := testbed.Must(Read(t.Context(), s, 1, func(m *Message) error {
		busy.Store(true)
		defer busy.Store(false)
		seen <- *m
		time.Sleep(20 * time.Millisecond)
		return nil
	}))
	for i, sequence := range []int64{2, 4, 5} {
		m := <-seen
		if m.Sequence != sequence || m.Pending != int64(2-i) ||
			!m.Arrival.Equal(testbed.Must(s.GetMsg(t.Context(), uint64(sequence))).Time) {
			t.Errorf("got %+v, want sequence %d", m, sequence)
		}
	}
	r.Stop()
	if busy.Load() {
		t.Error("Stop returned with a message in hand")
	}
}

type distant struct{ jetstream.Stream }

func (d distant) CreateConsumer(ctx context.Context, c jetstream.ConsumerConfig) (jetstream.Consumer, error) {
	time.Sleep(20 * time.Millisecond)
	return d.Stream.CreateConsumer(ctx, c)
}

func TestDistantBrokerIsAskedForLittleAtOnce(t *testing.T) {
	js := testbed.Connect(t, testbed.NewBroker(t).Start(t).URL)
	s := testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "S"}))
	requests := testbed.Must(js.Conn().SubscribeSync("$JS.API.CONSUMER.MSG.NEXT.>"))
	defer testbed.Must(Read(t.Context(), distant{s}, 0, func(*Message) error { return nil })).Stop()
	if request := string(testbed.Must(requests.NextMsg(time.Minute)).Data); !strings.Contains(request, `"batch":5000,`) {
		t.Errorf("the request is %s", request)
	}
}

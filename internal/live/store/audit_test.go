package store

import (
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

func TestWhetherASampleWasCopied(t *testing.T) {
	at := func(second int64) time.Time { return time.Unix(second, 0) }
	copyOf := func(origin string, second int64) *jetstream.RawStreamMsg {
		return &jetstream.RawStreamMsg{Time: at(second), Header: nats.Header{"Nats-Stream-Source": {origin}}}
	}
	source := &jetstream.StreamInfo{Config: jetstream.StreamConfig{Name: "A"}, Created: at(10)}
	sample := &jetstream.RawStreamMsg{Sequence: 5, Time: at(50)}
	for _, c := range []struct {
		name   string
		copied *jetstream.RawStreamMsg
		input  jetstream.StreamState
		want   copyState
	}{
		{name: "a later copy", copied: copyOf("A 6", 51), want: copyArrived},
		{name: "the copy, by a slow clock", copied: copyOf("A 5", 9), want: copyArrived},
		{name: "a later copy, by a slow clock", copied: copyOf("A 6", 49), want: copyArrived},
		{name: "only an earlier copy", copied: copyOf("A 4", 49), want: copyMissing},
		{name: "only another stream's copy", copied: copyOf("B 5", 49), want: copyMissing},
		{name: "a copy from before the source was made", copied: copyOf("A 900", 9), want: sourceReplaced},
		{name: "no copy", input: jetstream.StreamState{Msgs: 1, FirstTime: at(40), LastTime: at(60)}, want: copyMissing},
		{name: "the copy has expired", input: jetstream.StreamState{Msgs: 1, FirstTime: at(51)}, want: copyArrived},
		{name: "everything has expired", input: jetstream.StreamState{LastTime: at(51)}, want: copyArrived},
		{name: "nothing was ever copied", want: copyMissing},
	} {
		if got := checkCopy(sample, c.copied, source, &c.input); got != c.want {
			t.Errorf("%s: got %d, want %d", c.name, got, c.want)
		}
	}
}

// Package stream reads a monitor's input from NATS, in one order and with no
// loss hidden.
package stream

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// HistoryHeader marks a message as history, whatever its value.
const HistoryHeader = "Pitwatch-History"

// Message is one input. It is valid during the call that hands it over.
type Message struct {
	Subject string
	Data    []byte
	// Sequence is its place in the input. A step of more than one means that the
	// stream no longer holds what lay between.
	Sequence int64
	// Arrival is when the broker stored it or, with no stream, when it was read.
	Arrival time.Time
	// Pending is how many messages wait behind it.
	Pending int64
	// History says that it has the HistoryHeader.
	History bool
	// Source is the header Nats-Stream-Source, which says what stream a copy is from.
	Source string
}

func isHistory(h nats.Header) bool { return h[HistoryHeader] != nil }

// errInterrupted says that delivery broke off, so that messages may be missing.
var errInterrupted = errors.New("the delivery of input was interrupted")

// Reader is a delivery in progress.
type Reader struct {
	failed chan error
	stop   func()
}

// Failed yields the error that ended the delivery, if one does.
func (r *Reader) Failed() <-chan error { return r.failed }

// Stop ends the delivery. No message is handed over once it has returned.
func (r *Reader) Stop() { r.stop() }

// Read hands every message of s after the given sequence to handle, one at a time,
// until handle returns an error. It is the client's ordered consumer without the
// silent resets, after which a stream that was made anew looks unbroken.
func Read(ctx context.Context, s jetstream.Stream, after int64, handle func(*Message) error) (*Reader, error) {
	asked := time.Now()
	consumer, err := s.CreateConsumer(ctx, jetstream.ConsumerConfig{
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       uint64(after + 1),
		AckPolicy:         jetstream.AckNonePolicy,
		MemoryStorage:     true,
		Replicas:          1,
		InactiveThreshold: 30 * time.Second,
	})
	if err != nil {
		return nil, err
	}
	batch := inFlight(time.Since(asked))
	if most := consumer.CachedInfo().Config.MaxRequestBatch; most > 0 {
		batch = min(batch, most)
	}
	r := &Reader{failed: make(chan error, 1)}
	var m Message
	var delivered int64
	var replies metadataReader
	// The client's own Stop may return while a message is still in hand.
	var inHand sync.Mutex
	var failure error
	take := func(msg jetstream.Msg) error {
		meta := replies.read(msg)
		delivered++
		if meta[delivery] != delivered {
			return errInterrupted
		}
		m = Message{
			Subject:  msg.Subject(),
			Data:     msg.Data(),
			Sequence: meta[sequence],
			Arrival:  time.Unix(0, meta[arrival]),
			Pending:  meta[pending],
			History:  isHistory(msg.Headers()),
			Source:   msg.Headers().Get("Nats-Stream-Source"),
		}
		return handle(&m)
	}
	onMessage := func(msg jetstream.Msg) {
		inHand.Lock()
		defer inHand.Unlock()
		if failure == nil {
			if failure = take(msg); failure != nil {
				r.fail(failure)
			}
		}
	}
	onError := func(_ jetstream.ConsumeContext, err error) {
		r.fail(fmt.Errorf("%w: %w", errInterrupted, err))
	}
	consuming, err := consumer.Consume(onMessage,
		jetstream.PullMaxMessagesWithBytesLimit(batch, 16<<20),
		jetstream.PullHeartbeat(2*time.Second),
		jetstream.PullExpiry(10*time.Second),
		jetstream.ConsumeErrHandler(onError),
	)
	if err != nil {
		return nil, err
	}
	r.stop = func() {
		consuming.Stop()
		inHand.Lock()
		failure = errInterrupted
		inHand.Unlock()
		// An account may allow few consumers. If this fails, the consumer expires by itself.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = s.DeleteConsumer(ctx, consumer.CachedInfo().Name)
	}
	return r, nil
}

// inFlight returns how many messages to ask for ahead. More keep a near broker busy, but
// its answers to other requests wait behind them, which a slow link cannot afford.
func inFlight(roundTrip time.Duration) int {
	if roundTrip > 10*time.Millisecond {
		return 5000
	}
	return 20_000
}

func (r *Reader) fail(err error) {
	select {
	case r.failed <- err:
	default:
	}
}

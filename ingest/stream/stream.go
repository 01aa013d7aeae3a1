// Package stream reads a monitor's input from NATS, in one order and with no
// loss hidden.
package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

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
}

// ErrInterrupted says that delivery broke off, so that messages may be missing.
var ErrInterrupted = errors.New("the delivery of input was interrupted")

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
	consumer, err := s.CreateConsumer(ctx, jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: uint64(after + 1),
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 30 * time.Second,
	})
	if err != nil {
		return nil, err
	}
	r := &Reader{failed: make(chan error, 1)}
	var m Message
	var delivered uint64
	var failure error
	take := func(msg jetstream.Msg) error {
		meta, err := msg.Metadata()
		if delivered++; err != nil || meta.Sequence.Consumer != delivered {
			return ErrInterrupted
		}
		m = Message{msg.Subject(), msg.Data(), int64(meta.Sequence.Stream), meta.Timestamp, int64(meta.NumPending)}
		return handle(&m)
	}
	consuming, err := consumer.Consume(func(msg jetstream.Msg) {
		if failure == nil {
			if failure = take(msg); failure != nil {
				r.fail(failure)
			}
		}
	}, jetstream.PullMaxMessagesWithBytesLimit(5000, 16<<20), jetstream.PullHeartbeat(2*time.Second), jetstream.PullExpiry(10*time.Second),
		jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) { r.fail(fmt.Errorf("%w: %w", ErrInterrupted, err)) }))
	if err != nil {
		return nil, err
	}
	r.stop = func() {
		consuming.Stop()
		<-consuming.Closed()
	}
	return r, nil
}

func (r *Reader) fail(err error) {
	select {
	case r.failed <- err:
	default:
	}
}

// backlog is how many messages may wait in memory when there is no stream.
const backlog = 1 << 18

// Subscribe is Read for a broker with no JetStream. It numbers the messages from
// after, and fails with ErrInterrupted once the client has had to drop any.
func Subscribe(conn *nats.Conn, subjects []string, after int64, handle func(*Message) error) (*Reader, error) {
	// One channel keeps the order of arrival across the subjects.
	messages, stop, done := make(chan *nats.Msg, backlog), make(chan struct{}), make(chan struct{})
	var subscriptions []*nats.Subscription
	unsubscribe := func() {
		for _, s := range subscriptions {
			_ = s.Unsubscribe() // fails only if the connection has closed
		}
	}
	for _, subject := range subjects {
		s, err := conn.ChanSubscribe(subject, messages)
		if err != nil {
			unsubscribe()
			return nil, err
		}
		subscriptions = append(subscriptions, s)
	}
	r := &Reader{failed: make(chan error, 1), stop: func() {
		unsubscribe()
		close(stop)
		<-done
	}}
	go func() {
		defer close(done)
		m := Message{Sequence: after}
		for {
			select {
			case <-stop:
				return
			case msg := <-messages:
				if err := m.drain(msg, messages, subscriptions, handle); err != nil {
					r.fail(err)
					return
				}
			}
		}
	}()
	return r, nil
}

// drain hands over a message and some of those that wait behind it. A hole lies
// a whole backlog ahead, so looking for one once a batch is soon enough.
func (m *Message) drain(msg *nats.Msg, messages chan *nats.Msg, subscriptions []*nats.Subscription, handle func(*Message) error) error {
	const batch = 1000
	waiting := len(messages)
	for i := 0; i < len(subscriptions) && waiting > batch; i++ {
		if dropped, _ := subscriptions[i].Dropped(); dropped > 0 {
			return fmt.Errorf("%w: more than %d messages were waiting", ErrInterrupted, backlog)
		}
	}
	m.Arrival = time.Now()
	for i := 0; ; i++ {
		m.Subject, m.Data, m.Sequence, m.Pending = msg.Subject, msg.Data, m.Sequence+1, int64(waiting-i)
		if err := handle(m); err != nil || i == min(waiting, batch) {
			return err
		}
		msg = <-messages
	}
}

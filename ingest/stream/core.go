package stream

import (
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

// backlog is how many messages may wait in memory when there is no stream.
const backlog = 1 << 18

// Subscribe is Read for a broker with no JetStream. It numbers the messages from
// after, and fails once the client has had to drop any.
func Subscribe(conn *nats.Conn, subjects []string, after int64, handle func(*Message) error) (*Reader, error) {
	// One channel keeps the order of arrival across the subjects.
	messages := make(chan *nats.Msg, backlog)
	stop := make(chan struct{})
	done := make(chan struct{})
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

// drain hands over a message and some of those that wait behind it. A dropped message lies
// a whole backlog ahead, so checking for drops once a batch is soon enough.
func (m *Message) drain(
	msg *nats.Msg, messages chan *nats.Msg, subscriptions []*nats.Subscription, handle func(*Message) error,
) error {
	const batch = 1000
	waiting := len(messages)
	for i := 0; i < len(subscriptions) && waiting > batch; i++ {
		if dropped, _ := subscriptions[i].Dropped(); dropped > 0 {
			return fmt.Errorf("%w: more than %d messages were waiting", errInterrupted, backlog)
		}
	}
	m.Arrival = time.Now()
	for i := 0; ; i++ {
		m.Subject = msg.Subject
		m.Data = msg.Data
		m.Sequence++
		m.Pending = int64(waiting - i)
		m.History = isHistory(msg.Header)
		if err := handle(m); err != nil || i == min(waiting, batch) {
			return err
		}
		msg = <-messages
	}
}

package store

import (
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Forwarded returns the subjects of which the user's streams hold only a part.
func (in *Input) Forwarded() []string { return in.plan.forwarded }

// Answered returns the quote subjects on which the input acknowledges every request.
func (in *Input) Answered() (subjects []string) {
	for _, subject := range in.layout.Subjects {
		if covered(subject, in.plan.direct) {
			subjects = append(subjects, subject)
		}
	}
	return subjects
}

// Forward publishes to the input each message on a Forwarded subject that no stream takes,
// until stop is called.
func (in *Input) Forward() (stop func(), err error) {
	conn := in.js.Conn()
	var subscriptions []*nats.Subscription
	stop = func() {
		for _, s := range subscriptions {
			_ = s.Drain() // fails only if the connection has closed
		}
	}
	for _, subject := range in.plan.forwarded {
		s, err := conn.QueueSubscribe(subject, in.layout.InputName(), func(m *nats.Msg) {
			republishedBy := m.Header.Get(jetstream.StreamHeader)
			if !covered(m.Subject, in.plan.held) && sourceNamed(in.plan.sources, republishedBy) == nil {
				_ = conn.Publish(in.layout.Acknowledged()+m.Subject, m.Data) // a lost connection stops the daemon's worker
			}
		})
		if err != nil {
			stop()
			return nil, err
		}
		subscriptions = append(subscriptions, s)
	}
	return stop, nil
}

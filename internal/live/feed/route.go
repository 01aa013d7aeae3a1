package feed

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

// route returns the subject on which a message will be acknowledged: its own, unless no
// stream answers there and the daemon's input offers another.
func (p *Publisher) route(ctx context.Context, subject string) string {
	if known, ok := p.routes[subject]; ok {
		return known
	}
	route := subject
	if answered, err := p.answered(ctx, subject); p.Acknowledged != "" && !answered && err == nil {
		route = p.Acknowledged + subject
	}
	p.routes[subject] = route
	return route
}

func (p *Publisher) answered(ctx context.Context, subject string) (bool, error) {
	if p.unasked != nil {
		return false, p.unasked
	}
	var answered bool
	streams := p.js.ListStreams(ctx, jetstream.WithStreamListSubject(subject))
	for info := range streams.Info() {
		answered = !info.Config.NoAck
	}
	if errors.Is(streams.Err(), context.DeadlineExceeded) { // as when the user may only publish
		p.unasked = streams.Err()
	}
	return answered, streams.Err()
}

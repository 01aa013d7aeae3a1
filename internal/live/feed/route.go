package feed

import (
	"cmp"
	"context"
	"errors"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// route returns the subject on which a message will be acknowledged: its own, unless no
// stream answers there and the daemon's input offers another. While the broker cannot
// say, as in an election, its last answer holds.
func (p *Publisher) route(ctx context.Context, to Address) string {
	subject := to.Subject
	if p.routes[subject] == "" {
		if ackPrefix, known := p.ackPrefix(ctx, to); known {
			p.ackPrefixes[subject] = ackPrefix
		}
		p.routes[subject] = p.ackPrefixes[subject] + subject
	}
	return p.routes[subject]
}

// ackPrefix asks the broker which prefix a subject needs in order to be acknowledged.
func (p *Publisher) ackPrefix(ctx context.Context, to Address) (ackPrefix string, known bool) {
	if p.cannotList {
		return "", false
	}
	// A quote for a group's own stream must reach no other, even while that is yet to be made.
	own := ""
	if to.stream() != "" {
		own = to.input.Acknowledged()
	}
	ackPrefix = cmp.Or(own, p.Acknowledged)
	streams := p.js.ListStreams(ctx, jetstream.WithStreamListSubject(to.Subject))
	for info := range streams.Info() {
		p.replicated = p.replicated || info.Config.Replicas > 1
		ackPrefix = ""
		if info.Config.NoAck {
			ackPrefix = cmp.Or(own, info.Config.Metadata[store.AcknowledgedKey], p.Acknowledged)
		}
	}
	if err := streams.Err(); err != nil {
		p.cannotList = errors.Is(err, context.DeadlineExceeded) // as when the user may only publish
		return "", false
	}
	return ackPrefix, true
}

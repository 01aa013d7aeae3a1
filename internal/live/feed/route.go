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
func (p *Publisher) route(ctx context.Context, subject string) string {
	if p.routes[subject] == "" {
		if ackPrefix, known := p.ackPrefix(ctx, subject); known {
			p.ackPrefixes[subject] = ackPrefix
		}
		p.routes[subject] = p.ackPrefixes[subject] + subject
	}
	return p.routes[subject]
}

// ackPrefix asks the broker which prefix a subject needs in order to be acknowledged.
func (p *Publisher) ackPrefix(ctx context.Context, subject string) (ackPrefix string, known bool) {
	if p.cannotList {
		return "", false
	}
	ackPrefix = p.Acknowledged
	streams := p.js.ListStreams(ctx, jetstream.WithStreamListSubject(subject))
	for info := range streams.Info() {
		ackPrefix = ""
		if info.Config.NoAck {
			ackPrefix = cmp.Or(info.Config.Metadata[store.AcknowledgedKey], p.Acknowledged)
		}
	}
	if err := streams.Err(); err != nil {
		p.cannotList = errors.Is(err, context.DeadlineExceeded) // as when the user may only publish
		return "", false
	}
	return ackPrefix, true
}

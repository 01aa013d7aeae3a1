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
		if detour, known := p.detour(ctx, subject); known {
			p.detours[subject] = detour
		}
		p.routes[subject] = p.detours[subject] + subject
	}
	return p.routes[subject]
}

// detour asks the broker which prefix a subject needs in order to be acknowledged.
func (p *Publisher) detour(ctx context.Context, subject string) (detour string, known bool) {
	if p.unheard {
		return "", false
	}
	detour = p.Acknowledged
	streams := p.js.ListStreams(ctx, jetstream.WithStreamListSubject(subject))
	for info := range streams.Info() {
		detour = ""
		if info.Config.NoAck {
			detour = cmp.Or(info.Config.Metadata[store.AcknowledgedKey], p.Acknowledged)
		}
	}
	if err := streams.Err(); err != nil {
		p.unheard = errors.Is(err, context.DeadlineExceeded) // as when the user may only publish
		return "", false
	}
	return detour, true
}

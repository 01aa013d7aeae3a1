package daemon

import (
	"context"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Notifier carries a daemon's alerts on. The fold calls Stored and Unstored, which must not wait.
type Notifier interface {
	// Take is given the groups of a shift, before it stores any record.
	Take(context.Context, []store.Outbox) error
	// Stored follows each alert record that is stored.
	Stored()
	// Unstored gets each alert record of a broker with no JetStream.
	Unstored(record []byte)
}

// offer adds groups to those whose alerts this shift has the notifier carry.
func (s *shift) offer(ctx context.Context, groups ...string) error {
	if s.Notifier == nil {
		return nil
	}
	for _, name := range groups {
		s.outboxes = append(s.outboxes, s.layout.Outbox(s.js, s.Dir.ID, name))
	}
	return s.Notifier.Take(ctx, s.outboxes)
}

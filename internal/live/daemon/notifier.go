package daemon

import (
	"context"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Notifier sends a daemon's alerts to receivers. The fold calls Stored and Unstored, which must not wait.
type Notifier interface {
	// Take is given the groups of a shift, before it stores any record.
	Take(context.Context, []store.Outbox) error
	// Stored follows each alert record that is stored.
	Stored()
	// Unstored gets each alert record of a broker with no JetStream.
	Unstored(record []byte)
}

// offer has the notifier serve these groups, as well as those added before.
func (s *shift) offer(ctx context.Context, groups ...string) error {
	if s.Notifier == nil {
		return nil
	}
	for _, name := range groups {
		s.outboxes = append(s.outboxes, s.layout.Outbox(s.js, s.Dir.ID, name))
	}
	return s.Notifier.Take(ctx, s.outboxes)
}

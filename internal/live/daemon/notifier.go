package daemon

import (
	"context"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Notifier sends a daemon's alerts to receivers. The fold calls Stored and Unstored, which must not wait.
type Notifier interface {
	// Take is given the groups of a worker, before it stores any record.
	Take(context.Context, []store.Outbox) error
	// Stored follows each alert record that is stored.
	Stored()
	// Unstored gets each alert record of a broker with no JetStream.
	Unstored(record []byte)
}

// addOutboxes has the notifier serve these groups, as well as those added before.
func (w *worker) addOutboxes(ctx context.Context, groups ...string) error {
	if w.Notifier == nil {
		return nil
	}
	for _, name := range groups {
		w.outboxes = append(w.outboxes, w.layout.Outbox(w.js, w.Dir.ID, name))
	}
	return w.Notifier.Take(ctx, w.outboxes)
}

package daemon

import (
	"context"
	"slices"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/notify"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Notifier sends a daemon's alerts to receivers. The fold calls Stored and Unstored, which must not wait.
type Notifier interface {
	// Take is given the groups of a worker, before it stores any record.
	Take(context.Context, []notify.Group) error
	// Stored follows each alert record that is stored.
	Stored()
	// Unstored gets each alert record of a broker with no JetStream.
	Unstored(record []byte)
	// Status returns the condition of each receiver.
	Status() []status.Receiver
}

// addOutboxes has the notifier serve these groups, as well as those added before.
func (w *worker) addOutboxes(ctx context.Context, groups ...string) error {
	if w.Notifier == nil {
		return nil
	}
	d, leases := w.Daemon, w.leases
	for _, name := range groups {
		w.outboxes = append(w.outboxes, notify.Group{
			Name:     name,
			Outbox:   w.layout.Outbox(w.js, w.Dir.ID, name),
			Term:     func() store.Term { return leases.Term(name) },
			Standing: func() (map[string]bool, bool) { return d.standingIDs(name) },
			Retired:  !slices.Contains(w.leased, name),
		})
	}
	return w.Notifier.Take(ctx, w.outboxes)
}

// standingIDs returns the alerts that stand in a group, unless it is configured and its monitor does not run here.
func (d *Daemon) standingIDs(group string) (ids map[string]bool, known bool) {
	groups := d.status.Load().Groups
	i := slices.IndexFunc(groups, func(g status.Group) bool { return g.Group == config.Label(group) })
	if i < 0 {
		return nil, true
	}
	ids = map[string]bool{}
	for _, a := range groups[i].Standing {
		ids[a.ID] = true
	}
	return ids, groups[i].Publishing
}

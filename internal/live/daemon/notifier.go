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
	// Take is given the groups that the daemon holds, before it stores any record of them.
	Take(context.Context, []notify.Group) error
	// Stored follows each alert record that is stored.
	Stored()
	// Unstored gets each alert record of a broker with no JetStream.
	Unstored(record []byte)
	// Status returns the condition of each receiver.
	Status() []status.Receiver
}

// serveOutboxes has the notifier serve the groups that this daemon holds, and those that it has retired.
func (c *crew) serveOutboxes(ctx context.Context) error {
	if c.Notifier == nil || !c.hasJetStream {
		return nil
	}
	var names []string
	for i, g := range c.Config.Groups {
		if c.owned[i] {
			names = append(names, g.Name)
		}
	}
	d, leases := c.Daemon, c.leases
	var outboxes []notify.Group
	for _, name := range append(names, c.retired...) {
		outboxes = append(outboxes, notify.Group{
			Name:     name,
			Outbox:   c.layout.Outbox(c.js, c.Dir.ID, name),
			Term:     func() store.Term { return leases.Term(name) },
			Standing: func() (map[string]bool, bool) { return d.standingIDs(name) },
			Retired:  !slices.Contains(c.leased, name),
		})
	}
	return c.Notifier.Take(ctx, outboxes)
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

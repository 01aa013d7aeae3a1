package daemon

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/internal/live/watch"
	"github.com/pitwatch/pitwatch/monitor"
)

// updateRoster brings the roster up to date, and resolves the alerts of the groups that have
// left it, unless another daemon has them.
func (c *crew) updateRoster(ctx context.Context) error {
	was := c.Dir.Roster(c.layout.Prefix)
	now := store.Roster{Prefix: was.Prefix, Groups: map[string]bool{}}
	for i, g := range c.Config.Groups {
		now.Groups[g.Name] = was.Groups[g.Name] || c.owned[i]
	}
	for name := range was.Groups {
		if _, stays := now.Groups[name]; stays {
			continue
		}
		if err := c.retire(ctx, name); err != nil {
			c.Log.Warn().Err(err).Str("group", name).Msg("the alerts of a group that was removed could not be resolved yet")
			now.Groups[name] = false
		}
	}
	if maps.Equal(now.Groups, was.Groups) {
		return nil
	}
	return c.Dir.SetRoster(now)
}

// retire resolves the standing alerts of a group that is no longer configured.
func (c *crew) retire(ctx context.Context, name string) error {
	const why = "its group is no longer configured"
	g := &group{worker: c.newWorker(nil, ""), log: replay.GroupLog(c.Log, name)}
	g.settings.Name = name
	g.memory = &memory{}
	delete(c.memories, name)
	if !c.hasJetStream {
		return c.Dir.Snapshots(name).Load(ctx, func(snapshot []byte) (bool, error) {
			m, _, err := monitor.Restore(snapshot, monitor.Output{})
			if err != nil {
				return false, nil
			}
			return true, g.resolve(alerts.Withdrawn, why, m.Status().Standing...)
		})
	}
	peers, err := c.layout.Peers(ctx, c.js, c.Dir.ID)
	if err != nil || slices.ContainsFunc(peers, func(p store.Peer) bool { return p.Groups[name] != nil }) {
		return err
	}
	g.records, err = c.layout.ExistingRecords(ctx, c.js, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	g.writer, err = c.layout.Writer(ctx, c.js, g.records, name)
	if err != nil {
		return err
	}
	standing, _, err := watch.Standing(ctx, c.js, g.records.CachedInfo())
	if err != nil {
		return err
	}
	c.retired = append(c.retired, name)
	if err := c.serveOutboxes(ctx); err != nil {
		return err
	}
	return g.resolve(alerts.Withdrawn, why, standing...)
}

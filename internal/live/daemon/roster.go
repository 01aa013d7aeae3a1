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
func (w *worker) updateRoster(ctx context.Context, was store.Roster) error {
	now := store.Roster{Prefix: was.Prefix, Groups: map[string]bool{}}
	for i, g := range w.Config.Groups {
		now.Groups[g.Name] = was.Groups[g.Name] || w.owned[i]
	}
	for name := range was.Groups {
		if _, stays := now.Groups[name]; stays {
			continue
		}
		if err := w.retire(ctx, name); err != nil {
			w.Log.Warn().Err(err).Str("group", name).Msg("the alerts of a group that was removed could not be resolved yet")
			now.Groups[name] = false
		}
	}
	if maps.Equal(now.Groups, was.Groups) {
		return nil
	}
	return w.Dir.SetRoster(now)
}

// retire resolves the standing alerts of a group that is no longer configured.
func (w *worker) retire(ctx context.Context, name string) error {
	const why = "its group is no longer configured"
	g := &group{worker: w, log: replay.GroupLog(w.Log, name)}
	g.settings.Name = name
	defer delete(w.cache, name)
	defer delete(w.stateLost, name)
	if !w.hasJetStream {
		return w.Dir.Snapshots(name).Load(ctx, func(snapshot []byte) (bool, error) {
			m, _, err := monitor.Restore(snapshot, monitor.Output{})
			if err != nil {
				return false, nil
			}
			return true, g.resolve(alerts.Withdrawn, why, m.Status().Standing...)
		})
	}
	peers, err := w.layout.Peers(ctx, w.js, w.Dir.ID)
	if err != nil || slices.ContainsFunc(peers, func(p store.Peer) bool { return p.Groups[name] != nil }) {
		return err
	}
	g.records, err = w.layout.ExistingRecords(ctx, w.js, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	g.writer, err = w.layout.Writer(ctx, w.js, g.records, name)
	if err != nil {
		return err
	}
	standing, _, err := watch.Standing(ctx, w.js, g.records.CachedInfo())
	if err != nil {
		return err
	}
	if err := w.addOutboxes(ctx, name); err != nil {
		return err
	}
	return g.resolve(alerts.Withdrawn, why, standing...)
}

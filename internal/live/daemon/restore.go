package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/monitor"
)

// cachedSnapshot is a group's latest sound snapshot, whether or not it could be stored.
type cachedSnapshot struct {
	snapshot []byte
	at       monitor.Position
	// stale says that another daemon has had the group since, so any stored state is better.
	stale bool
}

// newerThan reports whether the copy in memory is to be preferred to a stored snapshot.
func (m cachedSnapshot) newerThan(stored monitor.Position) bool {
	return !m.stale && m.at.Stream == stored.Stream && m.at.Sequence > stored.Sequence
}

// restore loads the newest sound snapshot, from the store or from memory, or else
// starts the group afresh.
func (g *group) restore(ctx context.Context) error {
	var damage error
	var stored cachedSnapshot
	err := g.snapshots.Load(ctx, func(snapshot []byte) (bool, error) {
		m, at, err := monitor.Restore(snapshot, g.output())
		if errors.Is(err, monitor.ErrDamaged) {
			damage = err
			g.log.Error().Err(err).Msg("passing over a snapshot")
			return false, nil
		}
		if err != nil {
			return false, fatalError{fmt.Errorf("group %s: %w; it is left as it is", g.settings.Name, err)}
		}
		g.Monitor = m
		g.saved = saved{Position: at, time: time.Now()}
		g.outcome.Store(&saveOutcome{stored: g.saved.time})
		stored = cachedSnapshot{snapshot: snapshot, at: at}
		return true, nil
	})
	if err != nil {
		return err
	}
	w := g.worker
	loaded := g.Monitor != nil
	switch {
	case g.cached != nil && (!loaded || g.cached.newerThan(stored.at)):
		return g.restoreFromCache(*g.cached)
	case loaded:
		g.cached = &stored
		return nil
	case damage != nil:
		return fatalError{fmt.Errorf("group %s has no sound snapshot: %w; to start it afresh, run: %s",
			g.settings.Name, damage, g.snapshots.DiscardCommand())}
	}
	g.Monitor, err = monitor.New(w.Config.Bars, g.settings, g.output())
	return err
}

// restoreFromCache goes on from the state in memory, and stores it.
func (g *group) restoreFromCache(cached cachedSnapshot) (err error) {
	gone := g.Monitor == nil
	g.Monitor, _, err = monitor.Restore(cached.snapshot, g.output())
	if err != nil {
		return fatalError{err}
	}
	g.saved = saved{Position: cached.at, time: time.Now()}
	if err := g.store(cached.snapshot, surveyed{input: cached.at.Stream, ledgers: g.Ledgers()}); err != nil {
		return err
	}
	if gone && g.outcome.Load().failures == 0 {
		g.log.Warn().Msg("the stored state was gone, and is written again from memory")
	}
	return nil
}

// cacheSnapshots keeps each group's state for the next worker, in case it cannot be stored.
func (w *worker) cacheSnapshots() {
	for _, g := range w.groups {
		if g == nil || g.position() == g.saved.Sequence {
			continue
		}
		at := monitor.Position{Stream: w.identity, Sequence: g.position()}
		if snapshot, err := g.Snapshot(at); err == nil { // saving reports any error
			g.cached = &cachedSnapshot{snapshot: snapshot, at: at}
		}
	}
}

// checkStores ends the worker if what a group has stored is gone, so that the next
// worker writes it again. Any other fault shows at the next write.
func (w *worker) checkStores(ctx context.Context) error {
	for g := range w.ownGroups() {
		g.saving.Lock()
		gone := g.snapshots.Gone(ctx)
		g.saving.Unlock()
		if gone {
			return fmt.Errorf("the stored state of group %s is gone", g.settings.Name)
		}
		if g.records == nil {
			continue
		}
		records, err := w.layout.ExistingRecords(ctx, w.js, g.settings.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return fmt.Errorf("the output stream of group %s is gone, with its records", g.settings.Name)
		}
		if err == nil && records.CachedInfo().State.Msgs == 0 {
			w.mu.Lock()
			g.needsReconcile = true
			w.mu.Unlock()
		}
	}
	return nil
}

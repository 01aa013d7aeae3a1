package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// saved describes a group's latest snapshot.
type saved struct {
	monitor.Position
	time time.Time
	// bytes is how much input the worker had read by then.
	bytes int64
}

// snapshot copies the state, and returns the slow part of saving it. Call it with
// the fold at rest; the result may run while the fold goes on.
func (g *group) snapshot(sequence int64) (write func() error) {
	w := g.worker
	g.saving.Lock()
	g.saved = saved{
		Position: monitor.Position{Stream: w.identity, Sequence: sequence},
		time:     time.Now(),
		bytes:    w.bytes,
	}
	g.unsaved = false
	snapshot, err := g.Snapshot(g.saved.Position)
	if err == nil {
		w.cache[g.settings.Name] = cachedSnapshot{snapshot: snapshot, at: g.saved.Position}
	}
	return func() error {
		defer g.saving.Unlock()
		if err == nil {
			err = g.snapshots.Save(w.writeCtx, snapshot)
		}
		if err != nil {
			return g.notSaved(err)
		}
		return nil
	}
}

// save takes a snapshot and writes it.
func (g *group) save(sequence int64) error {
	write := g.snapshot(sequence)
	return write()
}

func (g *group) notSaved(err error) error {
	return fmt.Errorf("saving group %s: %w", g.settings.Name, err)
}

func (w *worker) saveAll() error {
	for _, g := range w.groups {
		if g != nil && g.position() != g.saved.Sequence {
			if err := g.save(g.position()); err != nil {
				return err
			}
		}
	}
	return nil
}

// savePolicy bounds the input that a group folds between two snapshots.
type savePolicy struct {
	maxAge   time.Duration
	maxBytes int64
}

// newSavePolicy saves often enough that a restart is quick, and long before the input
// since the last snapshot could leave a stream with the given limits.
func newSavePolicy(every, streamAge time.Duration, streamBytes int64) savePolicy {
	const maxBytes = 256 << 20
	return savePolicy{maxAge: min(every, streamAge/4), maxBytes: min(maxBytes, streamBytes/4)}
}

// due reports whether to replace a snapshot of the given age, with so many bytes of input
// read since. Records that no stream holds are covered by a snapshot after a second.
func (p savePolicy) due(age time.Duration, bytes int64, unstoredRecords bool) bool {
	return age > p.maxAge || bytes > p.maxBytes || (unstoredRecords && age > time.Second)
}

// saveIfDue saves each group whose snapshot is due.
func (w *worker) saveIfDue(ctx context.Context) error {
	policy := newSavePolicy(w.SnapshotEvery, w.layout.MaxAge.Duration, w.layout.MaxBytes)
	if w.input != nil {
		policy = newSavePolicy(w.SnapshotEvery, w.input.MaxAge, w.input.MaxBytes)
	}
	for g := range w.ownGroups() {
		if ctx.Err() != nil {
			return nil
		}
		write := func() error { return nil }
		w.mu.Lock()
		changed := g.position() != g.saved.Sequence
		due := policy.due(time.Since(g.saved.time), w.bytes-g.saved.bytes, g.unsaved)
		if w.storeErr == nil && changed && due {
			write = g.snapshot(g.position())
		}
		w.mu.Unlock()
		if err := write(); err != nil {
			return err
		}
	}
	return nil
}

// skipGap tells the group that the input up to the given sequence is gone.
func (g *group) skipGap(through int64, why gapCause) error {
	var last monitor.Header
	if g.records != nil {
		subject := g.worker.layout.Stored(g.settings.Name) + "bars." + g.settings.Name
		bar, err := store.LastOn(g.worker.writeCtx, g.records, subject)
		if err != nil {
			return err
		}
		_ = json.Unmarshal(bar.Data, &last) // or else no bar is known to be out
	}
	g.log.Warn().Msg("there is a gap in the input: " + string(why))
	g.Gap(last.Time)
	g.from = through
	g.needsReconcile = true
	return g.save(through)
}

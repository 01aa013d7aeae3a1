package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// saved describes a group's latest snapshot, whether or not that could be stored.
type saved struct {
	monitor.Position
	time time.Time
	// bytes is how much input the worker had read by then.
	bytes int64
}

// saveOutcome says how a group's latest saves have gone.
type saveOutcome struct {
	// stored is when the state was last saved or loaded.
	stored time.Time
	// problem says why the saves since then have failed, and failures counts them.
	problem  string
	failures int
}

// retryAfter is how long after a failed save the next is tried.
func (o *saveOutcome) retryAfter() time.Duration {
	return min(time.Second<<min(o.failures-1, 6), time.Minute)
}

// snapshot copies the state, and returns the slow part of saving it. Call it with
// the fold at rest; the result may run while the fold goes on.
func (g *group) snapshot(at monitor.Position) (write func() error) {
	w := g.worker
	g.saving.Lock()
	g.saved = saved{
		Position: at,
		time:     time.Now(),
		bytes:    w.bytes,
	}
	g.unsaved, g.saveWanted = false, false
	found := surveyed{input: at.Stream, ledgers: g.Ledgers()}
	snapshot, err := g.Snapshot(g.saved.Position)
	if err == nil {
		g.cached = &cachedSnapshot{snapshot: snapshot, at: g.saved.Position}
	}
	return func() error {
		defer g.saving.Unlock()
		if err != nil {
			return g.saveFailed(err)
		}
		return g.store(snapshot, found)
	}
}

// store writes a snapshot which is as described. It fails only as saveFailed does.
func (g *group) store(snapshot []byte, found surveyed) error {
	w := g.worker
	if err := g.snapshots.Save(w.writeCtx, snapshot); err != nil {
		return g.saveFailed(err)
	}
	found.revision = g.snapshots.Revision()
	w.survey.set(g.settings.Name, found)
	if before := g.outcome.Swap(&saveOutcome{stored: time.Now()}); before.failures > 0 {
		g.log.Info().Msg("the state is saved again")
	}
	return nil
}

// saveFailed notes a failure, so that it is shown and the save is tried again. It returns an error
// only if the worker cannot go on in any case.
func (g *group) saveFailed(err error) error {
	w := g.worker
	if errors.Is(err, store.ErrSuperseded) || (w.input != nil && w.checkConnection() != nil) {
		return fmt.Errorf("saving group %s: %w", g.settings.Name, err)
	}
	before := g.outcome.Load()
	problem := w.conn.Explain(err).Error()
	g.outcome.Store(&saveOutcome{stored: before.stored, problem: problem, failures: before.failures + 1})
	if before.failures%logEveryFailures == 0 {
		g.log.Error().Str("error", problem).Msg("the state was not saved. Monitoring goes on and the save is tried again, " +
			"but a restart would go on from the snapshot before")
	}
	return nil
}

// logEveryFailures is how many failed saves in a row have one line of the log.
const logEveryFailures = 16

// save takes a snapshot and writes it.
func (g *group) save(sequence int64) error {
	write := g.snapshot(monitor.Position{Stream: g.worker.identity, Sequence: sequence})
	return write()
}

// hasUnsavedState reports whether the stored snapshot is older than the state.
func (g *group) hasUnsavedState() bool {
	return g.position() != g.saved.Sequence || g.saveWanted || g.outcome.Load().failures > 0
}

func (w *worker) saveAll() (err error) {
	for g := range w.ownGroups() {
		if err == nil && g.hasUnsavedState() {
			err = g.save(g.position())
		}
	}
	return err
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
		age := time.Since(g.saved.time)
		due := g.saveWanted || policy.due(age, w.bytes-g.saved.bytes, g.unsaved)
		if outcome := g.outcome.Load(); outcome.failures > 0 {
			due = age > outcome.retryAfter()
		}
		if w.storeErr == nil && g.hasUnsavedState() && due {
			write = g.snapshot(monitor.Position{Stream: w.identity, Sequence: g.position()})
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

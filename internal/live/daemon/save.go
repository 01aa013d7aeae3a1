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
	// bytes is how much input the shift had read by then.
	bytes int64
}

// snapshot copies the state, and returns the slow part of saving it. Call it with
// the fold at rest; the result may run while the fold goes on.
func (g *group) snapshot(sequence int64) (write func() error) {
	s := g.shift
	g.saving.Lock()
	g.saved = saved{
		Position: monitor.Position{Stream: s.identity, Sequence: sequence},
		time:     time.Now(),
		bytes:    s.bytes,
	}
	g.unsaved = false
	snapshot, err := g.Snapshot(g.saved.Position)
	if err == nil {
		s.memories[g.settings.Name] = memory{snapshot: snapshot, at: g.saved.Position}
	}
	return func() error {
		defer g.saving.Unlock()
		if err == nil {
			err = g.snapshots.Save(s.writes, snapshot)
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

func (s *shift) saveAll() error {
	for _, g := range s.groups {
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

// saveDue saves each group whose snapshot is due.
func (s *shift) saveDue(ctx context.Context) error {
	policy := newSavePolicy(s.SnapshotEvery, s.layout.MaxAge.Duration, s.layout.MaxBytes)
	if s.input != nil {
		policy = newSavePolicy(s.SnapshotEvery, s.input.MaxAge, s.input.MaxBytes)
	}
	for g := range s.ownGroups() {
		if ctx.Err() != nil {
			return nil
		}
		write := func() error { return nil }
		s.mu.Lock()
		changed := g.position() != g.saved.Sequence
		due := policy.due(time.Since(g.saved.time), s.bytes-g.saved.bytes, g.unsaved)
		if s.broken == nil && changed && due {
			write = g.snapshot(g.position())
		}
		s.mu.Unlock()
		if err := write(); err != nil {
			return err
		}
	}
	return nil
}

// lose tells the group that the input up to the given sequence is gone.
func (g *group) lose(through int64, why gapCause) error {
	var last monitor.Header
	if g.records != nil {
		subject := g.shift.layout.Stored(g.settings.Name) + "bars." + g.settings.Name
		bar, err := store.LastOn(g.shift.writes, g.records, subject)
		if err != nil {
			return err
		}
		_ = json.Unmarshal(bar.Data, &last) // or else no bar is known to be out
	}
	g.log.Warn().Msg("there is a gap in the input: " + string(why))
	g.Gap(last.Time)
	g.from = through
	g.unchecked = true
	return g.save(through)
}

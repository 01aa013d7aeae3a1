package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/monitor"
)

// memory is a group's latest sound snapshot, whether or not it could be stored.
type memory struct {
	snapshot []byte
	at       monitor.Position
	// stale says that another daemon has had the group since, so any stored state is better.
	stale bool
}

// newerThan reports whether the copy in memory is to be preferred to a stored snapshot.
func (m memory) newerThan(stored monitor.Position) bool {
	return !m.stale && m.at.Stream == stored.Stream && m.at.Sequence > stored.Sequence
}

// restore loads the newest sound snapshot, from the store or from memory, or else
// starts the group afresh.
func (g *group) restore(ctx context.Context) error {
	var damage error
	var stored memory
	err := g.snapshots.Load(ctx, func(snapshot []byte) (bool, error) {
		m, at, err := monitor.Restore(snapshot, g.output())
		if errors.Is(err, monitor.ErrDamaged) {
			damage = err
			g.log.Error().Err(err).Msg("passing over a snapshot")
			return false, nil
		}
		if err != nil {
			return false, fatal{fmt.Errorf("group %s: %w; it is left as it is", g.settings.Name, err)}
		}
		g.Monitor = m
		g.saved = saved{Position: at, time: time.Now()}
		stored = memory{snapshot: snapshot, at: at}
		return true, nil
	})
	if err != nil {
		return err
	}
	s := g.shift
	loaded := g.Monitor != nil
	kept, inMemory := s.memories[g.settings.Name]
	switch {
	case inMemory && (!loaded || kept.newerThan(stored.at)):
		return g.recall(kept)
	case loaded:
		s.memories[g.settings.Name] = stored
		return nil
	case damage != nil:
		return fatal{fmt.Errorf("group %s has no sound snapshot: %w; to start it afresh, run: %s",
			g.settings.Name, damage, g.snapshots.Forget())}
	}
	g.Monitor, err = monitor.New(s.Config.Bars, g.settings, g.output())
	return err
}

// recall goes on from the state in memory, and stores it.
func (g *group) recall(kept memory) (err error) {
	gone := g.Monitor == nil
	g.Monitor, _, err = monitor.Restore(kept.snapshot, g.output())
	if err != nil {
		return fatal{err}
	}
	g.saved = saved{Position: kept.at, time: time.Now()}
	if err := g.snapshots.Save(g.shift.writes, kept.snapshot); err != nil {
		return g.notSaved(err)
	}
	if gone {
		g.log.Warn().Msg("the stored state was gone, and is written again from memory")
	}
	return nil
}

// remember keeps each group's state for the next shift, in case it cannot be stored.
func (s *shift) remember() {
	for _, g := range s.groups {
		if g == nil || g.position() == g.saved.Sequence {
			continue
		}
		at := monitor.Position{Stream: s.identity, Sequence: g.position()}
		if snapshot, err := g.Snapshot(at); err == nil { // saving reports any error
			s.memories[g.settings.Name] = memory{snapshot: snapshot, at: at}
		}
	}
}

// checkStores ends the shift if what a group has stored is gone, so that the next
// shift writes it again. Any other fault shows at the next write.
func (s *shift) checkStores(ctx context.Context) error {
	for g := range s.ownGroups() {
		g.saving.Lock()
		gone := g.snapshots.Gone(ctx)
		g.saving.Unlock()
		if gone {
			return fmt.Errorf("the stored state of group %s is gone", g.settings.Name)
		}
		if g.records == nil {
			continue
		}
		records, err := s.layout.KeptRecords(ctx, s.js, g.settings.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return fmt.Errorf("the output stream of group %s is gone, with its records", g.settings.Name)
		}
		if err == nil && records.CachedInfo().State.Msgs == 0 {
			s.mu.Lock()
			g.unchecked = true
			s.mu.Unlock()
		}
	}
	return nil
}

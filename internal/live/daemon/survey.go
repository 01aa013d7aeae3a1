package daemon

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"

	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// survey is what the daemon knows of every group's stored state, whoever has the group and
// whether or not it is configured. It is safe for concurrent use.
type survey struct {
	mu     sync.Mutex
	groups map[string]surveyed
}

// surveyed describes one group's latest snapshot.
type surveyed struct {
	revision string
	// input is the identity of the stream that it has read.
	input   int64
	ledgers []book.Summary
}

func (s *survey) set(group string, found surveyed) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.groups == nil {
		s.groups = map[string]surveyed{}
	}
	s.groups[group] = found
}

// keepOnly forgets the groups that have no state any more.
func (s *survey) keepOnly(listed map[string]store.Listed) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.groups, func(name string, _ surveyed) bool { return listed[name].Snapshots == nil })
}

func (s *survey) all() map[string]surveyed {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.groups)
}

// checkStoredState refuses streams and snapshots that are from a later release. It changes nothing.
func (c *crew) checkStoredState(ctx context.Context) (err error) {
	if c.hasJetStream {
		err = c.layout.CheckVersion(ctx, c.js)
	}
	if err == nil {
		err = c.updateSurvey(ctx)
	}
	if errors.Is(err, store.ErrNewerLayout) || errors.Is(err, monitor.ErrNewerFormat) {
		return fatalError{fmt.Errorf("%w; nothing was changed. Run that version, or use another nats.prefix and --data", err)}
	}
	return err
}

// updateSurvey reads the snapshots that someone else has saved since the last time.
func (c *crew) updateSurvey(ctx context.Context) error {
	listed, err := c.listSnapshots(ctx)
	if err != nil {
		return err
	}
	c.survey.keepOnly(listed)
	known := c.survey.all()
	for name, latest := range listed {
		if known[name].revision == latest.Revision {
			continue // as for this daemon's own, which are noted as they are saved
		}
		m, at, err := loadMonitor(ctx, latest.Snapshots)
		if err != nil {
			return fmt.Errorf("group %s: %w", name, err)
		}
		found := surveyed{revision: latest.Revision, input: at.Stream}
		if m != nil {
			found.ledgers = m.Ledgers()
		}
		c.survey.set(name, found)
	}
	return nil
}

func (c *crew) listSnapshots(ctx context.Context) (map[string]store.Listed, error) {
	if c.hasJetStream {
		return c.layout.ListSnapshots(ctx, c.js)
	}
	return c.Dir.ListSnapshots()
}

// loadMonitor returns a group's newest sound state, which publishes nothing, or nil if it has none.
func loadMonitor(ctx context.Context, snapshots store.Snapshots) (m *monitor.Monitor, at monitor.Position, err error) {
	err = snapshots.Load(ctx, func(snapshot []byte) (taken bool, err error) {
		m, at, err = monitor.Restore(snapshot, monitor.Output{})
		if errors.Is(err, monitor.ErrDamaged) {
			return false, nil
		}
		return true, err
	})
	return m, at, err
}

package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// auditEvery is the time between audits, and so how long a source stream has to pass a message on.
const auditEvery = 2 * time.Second

// openRelays makes the streams that republish each group's records. They are made last,
// since an account may have room only for the streams that are essential.
func (s *shift) openRelays(ctx context.Context) error {
	for g := range s.ownGroups() {
		err := s.layout.Relay(ctx, s.js, g.settings.Name)
		g.relayed = err == nil
		if errors.Is(err, store.ErrNoRelay) {
			g.log.Warn().Msg(err.Error())
		} else if err != nil {
			return fmt.Errorf("republishing group %s: %w", g.settings.Name, err)
		}
	}
	return nil
}

// forward copies to the input the quotes that no stream can take. Only the daemon with
// the first group does so, which keeps the quotes in order.
func (s *shift) forward() (stop func(), err error) {
	if s.input == nil || !s.owned[0] {
		return func() {}, nil
	}
	return s.input.Forward()
}

// audit checks the relays and the input's sources, which the broker can break without an error.
func (s *shift) audit(ctx context.Context) error {
	if s.input == nil {
		return nil
	}
	for _, g := range s.groups {
		if g != nil && g.relayed {
			if err := s.layout.CheckRelay(ctx, s.js, g.settings.Name); err != nil {
				return err
			}
		}
	}
	problem, err := s.input.Audit(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if problem != "" && s.misrouted == "" {
		s.Log.Error().Msg(problem)
	}
	s.misrouted = problem
	return err
}

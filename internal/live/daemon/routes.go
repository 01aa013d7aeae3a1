package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// auditEvery is also how long a source is given to pass a message on.
const auditEvery = 2 * time.Second

// openRelays comes after the streams that are needed, since an account may have no room for more.
func (s *shift) openRelays(ctx context.Context) error {
	for _, g := range s.groups {
		if g == nil {
			continue
		}
		err := s.layout.Relay(ctx, s.js, g.settings.Name)
		if g.relayed = err == nil; errors.Is(err, store.ErrNoRelay) {
			g.log.Warn().Msg(err.Error())
		} else if err != nil {
			return fmt.Errorf("republishing group %s: %w", g.settings.Name, err)
		}
	}
	return nil
}

// forward is left to the daemon with the first group, which keeps the quotes in order.
func (s *shift) forward() (stop func(), err error) {
	if s.input == nil || !s.owned[0] {
		return func() {}, nil
	}
	return s.input.Forward()
}

// audit checks the ways in and out, which the broker can break without an error.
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

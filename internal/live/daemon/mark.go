package daemon

import (
	"context"
	"time"
)

// mark writes a clock mark for each group whose live feed has fallen silent. The
// mark goes through the input, so that a second fold of it agrees with this one.
func (s *shift) mark(ctx context.Context) error {
	due := s.marksDue()
	if len(due) > 0 && s.input != nil {
		// A mark ahead of quotes that a source still holds would make them late.
		if current, err := s.input.Check(ctx); err != nil || !current {
			return err
		}
	}
	for _, subject := range due {
		err := s.checkConnection()
		if err == nil && s.input == nil {
			err = s.conn.Publish(subject, nil)
		} else if err == nil {
			_, err = s.js.Publish(ctx, subject, nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *shift) marksDue() (subjects []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	if s.pending > 0 || now.Sub(s.began) < s.Grace {
		return nil
	}
	for _, g := range s.groups {
		if g == nil || now.Sub(g.marked) < time.Second {
			continue
		}
		if next := g.NextMark(); !next.IsZero() && now.After(next) {
			g.marked, subjects = now, append(subjects, s.marks+g.settings.Name)
		}
	}
	return subjects
}

package daemon

import (
	"context"
	"time"

	"github.com/pitwatch/pitwatch/ingest/stream"
)

// checkOnly is the body of a clock mark that closes no bar.
const checkOnly = "check"

// dueMark is a group that needs a clock mark: to close something, to find a symbol stale, or both.
type dueMark struct {
	subject       string
	closes, check bool
}

// mark writes a clock mark for each group whose feed is silent. The mark goes through
// the input, so that a second fold of it agrees with this one.
func (s *shift) mark(ctx context.Context) (err error) {
	due := s.marksDue()
	current := true
	if len(due) > 0 && s.input != nil {
		// No bar may close while a source stream still holds quotes for it.
		current, err = s.input.Check(ctx)
		if err != nil {
			return err
		}
	}
	for _, m := range due {
		if m.closes && current {
			err = s.writeMark(ctx, m.subject, nil)
		} else if m.check {
			err = s.writeMark(ctx, m.subject, []byte(checkOnly))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *shift) writeMark(ctx context.Context, subject string, body []byte) error {
	if err := s.checkConnection(); err != nil {
		return err
	}
	if s.input == nil {
		return s.conn.Publish(subject, body)
	}
	_, err := s.js.Publish(ctx, subject, body)
	return err
}

func (s *shift) marksDue() (due []dueMark) {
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
		next := g.NextMark()
		if m := (dueMark{s.marks + g.settings.Name, !next.IsZero() && now.After(next), g.CheckDue(now)}); m.closes || m.check {
			g.marked, due = now, append(due, m)
		}
	}
	return due
}

// takeMark folds a clock mark that has come back through the input.
func (g *group) takeMark(m *stream.Message) {
	if string(m.Data) == checkOnly {
		g.Check(m.Arrival)
	} else {
		g.Mark(m.Arrival)
	}
}

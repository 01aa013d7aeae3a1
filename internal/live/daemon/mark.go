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

// body returns the mark to write, if any. current says that the input has every quote
// that its source streams have.
func (m dueMark) body(current bool) (body []byte, write bool) {
	switch {
	case m.closes && current:
		return nil, true
	case m.check:
		return []byte(checkOnly), true
	}
	return nil, false
}

// mark writes a clock mark for each group whose feed is silent. The mark goes through
// the input, so that a second fold of it agrees with this one.
func (s *shift) mark(ctx context.Context) (err error) {
	due := s.marksDue(time.Now)
	current := true
	if len(due) > 0 && s.input != nil {
		// No bar may close while a source stream still holds quotes for it.
		current, err = s.input.Check(ctx)
		if err != nil {
			return err
		}
	}
	for _, m := range due {
		body, write := m.body(current)
		if !write {
			continue
		}
		if err := s.writeMark(ctx, m.subject, body); err != nil {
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

// marksDue lists the groups that need a mark, each at most once a second. None does while
// input waits to be read, or during the grace period.
func (s *shift) marksDue(clock func() time.Time) (due []dueMark) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := clock()
	if s.pending > 0 || now.Sub(s.began) < s.Grace {
		return nil
	}
	for g := range s.ownGroups() {
		if now.Sub(g.marked) < time.Second {
			continue
		}
		next := g.NextMark()
		m := dueMark{
			subject: s.marks + g.settings.Name,
			closes:  !next.IsZero() && now.After(next),
			check:   g.CheckDue(now),
		}
		if m.closes || m.check {
			g.marked = now
			due = append(due, m)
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

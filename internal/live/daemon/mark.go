package daemon

import (
	"context"
	"time"

	"github.com/pitwatch/pitwatch/ingest/stream"
)

// These are the bodies of the clock marks that close no bar. The first may find a symbol stale, and
// the second publishes the closed days that have no record yet.
const (
	checkOnly = "check"
	fileDays  = "file"
)

// dueMark is a group that needs a clock mark: to close something, to find a symbol stale, or to file days.
type dueMark struct {
	subject             string
	closes, check, file bool
}

// body returns the mark to write, if any. current says that the input has every quote
// that its source streams have.
func (m dueMark) body(current bool) (body []byte, write bool) {
	switch {
	case m.closes && current:
		return nil, true
	case m.check:
		return []byte(checkOnly), true
	case m.file:
		return []byte(fileDays), true
	}
	return nil, false
}

// writeDueMarks writes a clock mark for each group whose feed is silent. The mark goes through
// the input, so that a second fold of it agrees with this one.
func (w *worker) writeDueMarks(ctx context.Context) (err error) {
	due := w.marksDue(time.Now)
	current := true
	if len(due) > 0 && w.input != nil {
		// No bar may close while a source stream still holds quotes for it.
		current, err = w.input.Check(ctx)
		if err != nil {
			return err
		}
	}
	for _, m := range due {
		body, write := m.body(current)
		if !write {
			continue
		}
		if err := w.writeMark(ctx, m.subject, body); err != nil {
			return err
		}
	}
	return nil
}

func (w *worker) writeMark(ctx context.Context, subject string, body []byte) error {
	if err := w.checkConnection(); err != nil {
		return err
	}
	if w.input == nil {
		return w.conn.Publish(subject, body)
	}
	_, err := w.js.Publish(ctx, subject, body)
	return err
}

// marksDue lists the groups that need a mark, each at most once a second. None does while
// input waits to be read, or during the grace period.
func (w *worker) marksDue(clock func() time.Time) (due []dueMark) {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := clock()
	if w.pending > 0 || now.Sub(w.began) < w.Grace {
		return nil
	}
	for g := range w.ownGroups() {
		if now.Sub(g.markedAt) < time.Second {
			continue
		}
		next := g.NextMark()
		m := dueMark{
			subject: w.marks + g.settings.Name,
			closes:  !next.IsZero() && now.After(next),
			check:   g.CheckDue(now),
			file:    g.HasUnfiledDays(),
		}
		if m.closes || m.check || m.file {
			g.markedAt = now
			due = append(due, m)
		}
	}
	return due
}

// takeMark folds a clock mark that has come back through the input.
func (g *group) takeMark(m *stream.Message) {
	switch string(m.Data) {
	case checkOnly:
		g.Check(m.Arrival)
	case fileDays:
		g.FileDays()
	default:
		g.Mark(m.Arrival)
	}
}

package daemon

import (
	"context"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/ingest/stream"
)

// These are the bodies of the clock marks that close no bar.
const (
	// checkOnly may find a symbol stale.
	checkOnly = "check"
	// fileDays publishes the closed days that have no record yet.
	fileDays = "file"
	// lateSource is followed by a group for which the portfolios are to wait no longer.
	lateSource = "late "
	// leaving is the last that a group reads of an input which it leaves.
	leaving = "leave"
)

// dueMark is a group that needs a clock mark: to close something, to find a symbol stale, to file
// days, or to go on without a source that is late.
type dueMark struct {
	subject             string
	closes, check, file bool
	late                string
}

// body returns the mark to write, if any. current says that the input has every quote
// that its source streams have.
func (m dueMark) body(current bool) (body []byte, write bool) {
	switch {
	case m.late != "" && current:
		return []byte(lateSource + m.late), true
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
			late:    g.lateSource(now),
		}
		if m.closes || m.check || m.file || m.late != "" {
			g.markedAt = now
			due = append(due, m)
		}
	}
	return due
}

// takeMark folds a clock mark that has come back through the input.
func (g *group) takeMark(m *stream.Message) {
	if source, late := strings.CutPrefix(string(m.Data), lateSource); late {
		g.log.Warn().Str("late", source).Msg("a group's bars are late, so the portfolios go on without them")
		g.MarkLate(source)
		return
	}
	switch string(m.Data) {
	case leaving:
	case checkOnly:
		g.Check(m.Arrival)
	case fileDays:
		g.FileDays()
	default:
		g.Mark(m.Arrival)
	}
}

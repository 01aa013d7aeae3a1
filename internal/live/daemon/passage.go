package daemon

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest/stream"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/monitor"
)

// The portfolios that span groups read the shared input. A group that has ever read
// another writes its bars there for them, as passages.

// passageOutput returns the monitor's Output.Passage, which is nil if no such portfolio needs the group.
func (g *group) passageOutput() func(*monitor.Passage) {
	w := g.worker
	last := &w.Config.Groups[len(w.Config.Groups)-1]
	if w.input == nil || route.Named(last.Sources, g.settings.Name) < 0 {
		return nil
	}
	return g.sendPassage
}

// sendPassage returns once a passage is stored, and so before any record of the same
// input is. One that a restart sends again does no harm.
func (g *group) sendPassage(p *monitor.Passage) {
	w := g.worker
	isApart := g.settings.Subjects != nil || g.Copied().Stream != 0
	if !isApart || w.storeErr != nil || w.message == nil || w.message.Sequence < g.published() {
		return
	}
	if p.Bar == nil && p.Adjustment == nil && !p.Time.After(g.passed) {
		return // the last passage has said as much
	}
	g.passed = period.Later(g.passed, p.Time)
	data, err := json.Marshal(p)
	if err == nil {
		_, err = w.js.Publish(w.writeCtx, w.passages, data)
	}
	if errors.Is(err, nats.ErrMaxPayload) {
		g.log.Error().Msg("a bar is over the broker's max_payload, so the portfolios that span groups go without it")
	} else if err != nil {
		w.storeErr = fmt.Errorf("sending a bar of group %s to its portfolios: %w", g.settings.Name, err)
	}
}

// foldPassage gives a passage to the portfolios, if this daemon has them.
func (w *worker) foldPassage(m *stream.Message) {
	g, _ := w.named(config.Ungrouped)
	if !g.takes(m) {
		return
	}
	var p monitor.Passage
	err := json.Unmarshal(m.Data, &p)
	if err == nil {
		err = g.TakePassage(&p)
	}
	if err != nil {
		w.counters.refuse(m.Subject, err)
	}
}

// awaitSources tells the group's portfolios which of their groups are in other inputs, and reports whether that is news.
func (g *group) awaitSources() (changed bool) {
	w := g.worker
	for _, source := range g.settings.Sources {
		i := route.Named(w.Config.Groups, source.Name)
		if g.Await(source.Name, !w.members[i]) {
			changed = true
		}
	}
	return changed
}

// lateSource returns a group that has kept the portfolios waiting for too long, or "".
func (g *group) lateSource(now time.Time) (late string) {
	before := g.holdups
	g.holdups = map[monitor.Holdup]time.Time{}
	for _, h := range g.Holdups() {
		since, known := before[h]
		if !known {
			since = now
		}
		g.holdups[h] = since
		if now.Sub(since) > h.Patience {
			late = h.Group
		}
	}
	return late
}

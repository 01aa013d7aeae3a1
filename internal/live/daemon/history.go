package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/monitor"
)

// history is the past under a group's new settings: its own bars or, if it is valued on
// other groups, a monitor that has folded theirs.
type history struct {
	bars   []bars.Bar
	warmed *monitor.Monitor
}

// reconfigured returns the group's monitor under the configured settings.
func (g *group) reconfigured() (*monitor.Monitor, error) {
	if g.history.warmed != nil {
		return g.ReconfigureAs(g.history.warmed)
	}
	return g.ReconfigureFrom(g.history.bars, g.worker.Config.Bars, g.settings)
}

// hasNewSources reports whether a group is now valued on a group or on symbols that it was not.
func hasNewSources(was, now config.Group) bool {
	return slices.ContainsFunc(now.Sources, func(source config.Group) bool {
		i := route.Named(was.Sources, source.Name)
		return i < 0 || !slices.Equal(was.Sources[i].Symbols, source.Symbols)
	})
}

// learnHistory warms the groups that have no state, and finds the past of those whose
// symbols or sources have changed.
func (w *worker) learnHistory(ctx context.Context) (err error) {
	if w.History == nil || !slices.Contains(w.owned, true) {
		return nil
	}
	monitors := make([]*monitor.Monitor, len(w.groups))
	needed := false
	for i, g := range w.groups {
		switch {
		case g == nil:
		case g.fresh():
			monitors[i] = g.Monitor
			needed = true
			g.BeginHistory()
			defer g.EndHistory()
		case !slices.Equal(g.Group().Symbols, g.settings.Symbols):
			keep := func(bar bars.Bar) { g.history.bars = append(g.history.bars, bar) }
			output := monitor.Output{Bar: keep, Prices: keep, Drop: g.output().Drop}
			monitors[i], err = monitor.New(w.Config.Bars, g.settings, output)
			if err != nil {
				return fatalError{err}
			}
		case hasNewSources(g.Group(), g.settings):
			monitors[i], err = monitor.New(w.Config.Bars, g.settings, monitor.Output{})
			if err != nil {
				return fatalError{err}
			}
			g.history.warmed = monitors[i]
			monitors[i].BeginHistory()
			defer monitors[i].EndHistory()
		}
	}
	if !slices.ContainsFunc(monitors, func(m *monitor.Monitor) bool { return m != nil }) {
		w.Log.Info().Msg("--history is not read, since every group here has its state")
		return nil
	}
	w.show(w.idle, condition{problem: "learning from the history"})
	err = w.readHistory(ctx, monitors)
	switch {
	case err == nil || ctx.Err() != nil:
		return err
	case needed:
		return fatalError{fmt.Errorf("--history: %w", err)}
	}
	w.Log.Warn().Err(err).Msg("--history is of no use for the new symbols, so they warm from live quotes")
	for g := range w.ownGroups() {
		g.history = history{}
	}
	return nil
}

func (w *worker) readHistory(ctx context.Context, monitors []*monitor.Monitor) (err error) {
	defer func() { w.historyInput = nil }()
	w.historyInput, err = w.History(w.Config)
	if err != nil {
		return err
	}
	w.historyInput.Until = time.Now()
	err = w.historyInput.Fold(monitors, ctx.Err)
	if err == nil {
		err = w.historyInput.Finish()
	}
	return errors.Join(err, w.historyInput.Files.Close())
}

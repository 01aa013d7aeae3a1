package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/monitor"
)

// learnHistory warms the groups that have no state, and finds the bars of those whose
// symbols have changed.
func (w *worker) learnHistory(ctx context.Context) (err error) {
	if w.History == nil {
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
			keep := func(bar bars.Bar) { g.history = append(g.history, bar) }
			output := monitor.Output{Bar: keep, Prices: keep, Drop: g.output().Drop}
			monitors[i], err = monitor.New(w.Config.Bars, g.settings, output)
			if err != nil {
				return fatalError{err}
			}
		}
	}
	if !slices.ContainsFunc(monitors, func(m *monitor.Monitor) bool { return m != nil }) {
		w.Log.Info().Msg("--history is not read, since every group here has its state")
		return nil
	}
	w.setStatus(w.idle, 0, "learning from the history")
	err = w.readHistory(ctx, monitors)
	switch {
	case err == nil || ctx.Err() != nil:
		return err
	case needed:
		return fatalError{fmt.Errorf("--history: %w", err)}
	}
	w.Log.Warn().Err(err).Msg("--history is of no use for the new symbols, so they warm from live quotes")
	for g := range w.ownGroups() {
		g.history = nil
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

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
func (s *shift) learnHistory(ctx context.Context) (err error) {
	if s.History == nil {
		return nil
	}
	monitors := make([]*monitor.Monitor, len(s.groups))
	needed := false
	for i, g := range s.groups {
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
			monitors[i], err = monitor.New(s.Config.Bars, g.settings, output)
			if err != nil {
				return fatal{err}
			}
		}
	}
	if !slices.ContainsFunc(monitors, func(m *monitor.Monitor) bool { return m != nil }) {
		s.Log.Info().Msg("--history is not read, since every group here has its state")
		return nil
	}
	s.show(s.idle, 0, "learning from the history")
	err = s.readHistory(ctx, monitors)
	switch {
	case err == nil || ctx.Err() != nil:
		return err
	case needed:
		return fatal{fmt.Errorf("--history: %w", err)}
	}
	s.Log.Warn().Err(err).Msg("--history is of no use for the new symbols, so they warm from live quotes")
	for g := range s.ownGroups() {
		g.history = nil
	}
	return nil
}

func (s *shift) readHistory(ctx context.Context, monitors []*monitor.Monitor) (err error) {
	defer func() { s.past = nil }()
	s.past, err = s.History(s.Config)
	if err != nil {
		return err
	}
	s.past.Until = time.Now()
	err = s.past.Fold(monitors, ctx.Err)
	if err == nil {
		err = s.past.Finish()
	}
	return errors.Join(err, s.past.Files.Close())
}

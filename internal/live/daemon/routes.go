package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// auditEvery is the time between audits, and so how long a source stream has to pass a message on.
const auditEvery = 2 * time.Second

// openRelays makes the streams that republish each group's records. They are made last,
// since an account may have room only for the streams that are essential.
func (w *worker) openRelays(ctx context.Context) error {
	if w.input == nil {
		return nil
	}
	for g := range w.ownGroups() {
		err := w.layout.Relay(ctx, w.js, g.settings.Name)
		g.relayed = err == nil
		if errors.Is(err, store.ErrNoRelay) {
			g.log.Warn().Msg(err.Error())
		} else if err != nil {
			return fmt.Errorf("republishing group %s: %w", g.settings.Name, err)
		}
	}
	return nil
}

// forward copies to the input the quotes that no stream can take. Only the daemon with
// the input's first group does so, which keeps the quotes in order.
func (w *worker) forward() (stop func(), err error) {
	if first := slices.Index(w.members, true); w.input == nil || first < 0 || !w.owned[first] {
		return func() {}, nil
	}
	return w.input.Forward()
}

// audit checks the relays and the input's sources, which the broker can break without an error.
func (w *worker) audit(ctx context.Context) error {
	if w.input == nil {
		return nil
	}
	for _, g := range w.groups {
		if g != nil && g.relayed {
			if err := w.layout.CheckRelay(ctx, w.js, g.settings.Name); err != nil {
				return err
			}
		}
	}
	problem, err := w.input.Audit(ctx)
	w.mu.Lock()
	defer w.mu.Unlock()
	if problem != "" && w.misrouted == "" {
		w.Log.Error().Msg(problem)
	}
	w.misrouted = problem
	return err
}

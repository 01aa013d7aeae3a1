package daemon

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// open takes this daemon's share of the groups, restores each, and finds where in the
// input to resume.
func (w *worker) open(ctx context.Context) (err error) {
	w.writeCtx = context.WithoutCancel(ctx)
	w.onQuote = w.quote
	w.groups = make([]*group, len(w.Config.Groups))
	w.decoder, err = ingest.NewDecoder(ingest.Mapping(w.Config.Quote))
	if err != nil {
		return fatalError{err}
	}
	if err := w.checkStoredState(ctx); err != nil {
		return err
	}
	if w.hasJetStream {
		if err := w.openStreams(ctx); err != nil {
			return err
		}
		stopHolding := w.holdLeases(ctx)
		defer stopHolding()
	} else {
		w.openFiles()
	}
	for g := range w.ownGroups() {
		if err := g.restore(ctx); err != nil {
			return err
		}
		g.differs = !g.Configured(w.Config.Bars, g.settings)
	}
	if err := w.learnHistory(ctx); err != nil {
		return err
	}
	w.roster = w.Dir.Roster(w.layout.Prefix)
	for g := range w.ownGroups() {
		if err := g.detectStateLoss(ctx, w.roster.Groups[g.settings.Name]); err != nil {
			return err
		}
	}
	earliest := int64(math.MaxInt64)
	for g := range w.ownGroups() {
		if err := g.seek(); err != nil {
			return err
		}
		earliest = min(earliest, g.from)
	}
	w.position = earliest
	w.buildRoutes()
	if w.input != nil {
		w.pending = max(0, int64(w.input.CachedInfo().State.LastSeq)-w.position)
	}
	if err := w.reconfigure(); err != nil {
		return err
	}
	// This comes before any input, which could give a record under an ID that has resolved.
	if err := w.reconcileAlerts(ctx); err != nil {
		return err
	}
	if err := w.updateRoster(ctx, w.roster); err != nil {
		w.Log.Warn().Err(err).Msg("the list of groups was not saved under --data")
	}
	w.logStart()
	return nil
}

// openStreams opens the input, takes leases, and opens the streams of each leased group.
func (w *worker) openStreams(ctx context.Context) (err error) {
	if err := w.join(ctx); err != nil {
		return err
	}
	w.input, err = w.layout.Input(ctx, w.js)
	if errors.Is(err, store.ErrWorkQueue) {
		return fatalError{err}
	}
	if err != nil {
		return err
	}
	w.identity = w.input.Identity
	w.input.Reader = w.Dir.ID
	for _, name := range w.layout.OrphanedStreams(ctx, w.js, w.Config.Groups) {
		w.Log.Info().Msgf("stream %s is of a group that is not configured here; "+
			"if no daemon has it, remove it with: nats stream rm %[1]s", name)
	}
	state, err := w.layout.State(ctx, w.js)
	if err != nil {
		return err
	}
	w.owned, err = w.leases.Renew(ctx)
	if err != nil {
		w.leases = nil // the bucket may be gone
		return err
	}
	var taken []string
	for i, settings := range w.Config.Groups {
		if !w.owned[i] {
			if cached, ok := w.cache[settings.Name]; ok {
				cached.stale = true
				w.cache[settings.Name] = cached
			}
			continue
		}
		g := w.newGroup(i, w.layout.Snapshots(w.js, state, settings.Name))
		g.records, err = w.layout.Records(ctx, w.js, &settings)
		if err != nil {
			return err
		}
		g.writer, err = w.layout.Writer(ctx, w.js, g.records, settings.Name)
		if err != nil {
			return err
		}
		taken = append(taken, settings.Name)
	}
	if err := w.addOutboxes(ctx, taken...); err != nil {
		return err
	}
	return w.openRelays(ctx)
}

// holdLeases renews the leases until stop is called. Otherwise they would expire while
// a long history is read, and a daemon with no history would take the groups.
func (w *worker) holdLeases(ctx context.Context) (stop func()) {
	done := make(chan struct{})
	var holding sync.WaitGroup
	holding.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(renewEvery):
				_ = w.leases.Hold(ctx) // a lasting fault shows at the first renewal
			}
		}
	})
	return func() {
		close(done)
		holding.Wait()
	}
}

// openFiles takes every group, with its snapshots in the data directory.
func (w *worker) openFiles() {
	w.owned = slices.Repeat([]bool{true}, len(w.groups))
	for i, settings := range w.Config.Groups {
		w.newGroup(i, w.Dir.Snapshots(settings.Name))
	}
}

// fresh reports whether the group has no snapshot yet.
func (g *group) fresh() bool { return g.saved.time.IsZero() }

// buildRoutes maps symbols to groups. A group that still runs under its snapshot's settings
// is routed by those.
func (w *worker) buildRoutes() {
	groups := slices.Clone(w.Config.Groups)
	w.outdated = 0
	for i, g := range w.groups {
		if g == nil {
			continue
		}
		groups[i] = g.Group()
		if !g.followed {
			w.outdated++
		}
	}
	w.table = route.WithSources(groups)
}

// reconfigure moves each group to the new settings once it has folded all that was
// published under the old.
func (w *worker) reconfigure() error {
	moved := false
	for g := range w.ownGroups() {
		if w.storeErr == nil && !g.followed && !g.catchingUp() {
			w.storeErr = g.takeUpSettings()
			moved = true
		}
	}
	if moved {
		w.buildRoutes()
	}
	w.search = nil
	return w.storeErr
}

// takeUpSettings puts the group under the configured settings, with its portfolios' ledgers, and saves any change.
func (g *group) takeUpSettings() error {
	w := g.worker
	search, was, before := w.searchLedgers(), g.Group(), g.Status().Standing
	warmed, differs := g.history.warmed != nil, g.differs
	if differs {
		next, err := g.reconfigured()
		if err != nil {
			return fatalError{err}
		}
		g.Monitor, g.differs = next, false
		g.history = history{}
		g.log.Info().Msg("the settings have changed; new and changed models have warmed up from the stored bars")
		// If a save of these settings has failed before, records may rest on a state that is lost.
		g.needsReconcile = true
	}
	followed, err := g.followLedgers(search, was)
	if err != nil || (!differs && !followed) {
		return err
	}
	g.shownAt = -1
	g.tracesStale = true
	if err := g.save(g.position()); err != nil || (!warmed && !followed) {
		return err
	}
	return g.publishFromHistory(before)
}

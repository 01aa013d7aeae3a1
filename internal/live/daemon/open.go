package daemon

import (
	"context"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
)

// open restores each of the worker's groups, and finds where in the input to resume.
func (w *worker) open(ctx context.Context) (err error) {
	w.onQuote = w.quote
	w.roster = w.Dir.Roster(w.layout.Prefix)
	w.decoder, err = ingest.NewDecoder(ingest.Mapping(w.Config.Quote))
	if err != nil {
		return fatalError{err}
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
		w.backlog = int64(w.input.CachedInfo().State.LastSeq)
		w.pending = max(0, w.backlog-w.position)
	}
	if err := w.reconfigure(); err != nil {
		return err
	}
	// This comes before any input, which could give a record under an ID that has resolved.
	if err := w.reconcileAlerts(ctx); err != nil {
		return err
	}
	w.logStart()
	return nil
}

// openGroups opens the streams of each group that the worker owns or, with no JetStream, its files.
func (w *worker) openGroups(ctx context.Context) (err error) {
	if w.input != nil {
		w.input.Reader = w.Dir.ID
		if _, err := w.input.Check(ctx); err != nil { // which also finds its end
			return err
		}
		w.shared, err = w.layout.DescribeShared(ctx, w.js)
		if err != nil {
			return err
		}
	}
	for i, settings := range w.Config.Groups {
		switch {
		case w.input == nil:
			w.newGroup(i, w.Dir.Snapshots(settings.Name))
		case w.owned[i]:
			g := w.newGroup(i, w.layout.Snapshots(w.js, w.state, settings.Name))
			g.records, err = w.layout.Records(ctx, w.js, &settings)
			if err != nil {
				return err
			}
			g.writer, err = w.layout.Writer(ctx, w.js, g.records, settings.Name)
			if err != nil {
				return err
			}
		case w.members[i]:
			if cached := w.memoryOf(settings.Name).cached; cached != nil {
				cached.stale = true
			}
		}
	}
	return nil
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
	awaits := g.awaitSources()
	followed, err := g.followLedgers(search, was)
	if err != nil || (!differs && !followed && !awaits) {
		return err
	}
	g.shownAt = -1
	g.tracesStale = true
	if err := g.save(g.position()); err != nil || (!warmed && !followed) {
		return err
	}
	return g.publishFromHistory(before)
}

package daemon

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/pitwatch/pitwatch/alerts/publish"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// open takes this daemon's share of the groups, restores each, and finds where in the
// input to resume.
func (s *shift) open(ctx context.Context) (err error) {
	s.writes = context.WithoutCancel(ctx)
	s.onQuote = s.quote
	s.groups = make([]*group, len(s.Config.Groups))
	s.decoder, err = ingest.NewDecoder(ingest.Mapping(s.Config.Quote))
	if err != nil {
		return fatal{err}
	}
	if s.streams {
		if err := s.openStreams(ctx); err != nil {
			return err
		}
		stopHolding := s.holdLeases(ctx)
		defer stopHolding()
	} else {
		s.openFiles()
	}
	for g := range s.ownGroups() {
		if err := g.restore(ctx); err != nil {
			return err
		}
	}
	if err := s.learnHistory(ctx); err != nil {
		return err
	}
	roster := s.Dir.Roster(s.layout.Prefix)
	for g := range s.ownGroups() {
		if err := g.noteLoss(ctx, roster.Groups[g.settings.Name]); err != nil {
			return err
		}
	}
	s.position = math.MaxInt64
	for g := range s.ownGroups() {
		if err := g.align(); err != nil {
			return err
		}
		s.position = min(s.position, g.from)
	}
	s.route()
	if s.input != nil {
		s.pending = max(0, int64(s.input.CachedInfo().State.LastSeq)-s.position)
	}
	if err := s.reconfigure(); err != nil {
		return err
	}
	if err := s.enrol(ctx, roster); err != nil {
		s.Log.Warn().Err(err).Msg("the list of groups was not saved under --data")
	}
	s.announce()
	return nil
}

// openStreams opens the input, takes leases, and opens the streams of each leased group.
func (s *shift) openStreams(ctx context.Context) (err error) {
	if err := s.join(ctx); err != nil {
		return err
	}
	s.input, err = s.layout.Input(ctx, s.js)
	if errors.Is(err, store.ErrWorkQueue) {
		return fatal{err}
	}
	if err != nil {
		return err
	}
	s.identity = s.input.Identity
	s.input.Reader = s.Dir.ID
	for _, name := range s.layout.Leftovers(ctx, s.js, s.Config.Groups) {
		s.Log.Info().Msgf("stream %s is of a group that is not configured here; "+
			"if no daemon has it, remove it with: nats stream rm %[1]s", name)
	}
	state, err := s.layout.State(ctx, s.js)
	if err != nil {
		return err
	}
	s.owned, err = s.leases.Renew(ctx)
	if err != nil {
		s.leases = nil // the bucket may be gone
		return err
	}
	var taken []string
	for i, settings := range s.Config.Groups {
		if !s.owned[i] {
			if kept, ok := s.memories[settings.Name]; ok {
				kept.stale = true
				s.memories[settings.Name] = kept
			}
			continue
		}
		g := s.newGroup(i, s.layout.Snapshots(s.js, state, settings.Name))
		g.records, err = s.layout.Records(ctx, s.js, &settings)
		if err != nil {
			return err
		}
		g.writer, err = publish.Open(ctx, s.js, g.records)
		if err != nil {
			return err
		}
		taken = append(taken, settings.Name)
	}
	if err := s.offer(ctx, taken...); err != nil {
		return err
	}
	return s.openRelays(ctx)
}

// holdLeases renews the leases until stop is called. Otherwise they would expire while
// a long history is read, and a daemon with no history would take the groups.
func (s *shift) holdLeases(ctx context.Context) (stop func()) {
	done := make(chan struct{})
	var holding sync.WaitGroup
	holding.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(renewEvery):
				_ = s.leases.Hold(ctx) // a lasting fault shows at the first renewal
			}
		}
	})
	return func() {
		close(done)
		holding.Wait()
	}
}

// openFiles takes every group, with its snapshots in the data directory.
func (s *shift) openFiles() {
	s.owned = slices.Repeat([]bool{true}, len(s.groups))
	for i, settings := range s.Config.Groups {
		s.newGroup(i, s.Dir.Snapshots(settings.Name))
	}
}

// fresh reports whether the group has no snapshot yet.
func (g *group) fresh() bool { return g.saved.time.IsZero() }

// route maps symbols to groups. A group that still runs under its snapshot's settings
// is routed by those.
func (s *shift) route() {
	groups := slices.Clone(s.Config.Groups)
	s.outdated = 0
	for i, g := range s.groups {
		if g != nil && !g.Configured(s.Config.Bars, g.settings) {
			groups[i] = g.Group()
			s.outdated++
		}
	}
	s.table = route.New(groups)
}

// reconfigure moves each group to the new settings once it has folded all that was
// published under the old.
func (s *shift) reconfigure() error {
	for _, g := range s.groups {
		if g == nil || g.catchingUp() || g.Configured(s.Config.Bars, g.settings) {
			continue
		}
		next, err := g.ReconfigureFrom(g.history, s.Config.Bars, g.settings)
		if err != nil {
			return fatal{err}
		}
		g.Monitor = next
		g.history = nil
		g.shownAt = -1
		g.retrace = true
		g.log.Info().Msg("the settings have changed; new and changed models have warmed up from the stored bars")
		s.route()
		if s.broken == nil {
			s.broken = g.save(g.position())
		}
	}
	return s.broken
}

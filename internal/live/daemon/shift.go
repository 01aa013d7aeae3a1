package daemon

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest"
	"github.com/pitwatch/pitwatch/ingest/stream"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// shift is one unbroken run of the fold, for a fixed share of the groups.
type shift struct {
	*Daemon
	// reconnects is the connection's count at the start. A reconnection ends the shift.
	reconnects uint64
	input      *store.Input // nil with no JetStream
	identity   int64        // of the input
	owned      []bool
	outboxes   []store.Outbox
	began      time.Time
	// writes outlives a request to stop, so that the current message is finished.
	writes context.Context

	// mu guards the rest, the groups and the tally.
	mu sync.Mutex
	// groups has an entry for each configured group, nil unless it is owned.
	groups   []*group
	outdated int // groups that still run under their snapshot's settings
	table    *route.Table
	decoder  *ingest.Decoder
	onQuote  func(*bars.Quote, bars.Reason)

	// past is the history while it is being read.
	past *replay.Input
	// message is the input being folded, and position the sequence of the last that was.
	message  *stream.Message
	position int64
	bytes    int64 // of input read
	pending  int64 // messages yet to be read
	// waiting lists the groups that have queued records of the current message.
	waiting []*group
	// broken says why a record was not stored. The state must then not be saved either.
	broken  error
	denials denials
	// misrouted says why quotes that the broker has do not reach the input.
	misrouted string
}

const renewEvery = store.LeaseTime / 5

var errShareChanged = errors.New("the share of the groups has changed")

// run folds the input until ctx ends or something fails.
func (s *shift) run(ctx context.Context) (err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var chores sync.WaitGroup
	every := func(interval time.Duration, chore func(context.Context) error) {
		chores.Go(func() { cancel(repeat(ctx, interval, chore)) })
	}
	stopForwarding, err := s.forward()
	if err != nil {
		return err
	}
	defer stopForwarding()
	var failed <-chan error
	stopReading := func() {}
	if slices.Contains(s.owned, true) {
		reader, err := s.read(ctx)
		if err != nil {
			return err
		}
		failed = reader.Failed()
		stopReading = reader.Stop
	}
	s.began = time.Now()
	every(100*time.Millisecond, s.report)
	every(100*time.Millisecond, s.mark)
	every(100*time.Millisecond, s.saveDue)
	every(renewEvery, s.renew)
	every(auditEvery, s.audit)
	every(renewEvery, s.checkStores)
	every(time.Second, s.settle)
	select {
	case s.trial = <-s.reloads:
		cancel(nil)
	case err = <-failed:
		cancel(err)
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	stopReading()
	chores.Wait()
	if err != nil && !errors.Is(err, errShareChanged) {
		s.show(s.Status().Groups, 0, err.Error()) // now, since saving may wait for a broker that is gone
	}
	s.tally.summarize()
	if s.broken == nil && (s.input == nil || s.conn.IsConnected()) {
		if err := s.saveAll(); err != nil {
			s.Log.Warn().Err(err).Msg("the state was not saved; the next start goes on from the snapshot before")
		}
	}
	if s.broken == nil {
		s.remember()
	}
	if errors.Is(err, errShareChanged) || errors.Is(err, store.ErrRerouted) {
		return nil
	}
	return err
}

// repeat runs chore now and at each interval, until it fails or ctx ends.
func repeat(ctx context.Context, interval time.Duration, chore func(context.Context) error) error {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		if err := chore(ctx); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}

// read starts to deliver the input to fold.
func (s *shift) read(ctx context.Context) (reader *stream.Reader, err error) {
	if s.input == nil {
		reader, err = s.subscribe(ctx)
	} else {
		// Nothing is folded until the consumer is known to be on the right stream.
		s.mu.Lock()
		reader, err = stream.Read(ctx, s.input, s.position, s.fold)
		if err == nil {
			_, err = s.input.Check(ctx)
		}
		s.broken = err
		s.mu.Unlock()
	}
	if err != nil && reader != nil {
		reader.Stop()
	}
	return reader, err
}

func (s *shift) checkConnection() error {
	if !s.conn.IsConnected() || s.conn.Stats().Reconnects != s.reconnects {
		return errDisconnected
	}
	return nil
}

// renew ends the shift when the share changes, or the leases' bucket is gone.
// A lease that cannot be renewed is kept, since the fenced writer makes that safe.
func (s *shift) renew(ctx context.Context) error {
	if s.input == nil {
		return nil
	}
	owned, err := s.leases.Renew(ctx)
	switch {
	case err != nil && s.leases.Gone(ctx):
		return errors.New("the bucket of leases is gone, and is made anew")
	case err != nil && !slices.Contains(s.owned, true):
		return err
	case err == nil && !slices.Equal(owned, s.owned):
		return errShareChanged
	}
	return nil
}

// report refreshes the status, and logs the drops now and then.
func (s *shift) report(context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.checkConnection(); err != nil {
		return err
	}
	groups := slices.Clone(s.idle)
	now := time.Now()
	for i, g := range s.groups {
		if g != nil {
			groups[i] = g.status(now)
		}
		groups[i].Outside = s.tally.calendars[i].Outside
	}
	problem, err := s.denied(now)
	if err != nil {
		return err
	}
	s.show(groups, s.pending, cmp.Or(problem, s.misrouted))
	s.tally.summarizeIfDue(now)
	s.tally.judgeCalendars(now)
	return nil
}

// status copies from the monitor only what has changed, and the charts' data at most once a second.
func (g *group) status(now time.Time) status.Group {
	if g.shownAt != g.position() {
		g.shown.Status = statusOf(g.Monitor)
		g.shownAt = g.position()
	}
	if g.retrace && now.Sub(g.traced) > time.Second {
		g.shown.Traces = g.Traces()
		g.shown.History = g.History()
		g.retrace = false
		g.traced = now
	}
	g.shown.Publishing = true
	g.shown.Snapshot = g.saved.time.UTC()
	shown := g.shown
	if loss, stands := g.shift.losses[g.settings.Name]; stands {
		shown.Standing = append([]alerts.Alert{loss}, shown.Standing...)
	}
	return shown
}

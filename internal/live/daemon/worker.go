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

// worker is one unbroken run of the fold, for a fixed share of one input's groups.
type worker struct {
	*crew
	// layout has the input's names. marks, submissions, passages and lost are some of them.
	layout                             store.Layout
	marks, submissions, passages, lost string
	input                              *store.Input // nil with no JetStream
	identity                           int64        // of the input
	shared                             store.Shared
	// members says which groups are the input's, and owned which of those are this daemon's.
	members, owned []bool
	// name is the one under which it counts, and shows its status.
	name  string
	began time.Time
	// stop ends a worker that runs, and waits until it has saved its state.
	stop func()

	// mu guards the rest, the groups and the counters.
	mu sync.Mutex
	// groups has an entry for each configured group, nil unless it is owned.
	groups   []*group
	counters *counters
	outdated int // groups that have yet to take up the settings
	table    *route.Table
	decoder  *ingest.Decoder
	onQuote  func(*bars.Quote, bars.Reason)

	// roster is as it was before this worker, and search is a cache.
	roster store.Roster
	search *ledgerSearch

	// historyInput is the history while it is being read.
	historyInput *replay.Input
	// message is the input being folded, and position the sequence of the last that was.
	message  *stream.Message
	position int64
	bytes    int64 // of input read
	pending  int64 // messages yet to be read
	// backlog is the last input that may be from before a group left the stream.
	backlog int64
	// waiting lists the groups that have queued records of the current message.
	waiting []*group
	// storeErr says why a record was not stored. The state must then not be saved either.
	storeErr error
	denials  denials
	// misrouted says why quotes that the broker has do not reach the input.
	misrouted string
}

// newWorker returns one for an input, which is nil with no JetStream. It has no groups yet.
func (c *crew) newWorker(input *store.Input, name string) *worker {
	w := &worker{crew: c, layout: c.layout, input: input, name: name}
	if input != nil {
		w.layout, w.identity = input.Layout(), input.Identity
	}
	w.marks, w.submissions = w.layout.Marks(), w.layout.Submissions()
	w.passages, w.lost = w.layout.Passages(), w.layout.Lost()
	if c.counters[name] == nil {
		c.counters[name] = newCounters(c.Log)
	}
	w.counters = c.counters[name]
	w.groups = make([]*group, len(c.Config.Groups))
	w.members = make([]bool, len(w.groups))
	w.owned = make([]bool, len(w.groups))
	return w
}

// errRelieved ends a worker that has done no wrong.
var errRelieved = errors.New("the worker is to be replaced")

// isFault reports whether what has ended a worker is to be reported.
func isFault(err error) bool {
	return err != nil && !errors.Is(err, errRelieved) && !errors.Is(err, store.ErrRerouted)
}

// run folds the input until ctx ends or something fails, and returns the cause.
func (w *worker) run(ctx context.Context) (err error) {
	if w.layout.Stream != "" && !slices.Contains(w.owned, true) {
		return w.standBy(ctx)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var tasks sync.WaitGroup
	every := func(interval time.Duration, task func(context.Context) error) {
		tasks.Go(func() { cancel(repeat(ctx, interval, task)) })
	}
	stopForwarding, err := w.forward()
	if err != nil {
		return err
	}
	defer stopForwarding()
	var failed <-chan error
	stopReading := func() {}
	if slices.Contains(w.owned, true) {
		reader, err := w.read(ctx)
		if err != nil {
			return err
		}
		failed = reader.Failed()
		stopReading = reader.Stop
	}
	w.began = time.Now()
	every(100*time.Millisecond, w.refreshStatus)
	every(100*time.Millisecond, w.writeDueMarks)
	every(100*time.Millisecond, w.saveIfDue)
	every(auditEvery, w.audit)
	every(renewEvery, w.checkStores)
	every(renewEvery, w.tendLedgers)
	every(time.Second, w.reconcileAlerts)
	select {
	case err = <-failed:
		cancel(err)
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	stopReading()
	tasks.Wait()
	if isFault(err) {
		w.showProblem(err.Error()) // now, since saving may wait for a broker that is gone
	}
	w.counters.summarize()
	if w.storeErr == nil && (w.input == nil || w.conn.IsConnected()) {
		if err := w.saveAll(); err != nil {
			w.Log.Warn().Err(err).Msg("the state was not saved; the next start goes on from the snapshot before")
		}
	}
	if w.storeErr == nil {
		w.cacheSnapshots()
	}
	return err
}

// standBy leaves a stream to the daemon that reads it. The shared input's worker never does, and so keeps watch on the broker.
func (w *worker) standBy(ctx context.Context) error {
	w.swapKept(nil)
	if err := w.refreshStatus(ctx); err != nil {
		return err
	}
	<-ctx.Done()
	return context.Cause(ctx)
}

// repeat runs chore now and at each interval, until it fails or ctx ends.
func repeat(ctx context.Context, interval time.Duration, task func(context.Context) error) error {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		if err := task(ctx); err != nil {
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
func (w *worker) read(ctx context.Context) (reader *stream.Reader, err error) {
	if w.input == nil {
		reader, err = w.subscribe(ctx)
	} else {
		// Nothing is folded until the consumer is known to be on the right stream.
		w.mu.Lock()
		reader, err = stream.Read(ctx, w.input, w.position, w.fold)
		if err == nil {
			_, err = w.input.Check(ctx)
		}
		w.storeErr = err
		w.mu.Unlock()
	}
	if err != nil && reader != nil {
		reader.Stop()
	}
	return reader, err
}

// refreshStatus refreshes the status, and logs the drops now and then.
func (w *worker) refreshStatus(context.Context) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.checkConnection(); err != nil {
		return err
	}
	groups := slices.Clone(w.idle)
	now := time.Now()
	for i, g := range w.groups {
		if g != nil {
			groups[i] = g.status(now)
			w.calendars[i].check(now, &w.Log)
		}
		if w.members[i] {
			groups[i].Outside = w.calendars[i].Outside
		}
	}
	problem, err := w.denied(now)
	if err != nil {
		return err
	}
	w.show(groups, condition{lag: w.pending, problem: cmp.Or(problem, w.misrouted)})
	w.counters.summarizeIfDue(now)
	return nil
}

// status copies from the monitor only what has changed, and the charts' data at most once a second.
func (g *group) status(now time.Time) status.Group {
	if g.shownAt != g.position() {
		g.shown.Status = statusOf(g.Monitor)
		g.shownAt = g.position()
	}
	if g.tracesStale && now.Sub(g.tracedAt) > time.Second {
		g.shown.Traces = g.Traces()
		g.shown.History = g.History()
		g.tracesStale = false
		g.tracedAt = now
	}
	g.shown.Publishing = true
	outcome := g.outcome.Load()
	g.shown.Snapshot, g.shown.SaveProblem = outcome.stored.UTC(), outcome.problem
	shown := g.shown
	if loss := g.stateLost; loss.ID != "" {
		shown.Standing = append([]alerts.Alert{loss}, shown.Standing...)
	}
	return shown
}

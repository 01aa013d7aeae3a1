package daemon

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// crew is the workers of one start, one for each input, and what they have in common. It
// holds the leases. With no JetStream there is one worker, which reads every subject.
type crew struct {
	*Daemon
	// reconnects is the connection's count at the start. A reconnection ends the crew.
	reconnects uint64
	// writeCtx outlives a request to stop, so that the current message is finished.
	writeCtx context.Context
	state    jetstream.Stream

	workers []*worker
	// owned says which groups are this daemon's.
	owned []bool
	// retired names the groups that have left the configuration.
	retired []string
}

const renewEvery = store.LeaseTime / 5

// open opens the inputs, takes this daemon's share of the groups, and readies a worker for each input.
func (c *crew) open(ctx context.Context) (err error) {
	if err := c.checkStoredState(ctx); err != nil {
		return err
	}
	inputs := []*store.Input{nil}
	c.owned = slices.Repeat([]bool{true}, len(c.Config.Groups))
	if c.hasJetStream {
		inputs, err = c.openStreams(ctx)
		if err != nil {
			return err
		}
		stopHolding := c.holdLeases(ctx)
		defer stopHolding()
	}
	for _, input := range inputs {
		c.workers = append(c.workers, c.workerFor(input))
	}
	c.clearBoard()
	return c.openWorkers(ctx, c.workers)
}

// openStreams opens the streams that the groups share, and takes leases.
func (c *crew) openStreams(ctx context.Context) (inputs []*store.Input, err error) {
	if err := c.join(ctx); err != nil {
		return nil, err
	}
	inputs, err = store.OpenInputs(ctx, c.js, c.layout.Inputs(c.Config.Groups))
	if errors.Is(err, store.ErrWorkQueue) {
		return nil, fatalError{err}
	}
	if err != nil {
		return nil, err
	}
	c.logOrphans(ctx)
	c.state, err = c.layout.State(ctx, c.js)
	if err != nil {
		return nil, err
	}
	c.owned, err = c.leases.Renew(ctx)
	if err != nil {
		c.leases = nil // the bucket may be gone
	}
	return inputs, err
}

// workerFor returns a worker with this daemon's share of an input's groups.
func (c *crew) workerFor(input *store.Input) *worker {
	name := ""
	if input != nil {
		name = input.Layout().Stream
	}
	w := c.newWorker(input, name)
	for i := range c.Config.Groups {
		w.members[i] = input == nil || c.Config.Groups[i].Stream() == name
		w.owned[i] = w.members[i] && c.owned[i]
	}
	return w
}

// openWorkers readies new workers to run.
func (c *crew) openWorkers(ctx context.Context, workers []*worker) error {
	steps := []func(context.Context) error{
		each(workers, (*worker).moveGroupsIn),
		each(workers, (*worker).openGroups),
		c.serveOutboxes,
		each(workers, (*worker).openRelays),
		each(workers, (*worker).open),
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	if err := c.updateRoster(ctx); err != nil {
		c.Log.Warn().Err(err).Msg("the list of groups was not saved under --data")
	}
	return nil
}

// each returns a step that takes some workers through another in turn, until one fails.
func each(workers []*worker, step func(*worker, context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		for _, w := range workers {
			if err := step(w, ctx); err != nil {
				return err
			}
		}
		return nil
	}
}

// run runs the workers until ctx ends, one of them fails, or there are new settings.
func (c *crew) run(ctx context.Context) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	for _, w := range c.workers {
		w.start(ctx, fail)
	}
	renewals := time.NewTicker(renewEvery)
	defer renewals.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case c.pendingReload = <-c.reloads:
			fail(errRelieved)
		case <-renewals.C:
			if err := c.renewLeases(ctx, fail); err != nil {
				fail(err)
			}
		}
	}
	for _, w := range c.workers {
		w.stop()
	}
	if err := context.Cause(ctx); isFault(err) {
		return err
	}
	return nil
}

// start runs the worker in the background. fail is told why it has ended, unless it was stopped.
func (w *worker) start(ctx context.Context, fail func(error)) {
	ctx, cancel := context.WithCancelCause(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		err := w.run(ctx)
		if ctx.Err() == nil {
			fail(err)
		}
	})
	w.stop = func() {
		cancel(errRelieved)
		running.Wait()
	}
}

// renewLeases replaces the workers whose share has changed, and fails if the leases' bucket is gone.
// A lease that cannot be renewed is kept, since the fenced writer makes that safe. The notifier stops by itself.
func (c *crew) renewLeases(ctx context.Context, fail func(error)) error {
	if !c.hasJetStream {
		return nil
	}
	owned, err := c.leases.Renew(ctx)
	switch {
	case err != nil && c.leases.Gone(ctx):
		return errors.New("the bucket of leases is gone, and is made anew")
	case err != nil && !slices.Contains(c.owned, true):
		return err
	case err == nil && !slices.Equal(owned, c.owned):
		c.owned = owned
		return c.replaceWorkers(ctx, fail)
	}
	return nil
}

// replaceWorkers gives a new worker to each input of whose groups this daemon now has another share.
func (c *crew) replaceWorkers(ctx context.Context, fail func(error)) error {
	stopHolding := c.holdLeases(ctx)
	defer stopHolding()
	next := slices.Clone(c.workers)
	var fresh []*worker
	for i, old := range c.workers {
		if w := c.workerFor(old.input); !slices.Equal(w.owned, old.owned) {
			old.stop()
			next[i] = w
			fresh = append(fresh, w)
		}
	}
	if err := c.checkStoredState(ctx); err != nil {
		return err
	}
	if err := c.openWorkers(ctx, fresh); err != nil {
		return err
	}
	c.workers = next
	for _, w := range fresh {
		w.start(ctx, fail)
	}
	return nil
}

// holdLeases renews the leases until stop is called. Otherwise they would expire while
// a long history is read, and a daemon with no history would take the groups.
func (c *crew) holdLeases(ctx context.Context) (stop func()) {
	done := make(chan struct{})
	var holding sync.WaitGroup
	holding.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(renewEvery):
				_ = c.leases.Hold(ctx) // a lasting fault shows at the first renewal
			}
		}
	})
	return func() {
		close(done)
		holding.Wait()
	}
}

func (c *crew) checkConnection() error {
	if !c.conn.IsConnected() || c.conn.Stats().Reconnects != c.reconnects {
		return errDisconnected
	}
	return nil
}

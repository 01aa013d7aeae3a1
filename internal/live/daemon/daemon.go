// Package daemon drives the fold from a broker.
//
// The daemon has a worker for each input stream, and one way to recover. Whatever goes wrong, it
// stops its workers and starts others from the snapshots. When its share of a stream's groups
// changes, it does so with that stream's worker alone.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/broker"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// Options configure a Daemon.
type Options struct {
	Config *config.Config
	Dir    *store.Dir
	Log    zerolog.Logger
	// Version and Broker are for the status.
	Version, Broker string
	// Embedded says that the broker is the daemon's own.
	Embedded bool
	// History, if set, opens the past for the groups that have no state yet, or new symbols.
	History func(*config.Config) (*replay.Input, error)
	// SnapshotEvery bounds how much input a restart folds again.
	SnapshotEvery time.Duration
	// Grace is how long after a start or a reconnection no clock mark is written,
	// so that publishers can send what they have buffered.
	Grace time.Duration
	// OnBar, if set, gets the time from the arrival of the input that closed a bar
	// until its record is stored.
	OnBar func(group string, latency time.Duration)
	// Notifier, if set, is told of the alerts.
	Notifier Notifier
}

// Daemon monitors the groups of one configuration.
type Daemon struct {
	Options
	layout store.Layout
	// grids has an entry for each group.
	grids []*bars.Grid
	// calendars has one too, which only the group's worker uses.
	calendars []calendar
	// counters are by the name of the input, and only its worker uses them.
	counters map[string]*counters
	// idle describes the groups while this daemon does not publish them.
	idle   []status.Group
	status atomic.Pointer[view]
	board  board
	// started is when the daemon was made.
	started time.Time

	reloads chan *reload
	// pendingReload is the reload in progress, until a worker has started with its settings.
	pendingReload *reload
	// memories are by the name of the group.
	memories map[string]*memory
	// survey describes every group's stored state.
	survey survey

	conn *broker.Conn
	js   jetstream.JetStream
	// hasJetStream is set for good once the broker has shown JetStream, since a broker
	// that is shutting down denies having it.
	hasJetStream bool
	leases       *store.Leases
	// leased names the groups that leases was made for.
	leased []string
}

// memory is what the daemon keeps of a group from one worker to the next.
type memory struct {
	// cached is its last sound snapshot, or nil.
	cached *cachedSnapshot
	// stateLost is its standing state_lost alert, or zero.
	stateLost alerts.Alert
	// recorded says that this daemon has stored a record of it.
	recorded bool
}

// memoryOf is not for a worker that runs.
func (d *Daemon) memoryOf(group string) *memory {
	if d.memories[group] == nil {
		d.memories[group] = &memory{}
	}
	return d.memories[group]
}

// view is a status, and the grids of its groups.
type view struct {
	status.Daemon
	grids []*bars.Grid
}

// fatalError is an error that a retry cannot fix.
type fatalError struct{ error }

func (f fatalError) Unwrap() error { return f.error }

// New returns a daemon that is waiting for its broker.
func New(o Options) (*Daemon, error) {
	d := &Daemon{
		Options:  o,
		started:  time.Now(),
		layout:   store.Layout{Embedded: o.Embedded},
		counters: map[string]*counters{},
		reloads:  make(chan *reload),
		memories: map[string]*memory{},
		board:    board{tallies: map[string]tally{}, kept: map[string][]status.KeptLedger{}},
	}
	if err := d.configure(o.Config); err != nil {
		return nil, err
	}
	d.setStatus(d.idle, "waiting for the broker")
	return d, nil
}

// Status returns the latest condition. It never waits for the fold.
func (d *Daemon) Status() *status.Daemon {
	latest := d.status.Load()
	result := latest.Daemon
	result.Time = time.Now().UTC()
	result.Groups = slices.Clone(result.Groups)
	for i, grid := range latest.grids {
		g := &result.Groups[i]
		g.Open = g.Group != "" && grid.IsOpen(result.Time)
		result.Open = result.Open || g.Open
		g.Standing = withoutLapsedAcks(g.Standing, result.Time)
	}
	if d.Notifier != nil {
		result.Receivers = d.Notifier.Status()
	}
	result.Judge(d.started, latest.grids)
	return &result
}

// Problem says why the daemon is not ready, or is empty if it is.
func (d *Daemon) Problem() string { return d.status.Load().Problem }

func statusOf(m *monitor.Monitor) monitor.Status {
	result := m.Status()
	result.Group = config.Label(result.Group)
	return result
}

// Run monitors until ctx ends, and then saves its state. It returns an error only
// for a fault that needs an operator.
func (d *Daemon) Run(ctx context.Context, conn *broker.Conn) (err error) {
	d.conn = conn
	d.js, err = conn.JetStream(jetstream.WithDefaultTimeout(3 * time.Second))
	if err != nil {
		return err
	}
	defer d.releaseLeases(ctx)
	var lastProblem string
	var pause time.Duration
	for ctx.Err() == nil {
		began := time.Now()
		err := conn.Explain(d.runCrew(ctx))
		if errors.As(err, &fatalError{}) {
			return err
		}
		if time.Since(began) > time.Minute {
			pause = 0
			lastProblem = ""
		}
		if err == nil || ctx.Err() != nil {
			continue
		}
		d.setStatus(d.Status().Groups, err.Error())
		if err.Error() != lastProblem && !errors.Is(err, errDisconnected) {
			d.Log.Warn().Err(err).Msg("interrupted; going on from the last snapshot")
		}
		select {
		case <-ctx.Done():
		case d.pendingReload = <-d.reloads:
		case <-time.After(pause):
		}
		lastProblem = err.Error()
		pause = min(2*pause+50*time.Millisecond, time.Second)
	}
	return nil
}

var errDisconnected = errors.New("the broker cannot be reached")

// runCrew runs one crew to its end. A nil error asks for the next at once.
func (d *Daemon) runCrew(ctx context.Context) error {
	d.applyReload()
	c := &crew{Daemon: d, reconnects: d.conn.Stats().Reconnects, writeCtx: context.WithoutCancel(ctx)}
	if d.conn.IsClosed() {
		return fatalError{fmt.Errorf("the broker has ended the connection for good: %w", d.conn.LastError())}
	}
	if err := c.checkConnection(); err != nil {
		return err
	}
	if err := d.detectJetStream(ctx); err != nil {
		return err
	}
	if err := d.Dir.Recreate(d.hasJetStream); err != nil {
		return err
	}
	err := c.open(ctx)
	if refused := d.finishReload(err); refused {
		return nil
	}
	if err != nil {
		return err
	}
	return c.run(ctx)
}

// detectJetStream asks the broker whether it has JetStream, until the answer is yes.
func (d *Daemon) detectJetStream(ctx context.Context) error {
	if d.hasJetStream {
		return nil
	}
	has, err := broker.HasJetStream(ctx, d.js)
	if tooOld := d.conn.CheckVersion(); has && tooOld != nil {
		return fatalError{tooOld}
	}
	if err == nil {
		err = d.Dir.NoteJetStream(has)
	}
	if err != nil {
		return fmt.Errorf("asking for JetStream: %w", err)
	}
	d.hasJetStream = has
	return nil
}

// releaseLeases gives up the leases, so that a standby can take the groups at once.
func (d *Daemon) releaseLeases(ctx context.Context) {
	if d.leases != nil && d.conn.IsConnected() {
		_ = d.leases.Resign(context.WithoutCancel(ctx)) // or else they expire
	}
}

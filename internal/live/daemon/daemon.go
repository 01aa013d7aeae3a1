// Package daemon drives the fold from a broker.
//
// It has one way to recover. Whatever goes wrong, and whenever its share of the
// groups changes, it ends its shift and begins another from the snapshots.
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
	tally *tally
	// marks and submissions start the subjects of the input that is not quotes.
	marks, submissions string
	// idle describes the groups while this daemon does not publish them.
	idle   []status.Group
	status atomic.Pointer[view]

	reloads chan *reload
	// trial is the reload that no shift has yet begun under.
	trial *reload
	// memories and losses outlast a shift. They hold each group's last sound state, and
	// its standing state_lost alert.
	memories map[string]memory
	losses   map[string]alerts.Alert
	// recorded names the groups of which this daemon has stored a record.
	recorded map[string]bool

	conn *broker.Conn
	js   jetstream.JetStream
	// streams is set for good once the broker has shown JetStream, since a broker
	// that is shutting down denies having it.
	streams bool
	leases  *store.Leases
	leased  []string
}

// view is a status, and the grids of its groups.
type view struct {
	status.Daemon
	grids []*bars.Grid
}

// fatal is an error that trying again cannot mend.
type fatal struct{ error }

func (f fatal) Unwrap() error { return f.error }

// New returns a daemon that is waiting for its broker.
func New(o Options) (*Daemon, error) {
	d := &Daemon{Options: o, layout: store.Layout{Embedded: o.Embedded}, tally: newTally(o.Log), reloads: make(chan *reload), memories: map[string]memory{}, recorded: map[string]bool{}, losses: map[string]alerts.Alert{}}
	if err := d.configure(o.Config); err != nil {
		return nil, err
	}
	d.marks, d.submissions = d.layout.Marks(), d.layout.Submissions()
	d.show(d.idle, 0, "waiting for the broker")
	return d, nil
}

// Status returns the latest condition. It never waits for the fold.
func (d *Daemon) Status() *status.Daemon {
	v := d.status.Load()
	s := v.Daemon
	s.Time = time.Now().UTC()
	s.Groups = slices.Clone(s.Groups)
	for i, grid := range v.grids {
		s.Groups[i].Open = s.Groups[i].Group != "" && grid.IsOpen(s.Time)
		s.Open = s.Open || s.Groups[i].Open
	}
	return &s
}

func statusOf(m *monitor.Monitor) monitor.Status {
	s := m.Status()
	if s.Group == config.Ungrouped {
		s.Group = ""
	}
	return s
}

func (d *Daemon) show(groups []status.Group, lag int64, problem string) {
	d.status.Store(&view{grids: d.grids, Daemon: status.Daemon{
		Version: d.Version, Broker: d.Broker, JetStream: d.streams, Ready: problem == "", Problem: problem,
		Quotes: d.tally.quotes, Dropped: d.tally.totals(), Lag: lag, Groups: groups,
	}})
}

// Run monitors until ctx ends, and then saves its state. It returns an error only
// for a fault that needs an operator.
func (d *Daemon) Run(ctx context.Context, conn *broker.Conn) (err error) {
	d.conn = conn
	if d.js, err = conn.JetStream(jetstream.WithDefaultTimeout(3 * time.Second)); err != nil {
		return err
	}
	defer d.resign(ctx)
	var last string
	for pause := time.Duration(0); ctx.Err() == nil; {
		began := time.Now()
		err := conn.Explain(d.work(ctx))
		if errors.As(err, &fatal{}) {
			return err
		}
		if time.Since(began) > time.Minute {
			pause, last = 0, ""
		}
		if err == nil || ctx.Err() != nil {
			continue
		}
		if d.show(d.Status().Groups, 0, err.Error()); err.Error() != last && !errors.Is(err, errDisconnected) {
			d.Log.Warn().Err(err).Msg("interrupted; going on from the last snapshot")
		}
		select {
		case <-ctx.Done():
		case d.trial = <-d.reloads:
		case <-time.After(pause):
		}
		last, pause = err.Error(), min(2*pause+50*time.Millisecond, time.Second)
	}
	return nil
}

var errDisconnected = errors.New("the broker cannot be reached")

// work is one shift.
func (d *Daemon) work(ctx context.Context) error {
	d.tryReload()
	s := &shift{Daemon: d, reconnects: d.conn.Stats().Reconnects}
	if d.conn.IsClosed() {
		return fatal{fmt.Errorf("the broker has ended the connection for good: %w", d.conn.LastError())}
	}
	if err := s.checkConnection(); err != nil {
		return err
	}
	if !d.streams {
		has, err := broker.HasJetStream(ctx, d.js)
		if old := d.conn.CheckVersion(); has && old != nil {
			return fatal{old}
		}
		if err == nil {
			err = d.Dir.NoteJetStream(has)
		}
		if err != nil {
			return fmt.Errorf("asking for JetStream: %w", err)
		}
		d.streams = has
	}
	if err := d.Dir.Mend(d.streams); err != nil {
		return err
	}
	if err := s.open(ctx); d.judgeReload(err) {
		return nil
	} else if err != nil {
		return err
	}
	return s.run(ctx)
}

func (d *Daemon) resign(ctx context.Context) {
	if d.leases != nil && d.conn.IsConnected() {
		_ = d.leases.Resign(context.WithoutCancel(ctx)) // or else they expire
	}
}

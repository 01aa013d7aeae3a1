// Package notify carries alerts to webhooks, Slack and Alertmanager: from the stored
// records, at least once and in order. docs/notifications.md has the guarantees.
package notify

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Notifier serves the receivers for the groups that one daemon publishes.
type Notifier struct {
	log                        zerolog.Logger
	delivered, failed, retries *prometheus.CounterVec
	waiting                    *prometheus.GaugeVec
	// Page is where messages link to, unless a receiver says otherwise. Set it before Configure.
	Page string

	// mu orders changes. The fold reads senders without it.
	mu       sync.Mutex
	senders  atomic.Pointer[map[string]*sender]
	outboxes []store.Outbox
	closed   bool
}

// New returns a Notifier with no receiver and no group.
func New(log zerolog.Logger) *Notifier {
	labels := []string{"receiver"}
	counter := func(name, help string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Name: "pitwatch_notifications_" + name, Help: help}, labels)
	}
	waiting := prometheus.GaugeOpts{Name: "pitwatch_notifications_waiting", Help: "Alert records that wait for the receiver."}
	n := &Notifier{
		log:       log,
		delivered: counter("delivered_total", "Alert records that the receiver took."),
		failed:    counter("failed_total", "Alert records that were given up."),
		retries:   counter("retries_total", "Requests that failed and are made again."),
		waiting:   prometheus.NewGaugeVec(waiting, labels),
	}
	n.senders.Store(&map[string]*sender{})
	return n
}

// Metrics returns the notifier's metrics.
func (n *Notifier) Metrics() []prometheus.Collector {
	return []prometheus.Collector{n.delivered, n.failed, n.retries, n.waiting}
}

// Configure changes the receivers. A receiver whose name stays keeps its place. A new
// receiver starts from now, or from when the broker next answers.
func (n *Notifier) Configure(ctx context.Context, receivers []Receiver) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.closed {
		return
	}
	gone := maps.Clone(*n.senders.Load())
	next := map[string]*sender{}
	for _, r := range receivers {
		next[r.Name] = gone[r.Name]
		delete(gone, r.Name)
	}
	stopAll(gone)
	for name := range gone {
		n.delivered.DeleteLabelValues(name)
		n.failed.DeleteLabelValues(name)
		n.retries.DeleteLabelValues(name)
		n.waiting.DeleteLabelValues(name)
	}
	if err := n.openPlaces(ctx, next); err != nil {
		n.log.Warn().Err(err).Msg("the receivers' places are not saved yet")
	}
	for _, r := range receivers {
		r.page = cmp.Or(r.page, n.Page)
		if s := next[r.Name]; s != nil {
			s.settings.Store(&r)
			s.wake()
		} else {
			next[r.Name] = n.start(ctx, &r)
		}
	}
	n.senders.Store(&next)
}

// start runs a sender for a new receiver.
func (n *Notifier) start(ctx context.Context, r *Receiver) *sender {
	s := &sender{
		unstored:  make(chan *record, maxQueued),
		wakeup:    make(chan struct{}, 1),
		log:       n.log.With().Str("receiver", r.Name).Logger(),
		delivered: n.delivered.WithLabelValues(r.Name),
		failed:    n.failed.WithLabelValues(r.Name),
		retries:   n.retries.WithLabelValues(r.Name),
		waiting:   n.waiting.WithLabelValues(r.Name),
	}
	s.settings.Store(r)
	s.assigned.Store(new(n.outboxes))
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	running.Go(func() { s.run(ctx) })
	s.stop = func() {
		cancel()
		running.Wait()
	}
	s.log.Info().Str("as", r.form).Msg("notifying")
	return s
}

func stopAll(senders map[string]*sender) {
	var stopping sync.WaitGroup
	for _, s := range senders {
		stopping.Go(s.stop)
	}
	stopping.Wait()
}

// openPlaces gives each of these receivers, and no other, a place in every outbox.
func (n *Notifier) openPlaces(ctx context.Context, senders map[string]*sender) error {
	names := slices.Collect(maps.Keys(senders))
	for _, o := range n.outboxes {
		for _, name := range names {
			_, err := o.Open(ctx, name)
			if err != nil { // its sender may have saved the place just then
				_, err = o.Open(ctx, name)
			}
			if err != nil {
				return err
			}
		}
		if err := o.KeepOnly(ctx, names); err != nil {
			return err
		}
	}
	return nil
}

// Take makes these the groups that are served. Once it returns nil, whatever is stored in
// them will reach every receiver.
func (n *Notifier) Take(ctx context.Context, outboxes []store.Outbox) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.outboxes = outboxes
	senders := *n.senders.Load()
	err := n.openPlaces(ctx, senders)
	for _, s := range senders {
		s.assigned.Store(&outboxes)
		s.wake()
	}
	return err
}

// Stored says that an outbox has a new alert record.
func (n *Notifier) Stored() {
	for _, s := range *n.senders.Load() {
		s.wake()
	}
}

// Unstored takes an alert record that no stream holds. It never waits.
func (n *Notifier) Unstored(data []byte) {
	r := parse(data, 0, time.Time{})
	if r == nil {
		return
	}
	for _, s := range *n.senders.Load() {
		select {
		case s.unstored <- r:
			s.wake()
		default:
			s.failed.Inc()
			s.log.Error().Str("alert", r.ID).Msg("too many records wait for the receiver, and with no JetStream this one is lost")
		}
	}
}

// Close stops sending, and keeps the places.
func (n *Notifier) Close() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.closed = true
	stopAll(*n.senders.Load())
}

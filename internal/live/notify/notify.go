// Package notify carries alerts to webhooks, Slack and Alertmanager: from the stored
// records, at least once and in order. docs/delivery.md has the guarantees.
package notify

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Group is the stored alerts of one group that a daemon has taken. Any goroutine may call its functions.
type Group struct {
	Name   string
	Outbox store.Outbox
	// Term says how long the daemon is sure to hold the group. Nothing is sent beyond that.
	Term func() store.Term
	// Standing returns the IDs of the alerts that stand in the group's monitor, if that runs yet.
	Standing func() (ids map[string]bool, known bool)
	// Retired says that it is no longer configured, so that no other daemon will send what waits.
	Retired bool
}

// Notifier serves the receivers for the groups that one daemon publishes.
type Notifier struct {
	log          zerolog.Logger
	counters     counters
	refreshEvery time.Duration
	// Page is where messages link to, unless a receiver says otherwise. Set it before Configure.
	Page string

	// mu orders changes. The fold reads senders without it.
	mu      sync.Mutex
	senders atomic.Pointer[map[string]*sender]
	groups  []Group
	// paces has one for each of Slack's URLs, which several receivers may share.
	paces  map[string]*rate.Limiter
	closed bool
}

// New returns a Notifier with no receiver and no group.
func New(log zerolog.Logger) *Notifier {
	n := &Notifier{log: log, counters: newCounters(), refreshEvery: refreshEvery}
	n.senders.Store(&map[string]*sender{})
	return n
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
	for name, s := range gone {
		n.counters.delete(name)
		if waiting := s.status(time.Now()).Waiting; waiting > 0 {
			s.log.Warn().Int("records", waiting).Msg("the receiver is removed, and will not get the records that waited")
		}
	}
	places, err := n.openPlaces(ctx, next)
	if err != nil {
		n.log.Warn().Err(err).Msg("the receivers' places are not saved yet")
	}
	paces := map[string]*rate.Limiter{}
	for _, r := range receivers {
		r.page = cmp.Or(r.page, n.Page)
		settings := &settings{Receiver: &r}
		if r.form == formSlack {
			address := r.url.String()
			paces[address] = cmp.Or(paces[address], n.paces[address], rate.NewLimiter(rate.Every(slackInterval), 1))
			settings.pace = paces[address]
		}
		if s := next[r.Name]; s != nil {
			s.configured.Store(settings)
			s.wake()
		} else {
			next[r.Name] = n.start(ctx, settings, places[r.Name])
		}
	}
	n.paces = paces
	n.senders.Store(&next)
}

// start runs a sender for a new receiver.
func (n *Notifier) start(ctx context.Context, r *settings, places []assignment) *sender {
	s := &sender{
		unstored:     make(chan *record, maxQueued),
		wakeup:       make(chan struct{}, 1),
		log:          n.log.With().Str("receiver", r.Name).Logger(),
		delivered:    n.counters.delivered.WithLabelValues(r.Name),
		failed:       n.counters.failed.WithLabelValues(r.Name),
		retries:      n.counters.retries.WithLabelValues(r.Name),
		refreshEvery: n.refreshEvery,
	}
	s.configured.Store(r)
	s.assigned.Store(&places)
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

// assignment is a group, and a receiver's bookmark in it if that could be opened.
type assignment struct {
	group    *Group
	bookmark *store.Bookmark
	// since is the start of the term in which the bookmark was opened.
	since time.Time
}

// openPlaces gives each of these receivers, and no other, a place in every group. It returns
// every assignment, by the receiver's name, even after an error.
func (n *Notifier) openPlaces(ctx context.Context, senders map[string]*sender) (places map[string][]assignment, err error) {
	names := slices.Collect(maps.Keys(senders))
	places = map[string][]assignment{}
	for i := range n.groups {
		g := &n.groups[i]
		since := g.Term().Since
		for _, name := range names {
			a := assignment{group: g, since: since}
			if err == nil {
				a.bookmark, err = openPlace(ctx, g, name)
			}
			places[name] = append(places[name], a)
		}
		if err == nil {
			err = g.Outbox.KeepOnly(ctx, names)
		}
	}
	return places, err
}

func openPlace(ctx context.Context, g *Group, receiver string) (*store.Bookmark, error) {
	b, err := g.Outbox.Open(ctx, receiver)
	if errors.Is(err, store.ErrPlaceMoved) { // its sender has saved the place just then
		b, err = g.Outbox.Open(ctx, receiver)
	}
	if err != nil {
		return nil, err
	}
	return b, nil
}

// Take makes these the groups that are served. Once it returns nil, whatever is stored in
// them will reach every receiver, or be counted as missed.
func (n *Notifier) Take(ctx context.Context, groups []Group) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.groups = slices.Clone(groups)
	senders := *n.senders.Load()
	places, err := n.openPlaces(ctx, senders)
	for name, s := range senders {
		s.assigned.Store(new(places[name]))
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
	r := parse(&store.Entry{Data: data, Time: time.Now()})
	if r.ID == "" {
		return
	}
	for _, s := range *n.senders.Load() {
		select {
		case s.unstored <- new(*r):
		default:
			s.overflowed.Add(1)
		}
		s.wake()
	}
}

// Close stops sending, and keeps the places.
func (n *Notifier) Close() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.closed = true
	stopAll(*n.senders.Load())
}

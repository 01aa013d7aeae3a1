package notify

import (
	"context"
	"reflect"
	"slices"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

const (
	// The pause after a failed request doubles from firstPause up to longestPause.
	firstPause   = 250 * time.Millisecond
	longestPause = 30 * time.Second
	// pollEvery is how often the streams are read if nothing wakes the sender.
	pollEvery = 2 * time.Second
	// stopGrace is how long a request in flight is given at a stop, so that it is not repeated.
	stopGrace = 2 * time.Second
)

// settings is a receiver, and the limit on its requests if it has one.
type settings struct {
	*Receiver
	pace *rate.Limiter
}

// sender serves one receiver, one request at a time. Other goroutines use only its
// atomic fields and its channels, so they never wait for a receiver.
type sender struct {
	configured atomic.Pointer[settings]
	// assigned holds groups that are yet to replace the queues'.
	assigned atomic.Pointer[[]assignment]
	unstored chan *record
	// overflowed counts the records for which unstored had no room.
	overflowed atomic.Int64
	condition  atomic.Pointer[condition]
	wakeup     chan struct{}
	stop       func()

	log                        zerolog.Logger
	delivered, failed, retries prometheus.Counter
	refreshEvery               time.Duration

	*settings
	client *client
	// queues has one for each group, after a first for the records that no stream holds.
	queues    []*groupQueue
	polled    time.Time
	notBefore time.Time
	pause     time.Duration
	// failure is the cause of the last request's failure. It and lastBrokerError are logged only as they change.
	failure, lastBrokerError string
	behind                   bool
}

func (s *sender) wake() {
	select {
	case s.wakeup <- struct{}{}:
	default:
	}
}

// run sends records until stopping ends.
func (s *sender) run(stopping context.Context) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(stopping))
	defer cancel()
	context.AfterFunc(stopping, func() { time.AfterFunc(stopGrace, cancel) })
	s.queues = []*groupQueue{s.newQueue()}
	for stopping.Err() == nil {
		s.applySettings()
		s.applyGroups(stopping)
		s.poll(stopping)
		s.report()
		wait := s.delay()
		if wait <= 0 {
			if s.refresh(ctx) || s.sendNext(ctx) {
				continue
			}
			wait = pollEvery
		}
		select {
		case <-stopping.Done():
		case <-s.wakeup:
			s.polled = time.Time{}
		case <-time.After(min(wait, pollEvery)):
		}
	}
	if s.client != nil {
		s.client.CloseIdleConnections()
	}
	lost := len(s.unstored)
	for _, q := range s.queues {
		if q.group == nil || q.group.Retired {
			lost += q.waiting
		}
	}
	if lost > 0 {
		s.log.Error().Int("records", lost).Msg("the records that wait are lost: their group is gone, or there is no JetStream")
	}
}

func (s *sender) newQueue() *groupQueue {
	q := &groupQueue{backlog: newBacklog(store.Place{})}
	q.onMissed = func(m store.Missed) {
		s.failed.Add(float64(m.Records))
		event := s.log.Error().Int64("records", m.Records).Str("cause", m.Cause)
		if q.group != nil {
			event.Str("group", q.group.Name)
		}
		event.Msg("the receiver has missed alert records")
	}
	return q
}

// delay returns how long it is until the next request may be made.
func (s *sender) delay() time.Duration {
	wait := time.Until(s.notBefore)
	if s.pace != nil {
		wait = max(wait, time.Duration((1-s.pace.Tokens())*float64(slackInterval)))
	}
	return wait
}

// applySettings applies any change in the receiver's settings.
func (s *sender) applySettings() {
	next := s.configured.Load()
	if next == s.settings {
		return
	}
	s.settings = next
	for _, q := range s.queues {
		q.refilter(&s.filter)
	}
	if s.client != nil && reflect.DeepEqual(s.client.endpoint, s.endpoint) {
		return
	}
	if s.client != nil {
		s.client.CloseIdleConnections()
	}
	s.client = s.newClient()
	s.notBefore = time.Time{}
	s.pause = 0
	for _, q := range s.queues {
		q.refreshed = time.Time{}
	}
}

// applyGroups applies any change in the daemon's groups. A group that stays keeps its queue.
func (s *sender) applyGroups(ctx context.Context) {
	assigned := s.assigned.Swap(nil)
	if assigned == nil {
		return
	}
	before := map[string]*groupQueue{}
	for _, q := range s.queues[1:] {
		before[q.group.Name] = q
	}
	s.queues = s.queues[:1]
	s.polled = time.Time{}
	for _, a := range *assigned {
		q := before[a.group.Name]
		delete(before, a.group.Name)
		if q == nil {
			q = s.newQueue()
		}
		q.group = a.group
		q.bookmark = nil
		// A queue that has been reading may be beyond what the bookmark saw, and opens its own.
		if a.bookmark != nil && !q.loaded {
			s.logBrokerError(ctx, q.open(ctx, a.bookmark, a.since, &s.filter))
		}
		s.queues = append(s.queues, q)
	}
	for _, q := range before {
		if q.group.Retired && q.waiting > 0 {
			s.queues[0].miss(int64(q.waiting), "their group was removed")
		}
	}
}

// poll moves new records into the queues.
func (s *sender) poll(ctx context.Context) {
	first := s.queues[0]
	for len(s.unstored) > 0 && len(first.records) < maxQueued {
		first.add(<-s.unstored, &s.filter)
	}
	if lost := s.overflowed.Swap(0); lost > 0 {
		first.miss(lost, "too many waited, with no JetStream to hold them")
	}
	if time.Since(s.polled) < pollEvery {
		return
	}
	for _, q := range s.queues {
		err := q.fill(ctx, s.Name, &s.filter)
		q.unreadable = ""
		if err != nil {
			q.unreadable = err.Error()
		} else {
			err = q.save(ctx)
		}
		s.logBrokerError(ctx, err)
	}
	s.polled = time.Now()
}

func (s *sender) logBrokerError(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil && err.Error() != s.lastBrokerError {
		s.lastBrokerError = err.Error()
		s.log.Warn().Err(err).Msg("the receiver's records cannot be read, or its place saved")
	}
}

// choose returns the next records to send, and their queue. The oldest go first, but
// Slack is so slow that critical ones go before them, and in a storm several go together.
func (s *sender) choose() (chosen *groupQueue, records []*record) {
	ready := slices.DeleteFunc(slices.Clone(s.queues), func(q *groupQueue) bool { return q.waiting == 0 || !q.ready() })
	urgent, most := false, 1
	if s.form == formSlack {
		waiting := 0
		for _, q := range ready {
			urgent = urgent || len(q.urgent) > 0
			waiting += q.waiting
		}
		if waiting > slackStorm {
			most = slackBatch
		}
	}
	for _, q := range ready {
		next := q.next(urgent, most)
		if len(next) > 0 && (chosen == nil || next[0].stored.Before(records[0].stored)) {
			chosen, records = q, next
		}
	}
	return chosen, records
}

// sendNext makes one attempt at the next records, and reports whether there were any.
func (s *sender) sendNext(ctx context.Context) bool {
	q, records := s.choose()
	if q == nil {
		return false
	}
	if s.pace != nil && !s.pace.Allow() {
		return true // another receiver with this URL was quicker
	}
	first, now := records[0], time.Now()
	before := q.standing[first.ID]
	body, taken, err := s.body(records, before, now)
	records = records[:taken]
	f := s.attempt(ctx, q, body, err)
	switch {
	case f == nil:
		defer s.delivered.Add(float64(taken)) // once the place is saved
	case !f.final:
		return true
	case taken > 1:
		for _, r := range records {
			r.alone = true
		}
		return true
	default:
		s.log.Error().Str("alert", first.ID).Str("status", string(first.Status)).Str("summary", first.Summary).
			Msg("the receiver refuses a record, which is passed over")
		q.miss(1, f.cause)
	}
	if s.form == formAlertmanager {
		q.noteEnds(s.transition(first, before, now), now)
	}
	q.finish(records)
	s.logBrokerError(ctx, q.save(ctx))
	if !q.ready() {
		s.polled = time.Time{}
	}
	return true
}

// attempt posts a body for a group, and backs off if the failure is worth a retry. An error
// from making the body is a final failure.
func (s *sender) attempt(ctx context.Context, q *groupQueue, body []byte, err error) *failure {
	if err != nil {
		return &failure{cause: err.Error(), final: true}
	}
	if !q.ready() {
		return &failure{cause: "the lease has lapsed"}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if q.group != nil {
		go cancelAtLapse(ctx, q.group.Term, cancel)
	}
	f := s.client.post(ctx, body)
	switch {
	case f == nil || f.final:
		if s.failure != "" && f == nil {
			s.log.Info().Msg("the receiver answers again")
		}
		s.pause = 0
		s.failure = ""
	case ctx.Err() == nil:
		s.retries.Inc()
		s.pause = min(max(2*s.pause, firstPause), longestPause)
		s.notBefore = time.Now().Add(max(s.pause, f.retryAfter))
		s.fail(f.cause)
	}
	return f
}

// cancelAtLapse ends a request that outlasts the lease, since it might reach the receiver after another daemon's.
func cancelAtLapse(ctx context.Context, term func() store.Term, cancel func()) {
	defer cancel()
	for left := time.Until(term().Until); left > 0; left = time.Until(term().Until) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(left):
		}
	}
}

// fail notes why the receiver takes nothing.
func (s *sender) fail(cause string) {
	if cause != s.failure {
		s.log.Warn().Str("cause", cause).Msg("the receiver takes nothing; trying again until it does")
	}
	s.failure = cause
}

package notify

import (
	"context"
	"encoding/json"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/alerts"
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

// sender serves one receiver, one request at a time. Other goroutines use only its
// atomic fields and its channels, so they never wait for a receiver.
type sender struct {
	settings atomic.Pointer[Receiver]
	// assigned holds outboxes that are yet to replace the queues.
	assigned atomic.Pointer[[]store.Outbox]
	unstored chan *record
	wakeup   chan struct{}
	stop     func()

	log                        zerolog.Logger
	delivered, failed, retries prometheus.Counter
	waiting                    prometheus.Gauge

	*Receiver
	// queues has one for each group, after a first for the records that no stream holds.
	queues            []*groupQueue
	polled, refreshed time.Time
	notBefore         time.Time
	pause             time.Duration
	// lastFailure and lastBrokerError are the last failures that were logged, so that none is logged twice.
	lastFailure, lastBrokerError string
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
	s.queues = []*groupQueue{{standing: map[string]*record{}}}
	for stopping.Err() == nil {
		s.applyChanges()
		s.poll(stopping)
		wait := time.Until(s.notBefore)
		if wait <= 0 {
			if s.refresh(ctx) || s.sendNext(ctx) {
				continue
			}
			wait = pollEvery
		}
		s.countWaiting()
		select {
		case <-stopping.Done():
		case <-s.wakeup:
			s.polled = time.Time{}
		case <-time.After(min(wait, pollEvery)):
		}
	}
}

// applyChanges applies any change in the receiver's settings, or in the daemon's groups.
func (s *sender) applyChanges() {
	next := s.settings.Load()
	if s.Receiver != nil && next != s.Receiver && next.url.String() != s.url.String() {
		s.notBefore = time.Time{}
		s.pause = 0
		s.refreshed = time.Time{}
	}
	s.Receiver = next
	if outboxes := s.assigned.Swap(nil); outboxes != nil {
		s.queues = s.queues[:1]
		s.polled = time.Time{}
		s.refreshed = time.Time{}
		for _, o := range *outboxes {
			s.queues = append(s.queues, &groupQueue{outbox: &o})
		}
	}
}

// poll moves new records into the queues.
func (s *sender) poll(ctx context.Context) {
	first := s.queues[0]
	for len(s.unstored) > 0 && len(first.records) < maxQueued {
		first.records = append(first.records, <-s.unstored)
	}
	if time.Since(s.polled) < pollEvery {
		return
	}
	for _, q := range s.queues {
		err := q.fill(ctx, s.Name)
		if ctx.Err() == nil {
			s.logBrokerError(err)
		}
	}
	s.polled = time.Now()
	s.countWaiting()
}

func (s *sender) logBrokerError(err error) {
	if err != nil && err.Error() != s.lastBrokerError {
		s.lastBrokerError = err.Error()
		s.log.Warn().Err(err).Msg("notifications wait for the broker")
	}
}

// countWaiting sets the gauge of records that wait.
func (s *sender) countWaiting() {
	waiting := len(s.unstored)
	for _, q := range s.queues {
		for _, r := range q.records {
			if q.wants(r, &s.filter) {
				waiting++
			}
		}
	}
	s.waiting.Set(float64(waiting))
}

// sendNext makes one attempt at the record that was stored first, and reports whether there was one.
func (s *sender) sendNext(ctx context.Context) bool {
	var q *groupQueue
	for _, other := range s.queues {
		if len(other.records) > 0 && (q == nil || other.records[0].stored.Before(q.records[0].stored)) {
			q = other
		}
	}
	if q == nil {
		return false
	}
	r := q.records[0]
	wanted := q.wants(r, &s.filter)
	if wanted {
		var before *alerts.Alert
		if sent := q.standing[r.ID]; sent != nil {
			before = &sent.Alert
		}
		body, err := s.body(r, before)
		switch f := s.attempt(ctx, body, err); {
		case f == nil:
			defer s.delivered.Inc() // once the place is saved
		case f.final:
			defer s.failed.Inc()
			s.log.Error().Str("alert", r.ID).Str("status", string(r.Status)).Str("cause", f.cause).
				Msg("the receiver refuses a record, which is passed over")
		default:
			return true
		}
	}
	err := q.advance(ctx, wanted)
	s.logBrokerError(err)
	return true
}

// refresh keeps the standing alerts alive in Alertmanager, and reports whether it made an attempt.
func (s *sender) refresh(ctx context.Context) bool {
	if s.form != formAlertmanager || time.Since(s.refreshed) < refreshEvery {
		return false
	}
	s.refreshed = time.Now()
	var standing []postableAlert
	for _, q := range s.queues {
		for _, r := range q.standing {
			standing = append(standing, s.postable(&r.Alert, s.refreshed))
		}
	}
	if len(standing) == 0 {
		return false
	}
	body, err := json.Marshal(standing)
	if f := s.attempt(ctx, body, err); f != nil && f.final {
		s.log.Error().Str("cause", f.cause).Msg("the receiver refuses the standing alerts")
	}
	return true
}

// attempt posts a body, and backs off if the failure is worth a retry. An error from making
// the body is a final failure.
func (s *sender) attempt(ctx context.Context, body []byte, err error) *failure {
	if err != nil {
		return &failure{cause: err.Error(), final: true}
	}
	f := post(ctx, s.url, body)
	if f == nil || f.final {
		if s.lastFailure != "" {
			s.log.Info().Msg("the receiver answers again")
		}
		s.pause = 0
		s.lastFailure = ""
		return f
	}
	s.retries.Inc()
	s.pause = min(max(2*s.pause, firstPause), longestPause)
	s.notBefore = time.Now().Add(max(s.pause, f.retryAfter))
	if f.cause != s.lastFailure && ctx.Err() == nil {
		s.lastFailure = f.cause
		s.log.Warn().Str("cause", f.cause).Msg("the receiver takes nothing; trying again until it does")
	}
	return f
}

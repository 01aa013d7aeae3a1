package notify

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// missedFor is how long missed records are shown after the last of them. It outlasts a weekend.
const missedFor = 72 * time.Hour

// addMissed sums two counts, but forgets one that was no longer shown when the other came.
func addMissed(a, b store.Missed) store.Missed {
	if a.Time.After(b.Time) {
		a, b = b, a
	}
	if b.Records == 0 {
		return a
	}
	if b.Time.Sub(a.Time) < missedFor {
		b.Records += a.Records
	}
	return b
}

// condition is what a sender shows of itself.
type condition struct {
	failure string
	waiting int
	// oldest is when the first record that waits was stored.
	oldest time.Time
	missed store.Missed
}

// report shows the sender's condition, and logs it as the receiver falls behind or catches up.
func (s *sender) report() {
	c := condition{waiting: len(s.unstored)}
	refreshing := false
	for _, q := range s.queues {
		c.missed = addMissed(c.missed, addMissed(q.place.Missed, q.missedAhead))
		c.waiting += q.waiting
		refreshing = refreshing || (q.refreshing && s.form == formAlertmanager)
		if q.waiting > 0 && (c.oldest.IsZero() || q.records[0].stored.Before(c.oldest)) {
			c.oldest = q.records[0].stored
		}
		if q.lapsed() {
			c.failure = "this daemon cannot renew its lease, and sends nothing until it can"
		} else if q.unreadable != "" {
			c.failure = "its records cannot be read from the broker: " + q.unreadable
		}
	}
	if c.waiting == 0 && !refreshing {
		s.failure = "" // what it failed on is no longer to be sent
	}
	was := s.condition.Load()
	if c.failure != "" && (was == nil || was.failure != c.failure) {
		s.log.Warn().Str("cause", c.failure).Msg("the receiver is sent nothing")
	}
	c.failure = cmp.Or(c.failure, s.failure)
	s.condition.Store(&c)
	behind := s.status(time.Now()).Behind()
	if behind && !s.behind {
		s.log.Warn().Int("records", c.waiting).Time("since", c.oldest).Msg("the receiver is behind")
	} else if s.behind && !behind {
		s.log.Info().Msg("the receiver is no longer behind")
	}
	s.behind = behind
}

// status is safe for concurrent use.
func (s *sender) status(now time.Time) *status.Receiver {
	settings, c := s.configured.Load(), cmp.Or(s.condition.Load(), &condition{})
	r := &status.Receiver{Name: settings.Name, Kind: settings.form, Failure: c.failure, Waiting: c.waiting}
	if !c.oldest.IsZero() {
		r.Delay = max(0, now.Sub(c.oldest).Truncate(time.Second).Seconds())
	}
	if now.Sub(c.missed.Time) < missedFor {
		r.Missed = c.missed.Records
		r.MissedAt = c.missed.Time
		r.MissedCause = c.missed.Cause
	}
	r.Judge()
	return r
}

// Status returns the condition of each receiver, in the order of their names. It never waits.
func (n *Notifier) Status() (receivers []status.Receiver) {
	senders, now := *n.senders.Load(), time.Now()
	for _, name := range slices.Sorted(maps.Keys(senders)) {
		receivers = append(receivers, *senders[name].status(now))
	}
	return receivers
}

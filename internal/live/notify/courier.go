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
	// lookEvery is how often the streams are read if nothing wakes the courier.
	lookEvery = 2 * time.Second
	// lastWord is how long a request in flight is given at a stop, so that it is not repeated.
	lastWord = 2 * time.Second
)

// courier serves one receiver, one request at a time. Other goroutines use only its
// atomic fields and its channels, so they never wait for a receiver.
type courier struct {
	settings atomic.Pointer[Receiver]
	// assigned holds outboxes that are yet to replace the lanes.
	assigned atomic.Pointer[[]store.Outbox]
	unstored chan *record
	cue      chan struct{}
	stop     func()

	log                        zerolog.Logger
	delivered, failed, retries prometheus.Counter
	waiting                    prometheus.Gauge

	*Receiver
	// lanes has one for each group, after a first for the records that no stream holds.
	lanes             []*lane
	looked, refreshed time.Time
	notBefore         time.Time
	pause             time.Duration
	// trouble and brokerTrouble are the last failures that were logged, so that none is logged twice.
	trouble, brokerTrouble string
}

func (c *courier) wake() {
	select {
	case c.cue <- struct{}{}:
	default:
	}
}

// run sends records until stopping ends.
func (c *courier) run(stopping context.Context) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(stopping))
	defer cancel()
	context.AfterFunc(stopping, func() { time.AfterFunc(lastWord, cancel) })
	c.lanes = []*lane{{standing: map[string]*record{}}}
	for stopping.Err() == nil {
		c.takeUp()
		c.look(stopping)
		rest := time.Until(c.notBefore)
		if rest <= 0 {
			if c.refresh(ctx) || c.sendNext(ctx) {
				continue
			}
			rest = lookEvery
		}
		c.count()
		select {
		case <-stopping.Done():
		case <-c.cue:
			c.looked = time.Time{}
		case <-time.After(min(rest, lookEvery)):
		}
	}
}

// takeUp applies any change in the receiver's settings, or in the daemon's groups.
func (c *courier) takeUp() {
	next := c.settings.Load()
	if c.Receiver != nil && next != c.Receiver && next.url.String() != c.url.String() {
		c.notBefore = time.Time{}
		c.pause = 0
		c.refreshed = time.Time{}
	}
	c.Receiver = next
	if outboxes := c.assigned.Swap(nil); outboxes != nil {
		c.lanes = c.lanes[:1]
		c.looked = time.Time{}
		c.refreshed = time.Time{}
		for _, o := range *outboxes {
			c.lanes = append(c.lanes, &lane{outbox: &o})
		}
	}
}

// look moves new records into the lanes.
func (c *courier) look(ctx context.Context) {
	first := c.lanes[0]
	for len(c.unstored) > 0 && len(first.queue) < mostQueued {
		first.queue = append(first.queue, <-c.unstored)
	}
	if time.Since(c.looked) < lookEvery {
		return
	}
	for _, l := range c.lanes {
		err := l.fill(ctx, c.Name)
		if ctx.Err() == nil {
			c.noteBroker(err)
		}
	}
	c.looked = time.Now()
	c.count()
}

func (c *courier) noteBroker(err error) {
	if err != nil && err.Error() != c.brokerTrouble {
		c.brokerTrouble = err.Error()
		c.log.Warn().Err(err).Msg("notifications wait for the broker")
	}
}

// count sets the gauge of records that wait.
func (c *courier) count() {
	waiting := len(c.unstored)
	for _, l := range c.lanes {
		for _, r := range l.queue {
			if l.wants(r, &c.filter) {
				waiting++
			}
		}
	}
	c.waiting.Set(float64(waiting))
}

// sendNext makes one attempt at the record that was stored first, and reports whether there was one.
func (c *courier) sendNext(ctx context.Context) bool {
	var l *lane
	for _, other := range c.lanes {
		if len(other.queue) > 0 && (l == nil || other.queue[0].stored.Before(l.queue[0].stored)) {
			l = other
		}
	}
	if l == nil {
		return false
	}
	r := l.queue[0]
	wanted := l.wants(r, &c.filter)
	if wanted {
		var before *alerts.Alert
		if sent := l.standing[r.ID]; sent != nil {
			before = &sent.Alert
		}
		body, err := c.body(r, before)
		switch f := c.attempt(ctx, body, err); {
		case f == nil:
			defer c.delivered.Inc() // once the place is saved
		case f.final:
			defer c.failed.Inc()
			c.log.Error().Str("alert", r.ID).Str("status", string(r.Status)).Str("cause", f.cause).
				Msg("the receiver refuses a record, which is passed over")
		default:
			return true
		}
	}
	err := l.advance(ctx, wanted)
	c.noteBroker(err)
	return true
}

// refresh keeps the standing alerts alive in Alertmanager, and reports whether it made an attempt.
func (c *courier) refresh(ctx context.Context) bool {
	if c.form != formAlertmanager || time.Since(c.refreshed) < refreshEvery {
		return false
	}
	c.refreshed = time.Now()
	var standing []postableAlert
	for _, l := range c.lanes {
		for _, r := range l.standing {
			standing = append(standing, c.postable(&r.Alert, c.refreshed))
		}
	}
	if len(standing) == 0 {
		return false
	}
	body, err := json.Marshal(standing)
	if f := c.attempt(ctx, body, err); f != nil && f.final {
		c.log.Error().Str("cause", f.cause).Msg("the receiver refuses the standing alerts")
	}
	return true
}

// attempt posts a body, and backs off if the failure is worth a retry. An error from making
// the body is a final failure.
func (c *courier) attempt(ctx context.Context, body []byte, err error) *failure {
	if err != nil {
		return &failure{cause: err.Error(), final: true}
	}
	f := post(ctx, c.url, body)
	if f == nil || f.final {
		if c.trouble != "" {
			c.log.Info().Msg("the receiver answers again")
		}
		c.pause = 0
		c.trouble = ""
		return f
	}
	c.retries.Inc()
	c.pause = min(max(2*c.pause, firstPause), longestPause)
	c.notBefore = time.Now().Add(max(c.pause, f.retryAfter))
	if f.cause != c.trouble && ctx.Err() == nil {
		c.trouble = f.cause
		c.log.Warn().Str("cause", f.cause).Msg("the receiver takes nothing; trying again until it does")
	}
	return f
}

package notify

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/internal/live/store"
)

// groupQueue keeps a backlog in step with a group's stream, and with the receiver's saved place.
type groupQueue struct {
	backlog
	// group is nil with no JetStream, and then one queue takes every group.
	group *Group
	// bookmark is nil until the place is read, and whenever it must be read again.
	bookmark *store.Bookmark
	// since is the start of the term in which it was read.
	since time.Time
	// loaded says that the backlog is that of a saved place.
	loaded bool
	// read is the last entry that was queued, and counted how many alerts were stored up to it.
	read    uint64
	counted int64
	// surveyed is when the place's StandingFrom was last worked out.
	surveyed time.Time
	// unreadable says why the stream could not be read.
	unreadable string
	// onMissed is told of records as they are found to be lost.
	onMissed func(store.Missed)

	// The rest is for Alertmanager. refreshing says that the last refresh had something to send.
	ended      []postableAlert
	refreshed  time.Time
	refreshing bool
}

// held reports whether the daemon is sure to hold the group.
func (q *groupQueue) held() bool { return q.group == nil || time.Now().Before(q.group.Term().Until) }

// lapsed reports whether the lease has run out, as against being given up or known to be lost.
func (q *groupQueue) lapsed() bool { return !q.held() && !q.group.Term().Until.IsZero() }

// ready reports whether records may be sent. After a break in the lease, another daemon may have sent them.
func (q *groupQueue) ready() bool {
	return q.group == nil || (q.bookmark != nil && q.held() && q.group.Term().Since.Equal(q.since))
}

// miss counts records that the receiver will never get.
func (q *groupQueue) miss(records int64, cause string) {
	missed := store.Missed{Records: records, Time: time.Now().UTC(), Cause: cause}
	q.place.Missed = addMissed(q.place.Missed, missed)
	q.unsaved = true
	q.onMissed(missed)
}

// open goes on from a bookmark that was read in the given term. What is in memory stays unless
// another daemon has moved the place, since the stream may have dropped it, or a save have failed.
func (q *groupQueue) open(ctx context.Context, b *store.Bookmark, since time.Time, f *Filter) error {
	q.bookmark = nil
	sameRecords := b.Stream == q.place.Stream && b.Last() >= q.read
	if q.loaded && sameRecords && b.Own() {
		q.unsaved = q.unsaved || b.Unsaved || b.Sequence != q.place.Sequence
	} else {
		lost := 0
		if !sameRecords {
			lost = q.lostWith(b)
		}
		if err := q.load(ctx, b, f); err != nil {
			return err
		}
		if lost > 0 {
			q.miss(int64(lost), "the stream that held them was lost")
		}
	}
	q.bookmark = b
	q.since = since
	return nil
}

// lostWith counts the records that wait, and that the bookmark's stream does not hold.
func (q *groupQueue) lostWith(b *store.Bookmark) (lost int) {
	for _, r := range q.records {
		if r.waits && (b.Stream != q.place.Stream || r.sequence > b.Last()) {
			lost++
		}
	}
	return lost
}

// load starts afresh from a saved place.
func (q *groupQueue) load(ctx context.Context, b *store.Bookmark, f *Filter) error {
	fresh := newBacklog(b.Place)
	fresh.unsaved = b.Unsaved
	for id, sequence := range b.Standing {
		e, err := b.After(ctx, sequence-1)
		if err != nil {
			return err
		}
		if e != nil && e.Sequence == sequence { // or else it has left the stream
			fresh.standing[id] = parse(e)
		}
	}
	// Alerts that were too many to list are found again in the stream.
	for next := b.StandingFrom; next > 0 && next <= b.Sequence; {
		e, err := b.After(ctx, next-1)
		if err != nil {
			return err
		}
		if e == nil || e.Sequence > b.Sequence {
			break
		}
		if r := parse(e); fresh.wants(r, f) {
			fresh.follow(r)
		}
		next = e.Sequence + 1
	}
	q.backlog = fresh
	q.loaded = true
	q.read = b.Sequence
	q.counted = b.Count
	q.ended = nil
	q.refreshed = time.Time{}
	return nil
}

// fill queues the records that have been stored since the last call.
func (q *groupQueue) fill(ctx context.Context, receiver string, f *Filter) error {
	if q.group == nil || !q.held() {
		return nil
	}
	if !q.ready() {
		since := q.group.Term().Since
		b, err := openPlace(ctx, q.group, receiver)
		if err == nil {
			err = q.open(ctx, b, since, f)
		}
		if err != nil {
			return err
		}
	}
	for len(q.records) < maxQueued {
		e, err := q.bookmark.Next(ctx, q.read)
		if err != nil && q.read < q.place.Urgent {
			q.bookmark = nil // it is not known yet which of the records went ahead of their turn
		}
		if e == nil {
			return err
		}
		q.take(e, f)
	}
	return nil
}

// take queues an entry, and counts the alerts that were stored between it and the last.
func (q *groupQueue) take(e *store.Entry, f *Filter) {
	r := parse(e)
	between := e.Count - q.counted
	if e.Data != nil {
		between--
	}
	if between > 0 && q.counted != store.Uncounted {
		r.missed = store.Missed{Records: between, Time: time.Now().UTC(), Cause: "they left the stream before they were sent"}
		q.onMissed(r.missed)
	}
	q.read = e.Sequence
	q.counted = e.Count
	q.add(r, f)
}

// save stores the place, if it has changed. Sending goes on if that fails: the worst that follows is a repeat.
func (q *groupQueue) save(ctx context.Context) error {
	if q.group == nil || !q.unsaved || q.bookmark == nil || !q.held() {
		return nil
	}
	q.noteStanding()
	q.bookmark.Place = q.place
	err := q.bookmark.Save(ctx)
	q.unsaved = err != nil
	if errors.Is(err, store.ErrPlaceMoved) {
		q.bookmark = nil
		return nil
	}
	return err
}

// noteStanding puts the standing alerts in the place. Neither its size nor the work grows with them.
func (q *groupQueue) noteStanding() {
	if len(q.standing) <= store.MaxListed {
		q.place.StandingFrom = 0
		q.place.Standing = map[string]uint64{}
		for id, sent := range q.standing {
			q.place.Standing[id] = sent.sequence
		}
		return
	}
	q.place.Standing = nil
	// An earlier start than need be costs only time, at the next load.
	if q.place.StandingFrom != 0 && time.Since(q.surveyed) < time.Minute {
		return
	}
	q.surveyed = time.Now()
	from := uint64(math.MaxUint64)
	for _, sent := range q.standing {
		from = min(from, sent.sequence)
	}
	q.place.StandingFrom = min(from, q.place.Sequence+1) // what waits behind an urgent record will stand too
}

package notify

import (
	"context"
	"encoding/json"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// maxQueued bounds what a queue holds in memory.
const maxQueued = 10_000

// groupQueue holds the records of one group on their way to one receiver.
type groupQueue struct {
	// outbox is nil with no JetStream, and then one queue takes every group.
	outbox *store.Outbox
	// bookmark is nil until the queue is opened, and after a place could not be saved.
	bookmark *store.Bookmark
	records  []*record
	// read is the last record that was queued.
	read uint64
	// standing has the last record sent of each alert that has not resolved.
	standing map[string]*record
}

// parse returns nil for data that is not an alert record.
func parse(data []byte, sequence uint64, stored time.Time) *record {
	r := &record{data: data, sequence: sequence, stored: stored}
	if json.Unmarshal(data, &r.Alert) != nil || r.ID == "" {
		return nil
	}
	return r
}

// open goes back to the stored place.
func (q *groupQueue) open(ctx context.Context, receiver string) error {
	b, err := q.outbox.Open(ctx, receiver)
	if err != nil {
		return err
	}
	standing := map[string]*record{}
	for id, sequence := range b.Standing {
		msg, err := b.After(ctx, sequence-1)
		if err != nil {
			return err
		}
		if msg == nil || msg.Sequence != sequence {
			continue // it has left the stream
		}
		if r := parse(msg.Data, sequence, msg.Time); r != nil {
			standing[id] = r
		}
	}
	q.bookmark = b
	q.read = b.Sequence
	q.standing = standing
	return nil
}

// fill queues the records that have been stored since the last call.
func (q *groupQueue) fill(ctx context.Context, receiver string) error {
	if q.outbox == nil {
		return nil
	}
	if q.bookmark == nil {
		if err := q.open(ctx, receiver); err != nil {
			return err
		}
	}
	for len(q.records) < maxQueued {
		msg, err := q.bookmark.After(ctx, q.read)
		if msg == nil {
			return err
		}
		q.read = msg.Sequence
		if r := parse(msg.Data, msg.Sequence, msg.Time); r != nil {
			q.records = append(q.records, r)
		}
	}
	return nil
}

// wants reports whether to send a record. An alert that was sent is followed to its end,
// even if the filter has changed since.
func (q *groupQueue) wants(r *record, f *Filter) bool {
	return q.standing[r.ID] != nil || f.Passes(&r.Alert)
}

// advance moves past the first record, and saves the place.
func (q *groupQueue) advance(ctx context.Context, wanted bool) error {
	r := q.records[0]
	q.records[0] = nil
	q.records = q.records[1:]
	if r.Status == alerts.Resolved {
		delete(q.standing, r.ID)
	} else if wanted {
		q.standing[r.ID] = r
	}
	if q.outbox == nil {
		return nil
	}
	q.bookmark.Sequence = r.sequence
	q.bookmark.Standing = map[string]uint64{}
	for id, sent := range q.standing {
		q.bookmark.Standing[id] = sent.sequence
	}
	err := q.bookmark.Save(ctx)
	if err != nil { // another daemon may be further on
		q.bookmark = nil
		q.records = nil
	}
	return err
}

package notify

import (
	"context"
	"encoding/json"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// mostQueued bounds what a lane holds in memory.
const mostQueued = 10_000

// lane holds the records of one group on their way to one receiver.
type lane struct {
	// outbox is nil with no JetStream, and then one lane takes every group.
	outbox *store.Outbox
	// bookmark is nil until the lane is opened, and after a place could not be saved.
	bookmark *store.Bookmark
	queue    []*record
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
func (l *lane) open(ctx context.Context, receiver string) error {
	b, err := l.outbox.Open(ctx, receiver)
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
	l.bookmark = b
	l.read = b.Sequence
	l.standing = standing
	return nil
}

// fill queues the records that have been stored since the last call.
func (l *lane) fill(ctx context.Context, receiver string) error {
	if l.outbox == nil {
		return nil
	}
	if l.bookmark == nil {
		if err := l.open(ctx, receiver); err != nil {
			return err
		}
	}
	for len(l.queue) < mostQueued {
		msg, err := l.bookmark.After(ctx, l.read)
		if msg == nil {
			return err
		}
		l.read = msg.Sequence
		if r := parse(msg.Data, msg.Sequence, msg.Time); r != nil {
			l.queue = append(l.queue, r)
		}
	}
	return nil
}

// wants reports whether to send a record. An alert that was sent is followed to its end,
// even if the filter has changed since.
func (l *lane) wants(r *record, f *Filter) bool {
	return l.standing[r.ID] != nil || f.Passes(&r.Alert)
}

// advance moves past the first record, and saves the place.
func (l *lane) advance(ctx context.Context, wanted bool) error {
	r := l.queue[0]
	l.queue[0] = nil
	l.queue = l.queue[1:]
	if r.Status == alerts.Resolved {
		delete(l.standing, r.ID)
	} else if wanted {
		l.standing[r.ID] = r
	}
	if l.outbox == nil {
		return nil
	}
	l.bookmark.Sequence = r.sequence
	l.bookmark.Standing = map[string]uint64{}
	for id, sent := range l.standing {
		l.bookmark.Standing[id] = sent.sequence
	}
	err := l.bookmark.Save(ctx)
	if err != nil { // another daemon may be further on
		l.bookmark = nil
		l.queue = nil
	}
	return err
}

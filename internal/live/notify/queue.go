package notify

import (
	"encoding/json"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// maxQueued bounds what a queue holds in memory.
const maxQueued = 10_000

// record is an entry of the stream on its way to one receiver. It has no ID if it is no alert record.
type record struct {
	alerts.Alert
	// data is the bytes that were published.
	data     []byte
	sequence uint64
	count    int64
	stored   time.Time

	// waits is false once it is sent or passed over, and if it is not wanted.
	waits bool
	// alone says that it shares no message, since one that held it was refused.
	alone bool
	// missed counts the alert records just before it that left the stream unread.
	missed store.Missed
}

func parse(e *store.Entry) *record {
	r := &record{data: e.Data, sequence: e.Sequence, count: e.Count, stored: e.Time}
	if json.Unmarshal(e.Data, &r.Alert) != nil {
		r.Alert = alerts.Alert{}
	}
	return r
}

func (r *record) isUrgent() bool { return r.Severity == alerts.Critical && r.Status != alerts.Resolved }

// backlog is the records of one group that wait for one receiver, and what it has been sent.
// It knows no broker.
type backlog struct {
	// place is up to date but for its standing alerts.
	place store.Place
	// unsaved says that the place has changed since it was stored.
	unsaved bool
	// records are in the stream's order. urgent has the critical ones again, each behind the
	// earlier records of its alert. The first of each list waits.
	records, urgent []*record
	// ordinary has the records that wait and are not among the urgent, by their alert's ID.
	ordinary map[string][]*record
	waiting  int
	// missedAhead sums what was missed before the records, which the place does not count yet.
	missedAhead store.Missed
	// standing has the last record sent of each alert that has not resolved.
	standing map[string]*record
}

func newBacklog(place store.Place) backlog {
	return backlog{place: place, ordinary: map[string][]*record{}, standing: map[string]*record{}}
}

// wants reports whether to send a record. An alert that was sent is followed to its end,
// even if the filter has changed since.
func (b *backlog) wants(r *record, f *Filter) bool {
	return r.ID != "" && (b.standing[r.ID] != nil || f.Passes(&r.Alert))
}

// add queues the stream's next record.
func (b *backlog) add(r *record, f *Filter) {
	b.records = append(b.records, r)
	b.missedAhead = addMissed(b.missedAhead, r.missed)
	if b.wants(r, f) {
		r.waits = true
		b.waiting++
		b.ordinary[r.ID] = append(b.ordinary[r.ID], r)
	}
	if r.waits && r.isUrgent() {
		life := b.ordinary[r.ID]
		delete(b.ordinary, r.ID)
		b.urgent = append(b.urgent, life...)
		if r.sequence != 0 && r.sequence <= b.place.Urgent { // it went ahead of its turn before the place was saved
			b.finish(life)
		}
	}
	b.advance()
}

// refilter drops the records that a new filter does not want.
func (b *backlog) refilter(f *Filter) {
	for _, r := range b.records {
		if r.waits && !b.wants(r, f) {
			b.stopWaiting(r)
		}
	}
	b.advance()
}

// next returns up to so many records that may be sent together, from the urgent ones or from all.
func (b *backlog) next(urgent bool, most int) (records []*record) {
	list := b.records
	if urgent {
		list = b.urgent
	}
	for _, r := range list {
		if len(records) == most || (len(records) > 0 && (r.alone || records[0].alone)) {
			break
		}
		if r.waits {
			records = append(records, r)
		}
	}
	return records
}

// finish notes that records were sent or passed over.
func (b *backlog) finish(records []*record) {
	for _, r := range records {
		b.stopWaiting(r)
		b.follow(r)
		if r.isUrgent() {
			b.place.Urgent = max(b.place.Urgent, r.sequence)
		}
	}
	b.unsaved = true
	b.advance()
}

// follow keeps the standing alerts up to date with a record that was sent.
func (b *backlog) follow(r *record) {
	if r.Status == alerts.Resolved {
		delete(b.standing, r.ID)
	} else {
		b.standing[r.ID] = r
	}
}

func (b *backlog) stopWaiting(r *record) {
	r.waits = false
	b.waiting--
	life := b.ordinary[r.ID]
	for len(life) > 0 && !life[0].waits {
		life = life[1:]
	}
	if len(life) == 0 {
		delete(b.ordinary, r.ID)
	} else {
		b.ordinary[r.ID] = life
	}
}

// advance moves the place up to the first record that waits.
func (b *backlog) advance() {
	for len(b.urgent) > 0 && !b.urgent[0].waits {
		b.urgent[0] = nil
		b.urgent = b.urgent[1:]
	}
	for len(b.records) > 0 && !b.records[0].waits {
		r := b.records[0]
		b.records[0] = nil
		b.records = b.records[1:]
		b.place.Sequence = r.sequence
		b.place.Count = r.count
		b.place.Missed = addMissed(b.place.Missed, r.missed)
		b.missedAhead.Records = max(0, b.missedAhead.Records-r.missed.Records)
		b.unsaved = true
	}
}

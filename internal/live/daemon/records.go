package daemon

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/pitwatch/pitwatch/alerts/publish"
	"github.com/pitwatch/pitwatch/monitor"
)

// queue batches the records of one message. An alert then waits for a single round trip
// to the broker, however many records come before it.
type queue struct {
	records []monitor.Record
	encoded []publish.Record
	bytes   int64
}

const mostQueued = 64 << 10

// record publishes or queues one record of the monitor's.
func (g *group) record(r monitor.Record) {
	s := g.shift
	if s.broken != nil {
		return
	}
	if g.cursor.Sequence == s.message.Sequence {
		g.cursor.Index++
	} else {
		g.cursor = publish.Cursor{Input: s.identity, Sequence: s.message.Sequence}
	}
	g.retrace = true
	data, err := json.Marshal(r)
	switch {
	case err != nil:
	case g.writer != nil:
		g.enqueue(r, data)
	default:
		err = g.sendUnstored(r, data)
		if err == nil {
			g.written(r)
		}
	}
	g.failed(r, err)
}

func (g *group) enqueue(r monitor.Record, data []byte) {
	s := g.shift
	q := &g.queue
	// A record that the broker may find too large goes alone, so that no other is left out with it.
	if q.bytes+int64(len(data)) > min(mostQueued, s.conn.MaxPayload()/2) {
		g.flush()
	}
	if len(q.records) == 0 {
		s.waiting = append(s.waiting, g)
	}
	subject := s.layout.Stored(g.settings.Name) + r.Subject()
	q.records = append(q.records, r)
	q.encoded = append(q.encoded, publish.Record{Cursor: g.cursor, Subject: subject, Data: data})
	q.bytes += int64(len(data))
}

// flush stores the queued records.
func (g *group) flush() {
	s := g.shift
	q := g.queue
	g.queue = queue{}
	if len(q.records) == 0 || s.broken != nil {
		return
	}
	err := g.writer.WriteAll(s.writes, q.encoded, func(i int) { g.written(q.records[i]) })
	g.failed(q.records[0], err)
}

// failed stops the shift at any error, except that a record which is too large is skipped.
func (g *group) failed(r monitor.Record, err error) {
	if errors.Is(err, nats.ErrMaxPayload) {
		g.log.Error().Str("subject", r.Subject()).Msg("a record is over the broker's max_payload, and is left out")
	} else if err != nil {
		g.shift.broken = fmt.Errorf("publishing %s: %w", r.Subject(), err)
	}
}

func (g *group) written(r monitor.Record) {
	g.shift.recorded[g.settings.Name] = true
	if _, alert := r.(*monitor.AlertRecord); !alert {
		g.flowing = true
	}
	g.logRecord(r)
}

// sendUnstored publishes a record on a broker with no JetStream.
func (g *group) sendUnstored(r monitor.Record, data []byte) error {
	s := g.shift
	g.unsaved = true
	if _, alert := r.(*monitor.AlertRecord); alert && s.Notifier != nil {
		s.Notifier.Unstored(data)
	}
	id := sha256.Sum256(data)
	return s.conn.PublishMsg(&nats.Msg{
		Subject: s.layout.Prefix + "." + r.Subject(),
		Data:    data,
		Header:  nats.Header{nats.MsgIdHdr: {fmt.Sprintf("%x", id[:16])}},
	})
}

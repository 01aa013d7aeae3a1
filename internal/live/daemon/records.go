package daemon

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/pitwatch/pitwatch/alerts/publish"
	"github.com/pitwatch/pitwatch/internal/live/refusal"
	"github.com/pitwatch/pitwatch/monitor"
)

// queue batches the records of one message. An alert then waits for a single round trip
// to the broker, however many records come before it.
type queue struct {
	records []monitor.Record
	encoded []publish.Record
	bytes   int64
}

const maxQueuedBytes = 64 << 10

// record publishes or queues one record of the monitor's.
func (g *group) record(r monitor.Record) {
	w := g.worker
	if w.storeErr != nil || w.message == nil { // what a history leaves is for publishFromHistory
		return
	}
	if g.writer != nil && w.message.Sequence <= g.releasedThrough {
		return
	}
	if g.cursor.Sequence == w.message.Sequence {
		g.cursor.Index++
	} else {
		g.cursor = publish.Cursor{Input: w.identity, Sequence: w.message.Sequence}
	}
	g.tracesStale = true
	data, err := json.Marshal(r)
	switch {
	case err != nil:
	case g.writer != nil:
		g.enqueue(r, data)
	default:
		err = g.sendUnstored(r, data)
		if err == nil {
			g.onPublished(r)
		}
	}
	g.handlePublishError(r, err)
}

func (g *group) enqueue(r monitor.Record, data []byte) {
	w := g.worker
	q := &g.queue
	// A record that the broker may find too large goes alone, so that no other is left out with it.
	if q.bytes+int64(len(data)) > min(maxQueuedBytes, w.conn.MaxPayload()/2) {
		g.flush()
	}
	if len(q.records) == 0 {
		w.waiting = append(w.waiting, g)
	}
	subject := w.layout.Stored(g.settings.Name) + r.Subject()
	q.records = append(q.records, r)
	q.encoded = append(q.encoded, publish.Record{Cursor: g.cursor, Subject: subject, Data: data})
	q.bytes += int64(len(data))
}

// flush stores the queued records.
func (g *group) flush() {
	w := g.worker
	q := g.queue
	g.queue = queue{}
	if len(q.records) == 0 || w.storeErr != nil {
		return
	}
	err := g.writer.WriteAll(w.writeCtx, q.encoded, func(i int) { g.onPublished(q.records[i]) })
	g.handlePublishError(q.records[0], err)
}

// handlePublishError stops the worker at any error, except that a record which is too large is skipped.
func (g *group) handlePublishError(r monitor.Record, err error) {
	if errors.Is(err, nats.ErrMaxPayload) {
		g.log.Error().Str("subject", r.Subject()).Msg("a record is over the broker's max_payload, and is left out")
	} else if err != nil {
		g.worker.storeErr = fmt.Errorf("publishing %s: %w", r.Subject(), err)
	}
}

func (g *group) onPublished(r monitor.Record) {
	g.recorded = true
	switch r := r.(type) {
	case *monitor.AlertRecord, *monitor.AckRecord:
	case *monitor.LedgerRecord:
		g.trimDays(r)
	case *monitor.PortfolioRecord:
		g.trimReports(r)
		g.producing = true
	case *refusal.Record:
		g.dropOldRefusals()
	default:
		g.producing = true
	}
	g.logRecord(r)
}

// sendUnstored publishes a record on a broker with no JetStream.
func (g *group) sendUnstored(r monitor.Record, data []byte) error {
	w := g.worker
	g.unsaved = true
	if _, alert := r.(*monitor.AlertRecord); alert && w.Notifier != nil {
		w.Notifier.Unstored(data)
	}
	id := sha256.Sum256(data)
	return w.conn.PublishMsg(&nats.Msg{
		Subject: w.layout.Prefix + "." + r.Subject(),
		Data:    data,
		Header:  nats.Header{nats.MsgIdHdr: {fmt.Sprintf("%x", id[:16])}},
	})
}

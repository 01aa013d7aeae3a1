package publish

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// Record is what Write takes.
type Record struct {
	Cursor  Cursor
	Subject string
	Data    []byte
}

// WriteAll is Write for records in their order, in one round trip where it can be. It
// calls written with the index of each that was new. After an error, write them again.
func (w *Writer) WriteAll(ctx context.Context, records []Record, written func(i int)) error {
	next := slices.IndexFunc(records, func(r Record) bool { return !w.covers(r.Cursor) })
	if next < 0 {
		return nil
	}
	// A replicated stream gets no chain: each replica checks the previous message's id for
	// itself, and a replica that has restarted may have forgotten that id.
	if len(records)-next > 1 && w.stream.CachedInfo().Config.Replicas <= 1 {
		stored, err := w.chain(ctx, records[next:])
		if err != nil {
			return err
		}
		for range stored {
			written(next)
			next++
		}
	}
	for ; next < len(records); next++ {
		r := &records[next]
		isNew, err := w.Write(ctx, r.Cursor, r.Subject, r.Data)
		if err != nil {
			return err
		}
		if isNew {
			written(next)
		}
	}
	return nil
}

// chain sends the records without waiting, and returns how many it is known to have stored.
// A sequence alone would let a record follow another writer's record in place of its own
// predecessor, so each record also names its predecessor's id. The acknowledgement of the
// last record then proves that all were stored.
func (w *Writer) chain(ctx context.Context, records []Record) (stored int, err error) {
	name := rand.Text() + "."
	last := len(records) - 1
	count := w.count
	for i, r := range records {
		msg := w.message(r, uint64(i), count)
		count = Count(msg.Header)
		msg.Header.Set(jetstream.MsgIDHeader, name+strconv.Itoa(i))
		if i > 0 {
			msg.Header.Set(jetstream.ExpectedLastMsgIDHeader, name+strconv.Itoa(i-1))
		}
		if i == last {
			err = w.send(ctx, msg, r.Cursor)
		} else if err := w.js.Conn().PublishMsg(msg); err != nil {
			return 0, err
		}
	}
	if err == nil {
		return len(records), nil
	}
	if _, refused := errors.AsType[*jetstream.APIError](err); !refused {
		return 0, err
	}
	// The record that broke the chain will give its reason when it is written alone.
	if err := w.refresh(ctx); err != nil {
		return 0, err
	}
	if link, ours := strings.CutPrefix(w.lastID, name); ours {
		stored, err = strconv.Atoi(link)
		return stored + 1, err
	}
	return 0, nil
}

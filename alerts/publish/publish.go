// Package publish writes alerts and other records to a JetStream stream, each
// once and in order, however many publishers try and however often they crash.
package publish

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Cursor is a record's place in a deterministic fold.
type Cursor struct {
	// Input identifies the input stream, and Sequence the message in it that gave
	// rise to the record. Index counts that message's records.
	Input, Sequence, Index int64
}

const (
	cursorHeader = "Pitwatch-Cursor"
	cursorForm   = "%d.%d.%d"
	countHeader  = "Pitwatch-Count"
)

// Writer appends to one stream, on the condition that its last message is the one
// that the Writer knows of. It is not safe for concurrent use.
type Writer struct {
	js     jetstream.JetStream
	stream jetstream.Stream
	// fence is the stream sequence of the last message, which every write expects.
	fence uint64
	last  Cursor
	// lastID is the message id of the last message that refresh found.
	lastID string
	// counted starts the subjects of the records that are counted, and count is how many were written.
	counted string
	count   int64
}

// Open returns a Writer that knows the stream's last record.
func Open(ctx context.Context, js jetstream.JetStream, stream jetstream.Stream) (*Writer, error) {
	w := &Writer{js: js, stream: stream}
	return w, w.refresh(ctx)
}

// CountUnder has every record say how many so far, itself included, have a subject with this
// prefix. A reader can then tell how many of those the stream has dropped.
func (w *Writer) CountUnder(prefix string) { w.counted = prefix }

// Count returns the count that a stored record carries, or 0. See CountUnder.
func Count(header nats.Header) int64 {
	text := header.Get(countHeader)
	if text == "" {
		return 0
	}
	count, _ := strconv.ParseInt(text, 10, 64) // 0 if it is damaged
	return count
}

// Last returns the cursor of the last record, or zero.
func (w *Writer) Last() Cursor { return w.last }

// Rewind lets records follow the last one although their cursors do not. It is for
// an input stream that has lost its end.
func (w *Writer) Rewind() { w.last = Cursor{} }

// refresh reads the stream's last message, and moves the fence to it.
func (w *Writer) refresh(ctx context.Context) error {
	info, err := w.stream.Info(ctx)
	if err != nil || info.State.LastSeq == w.fence {
		return err
	}
	last, err := w.stream.GetMsg(ctx, info.State.LastSeq)
	if err == nil {
		w.lastID = last.Header.Get(jetstream.MsgIDHeader)
		w.count = Count(last.Header)
		var c Cursor
		if _, err := fmt.Sscanf(last.Header.Get(cursorHeader), cursorForm, &c.Input, &c.Sequence, &c.Index); err == nil {
			w.last = c
		}
	} else if !errors.Is(err, jetstream.ErrMsgNotFound) { // as after a purge
		return err
	}
	w.fence = info.State.LastSeq
	return nil
}

// covers reports whether the stream already holds the record at c.
func (w *Writer) covers(c Cursor) bool {
	return c.Input == w.last.Input && cmp.Or(cmp.Compare(c.Sequence, w.last.Sequence), cmp.Compare(c.Index, w.last.Index)) <= 0
}

// Write stores a record unless the stream holds it already, and reports whether it
// was new. After an error the record may or may not be there: write it again.
func (w *Writer) Write(ctx context.Context, c Cursor, subject string, record []byte) (written bool, err error) {
	const attempts = 5
	for attempt := 0; !w.covers(c); attempt++ {
		if attempt == attempts {
			return false, err
		}
		if err = w.put(ctx, c, subject, record); err == nil {
			return true, nil
		}
		if !isWrongSequence(err) {
			return false, err
		}
		time.Sleep(time.Duration(attempt) * 20 * time.Millisecond) // for a write in flight
		if err := w.refresh(ctx); err != nil {
			return false, err
		}
	}
	return false, nil
}

// Append stores a record that no input gave rise to, and leaves the cursor where it
// is. It fails if someone else has written since this Writer last looked.
func (w *Writer) Append(ctx context.Context, subject string, record []byte) error {
	return w.put(ctx, w.last, subject, record)
}

func (w *Writer) put(ctx context.Context, c Cursor, subject string, record []byte) error {
	return w.send(ctx, w.message(Record{Cursor: c, Subject: subject, Data: record}, 0, w.count), c)
}

// message is a record that is stored only if the given number of others has followed the fence.
// count is that of the record before it.
func (w *Writer) message(r Record, after uint64, count int64) *nats.Msg {
	header := nats.Header{
		cursorHeader:                    {fmt.Sprintf(cursorForm, r.Cursor.Input, r.Cursor.Sequence, r.Cursor.Index)},
		jetstream.ExpectedLastSeqHeader: {strconv.FormatUint(w.fence+after, 10)},
	}
	if w.counted != "" && strings.HasPrefix(r.Subject, w.counted) {
		count++
	}
	if count > 0 {
		header.Set(countHeader, strconv.FormatInt(count, 10))
	}
	return &nats.Msg{Subject: r.Subject, Data: r.Data, Header: header}
}

func (w *Writer) send(ctx context.Context, msg *nats.Msg, c Cursor) error {
	ack, err := w.js.PublishMsg(ctx, msg)
	if err == nil {
		w.fence, w.last = ack.Sequence, c
		w.count = Count(msg.Header)
	}
	return err
}

// isWrongSequence reports whether a write was refused because the stream has moved past the fence.
func isWrongSequence(err error) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok &&
		(refusal.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence ||
			refusal.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequenceConstant)
}

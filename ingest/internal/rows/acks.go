package rows

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/ingest/internal/message"
)

// Ack is a line of a file that acknowledges an alert.
type Ack struct {
	text []byte
	line int32
	// at is its place in Unix nanoseconds. Unless it is timed, that is at first the last quote's above it, or Unplaced.
	at    int64
	timed bool
}

// AddAck takes one, whose own time and that of the last quote above it may each be zero.
func (l *Ledger) AddAck(text []byte, line int32, own, reached time.Time) {
	ack := Ack{text: text, line: line, at: Unplaced, timed: Plausible(own)}
	if ack.timed {
		ack.at = own.UnixNano()
	} else if !reached.IsZero() {
		ack.at = reached.UnixNano() + 1
	}
	l.Acks = append(l.Acks, ack)
}

// placeAcks puts each that has no time after all that is above it in the file, or after all
// other input if nothing is. The entries must be placed, and still in the order of their lines.
func (l *Ledger) placeAcks() {
	next, reached := 0, int64(Unplaced)
	for i := range l.Acks {
		ack := &l.Acks[i]
		for ; next < len(l.Entries) && l.Entries[next].Line < ack.line; next++ {
			reached = max(reached, l.Entries[next].At)
		}
		if !ack.timed {
			ack.at = max(ack.at, reached)
		}
		if ack.at == Unplaced {
			ack.at = math.MaxInt64
		}
	}
	slices.SortStableFunc(l.Acks, func(a, b Ack) int { return cmp.Compare(a.at, b.at) })
}

// ackReader merges acks into a ledger's rows.
type ackReader struct {
	Reader
	acks []Ack
	ref  int64
	// ahead is the ledger's next row, once it has been read.
	ahead Row
}

func (r *ackReader) Read(into *Row) error {
	if r.ahead.External == nil {
		if err := r.Reader.Read(&r.ahead); err != nil && (!errors.Is(err, io.EOF) || len(r.acks) == 0) {
			return err
		}
	}
	if !r.ackIsNext() {
		*into, r.ahead = r.ahead, Row{}
		return nil
	}
	ack := r.acks[0]
	r.acks = r.acks[1:]
	into.Time = time.Unix(0, ack.at).UTC()
	into.External = &message.External{Type: "ack", Time: into.Time, JSON: ack.text, Ref: r.ref + int64(ack.line)}
	return nil
}

func (r *ackReader) ackIsNext() bool {
	if len(r.acks) == 0 || r.ahead.External == nil {
		return len(r.acks) > 0
	}
	ack := &r.acks[0]
	return cmp.Or(cmp.Compare(ack.at, r.ahead.Time.UnixNano()), cmp.Compare(r.ref+int64(ack.line), r.ahead.External.Ref)) < 0
}

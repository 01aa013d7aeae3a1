package rows

import (
	"math"
	"slices"
	"time"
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

// noAccount marks an entry that stands for an ack.
const noAccount = -1

// withAcks returns a copy of the ledger with an entry for each ack. One with no time goes after all
// that is above it in the file, or after all other input if nothing is. The entries must be placed,
// and still in the order of their lines.
func (l *Ledger) withAcks() *Ledger {
	all := *l
	all.Entries = slices.Clone(l.Entries)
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
		all.Entries = append(all.Entries, Entry{At: ack.at, Account: noAccount, Line: ack.line, Item: int32(i)})
	}
	return &all
}

package stream

import "github.com/nats-io/nats.go/jetstream"

// place is the four numbers that end a delivered message's reply subject.
type place [4]int64

const (
	sequence = iota
	delivery
	arrival
	pending
)

// placeReader reads them itself once the client's parser has agreed with it, since
// that one costs as much as decoding and folding the quote.
type placeReader struct{ agreed bool }

func (r *placeReader) read(msg jetstream.Msg) (at place) {
	reply := msg.Reply()
	for field, i := pending, len(reply)-1; field >= 0; field, i = field-1, i-1 {
		var number int64
		for unit := int64(1); i >= 0 && reply[i] != '.'; i, unit = i-1, 10*unit {
			number += unit * int64(reply[i]-'0')
		}
		at[field] = number
	}
	if r.agreed {
		return at
	}
	meta, err := msg.Metadata()
	if err != nil {
		return place{}
	}
	theirs := place{int64(meta.Sequence.Stream), int64(meta.Sequence.Consumer), meta.Timestamp.UnixNano(), int64(meta.NumPending)}
	r.agreed = at == theirs
	return theirs
}

package stream

import "github.com/nats-io/nats.go/jetstream"

// metadata is the four numbers that end a delivered message's reply subject.
type metadata [4]int64

// The indexes of metadata.
const (
	sequence = iota
	delivery
	arrival
	pending
)

// metadataReader parses reply subjects itself, once the client's parser has agreed with it on a message.
// The client's parser costs as much as decoding and folding the quote.
type metadataReader struct{ agreed bool }

func (r *metadataReader) read(msg jetstream.Msg) (ours metadata) {
	reply := msg.Reply()
	i := len(reply) - 1
	for field := pending; field >= 0; field-- {
		var number int64
		unit := int64(1)
		for ; i >= 0 && reply[i] != '.'; i-- {
			number += unit * int64(reply[i]-'0')
			unit *= 10
		}
		ours[field] = number
		i-- // past the dot
	}
	if r.agreed {
		return ours
	}
	meta, err := msg.Metadata()
	if err != nil {
		return metadata{}
	}
	theirs := metadata{
		sequence: int64(meta.Sequence.Stream),
		delivery: int64(meta.Sequence.Consumer),
		arrival:  meta.Timestamp.UnixNano(),
		pending:  int64(meta.NumPending),
	}
	r.agreed = ours == theirs
	return theirs
}

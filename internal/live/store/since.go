package store

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Since yields in order the input on some subjects that arrived after a time, up to a sequence.
// It needs no consumer, of which an account may allow only one. An error ends it.
func (in *Input) Since(
	ctx context.Context, subjects []string, after time.Time, through uint64,
) iter.Seq2[*jetstream.RawStreamMsg, error] {
	return func(yield func(*jetstream.RawStreamMsg, error) bool) {
		// Others use the input's own handle meanwhile, and change it.
		input, err := in.js.Stream(ctx, in.layout.InputName())
		if err != nil {
			yield(nil, err)
			return
		}
		var heads []*jetstream.RawStreamMsg // the next of each subject that has any
		for _, subject := range subjects {
			first, err := firstAfter(ctx, input, subject, after)
			if err != nil {
				yield(nil, err)
				return
			}
			heads = append(heads, first)
		}
		for {
			heads = slices.DeleteFunc(heads, func(m *jetstream.RawStreamMsg) bool { return m == nil || m.Sequence > through })
			if len(heads) == 0 {
				return
			}
			slices.SortFunc(heads, func(a, b *jetstream.RawStreamMsg) int { return cmp.Compare(a.Sequence, b.Sequence) })
			if !yield(heads[0], nil) {
				return
			}
			next, err := nextOn(ctx, input, heads[0].Subject, heads[0].Sequence+1)
			if err != nil {
				yield(nil, err)
				return
			}
			heads[0] = next
		}
	}
}

// firstAfter finds by bisection a subject's first message that arrived after a time, or nil.
func firstAfter(ctx context.Context, stream jetstream.Stream, subject string, after time.Time) (*jetstream.RawStreamMsg, error) {
	first, err := LastOn(ctx, stream, subject)
	if err != nil || !first.Time.After(after) {
		return nil, err
	}
	for low, high := uint64(1), first.Sequence; low < high; {
		middle := low + (high-low)/2
		msg, err := nextOn(ctx, stream, subject, middle)
		switch {
		case err != nil || msg == nil:
			return nil, err
		case msg.Time.After(after):
			first, high = msg, middle
		default:
			low = msg.Sequence + 1
		}
	}
	return first, nil
}

// nextOn returns a subject's first message from a sequence on, or nil.
func nextOn(ctx context.Context, stream jetstream.Stream, subject string, from uint64) (*jetstream.RawStreamMsg, error) {
	msg, err := stream.GetMsg(ctx, from, jetstream.WithGetMsgSubject(subject))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return msg, err
}

package store

import (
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
		var heads []*jetstream.RawStreamMsg // the next of each subject that has any
		for _, subject := range subjects {
			first, err := in.firstAfter(ctx, subject, after)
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
			slices.SortFunc(heads, func(a, b *jetstream.RawStreamMsg) int { return int(a.Sequence) - int(b.Sequence) })
			if !yield(heads[0], nil) {
				return
			}
			next, err := in.nextOn(ctx, heads[0].Subject, heads[0].Sequence+1)
			if err != nil {
				yield(nil, err)
				return
			}
			heads[0] = next
		}
	}
}

// firstAfter finds by bisection a subject's first message that arrived after a time, or nil.
func (in *Input) firstAfter(ctx context.Context, subject string, after time.Time) (*jetstream.RawStreamMsg, error) {
	first, err := LastOn(ctx, in, subject)
	if err != nil || !first.Time.After(after) {
		return nil, err
	}
	for low, high := uint64(1), first.Sequence; low < high; {
		middle := low + (high-low)/2
		msg, err := in.nextOn(ctx, subject, middle)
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
func (in *Input) nextOn(ctx context.Context, subject string, from uint64) (*jetstream.RawStreamMsg, error) {
	msg, err := in.GetMsg(ctx, from, jetstream.WithGetMsgSubject(subject))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return msg, err
}

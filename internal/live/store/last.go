package store

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

// LastOn returns the last message on a subject, which is zero if there is none.
func LastOn(ctx context.Context, stream jetstream.Stream, subject string) (*jetstream.RawStreamMsg, error) {
	msg, err := stream.GetLastMsgForSubject(ctx, subject)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return &jetstream.RawStreamMsg{}, nil
	}
	return msg, err
}

// lastOf returns a stream's last message on a subject, or nil if it cannot be had.
func lastOf(ctx context.Context, js jetstream.JetStream, name, subject string) *jetstream.RawStreamMsg {
	s, err := js.Stream(ctx, name)
	if err != nil {
		return nil
	}
	last, _ := s.GetLastMsgForSubject(ctx, subject)
	return last
}

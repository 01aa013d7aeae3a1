package store

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/nats-io/nats.go/jetstream"
)

func (s *streamSnapshots) Gone(ctx context.Context) bool {
	_, err := s.stream.GetLastMsgForSubject(ctx, s.subject+"head")
	return errors.Is(err, jetstream.ErrMsgNotFound) || errors.Is(err, jetstream.ErrStreamNotFound)
}

func (s *fileSnapshots) Gone(context.Context) bool {
	info, err := os.Stat(s.latest)
	return errors.Is(err, fs.ErrNotExist) || (err == nil && info.Size() == 0 && s.latestGood)
}

// KeptRecords returns a group's output stream, without making one.
func (l *Layout) KeptRecords(ctx context.Context, js jetstream.JetStream, group string) (jetstream.Stream, error) {
	return js.Stream(ctx, l.name("OUT_"+group))
}

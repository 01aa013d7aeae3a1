package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"
)

// grow makes room in the state stream for a snapshot of the given size, and for as much again
// if the account has that. A stream that an operator made keeps its limit.
func (s *streamSnapshots) grow(ctx context.Context, size int) error {
	info, err := s.info(ctx)
	if err != nil {
		return err
	}
	c := info.Config
	had := c.MaxBytes
	if had <= 0 || c.Metadata[identityKey] == "" {
		return errCannotGrow
	}
	err = errCannotGrow
	needed := int64(size+size/16) + minStreamBytes/4 // with the messages' own bytes, and receivers' places
	for _, room := range []int64{2 * needed, needed} {
		c.MaxBytes = int64(info.State.Bytes) + room
		if c.MaxBytes <= had {
			break
		}
		if _, err = s.js.UpdateStream(ctx, c); !noRoom(err) {
			break
		}
	}
	return err
}

// info asks through a handle of its own, since asking changes a handle and the groups share theirs.
func (s *streamSnapshots) info(ctx context.Context, options ...jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	stream, err := s.js.Stream(ctx, s.name)
	if err != nil {
		return nil, err
	}
	return stream.Info(ctx, options...)
}

var errCannotGrow = errors.New("the stream is not to be grown")

// keepOnlyLatest removes the snapshot before the latest, and what any interrupted save has left.
func (s *streamSnapshots) keepOnlyLatest(ctx context.Context, _ int) error {
	info, err := s.info(ctx, jetstream.WithSubjectFilter(s.subject+"*"))
	if err != nil {
		return err
	}
	// Another daemon's snapshots are not this one's to remove.
	if err := s.checkFence(ctx); err != nil {
		return err
	}
	for subject := range info.State.Subjects {
		switch {
		case subject == s.subject+"head":
		case subject != s.goodSubject:
			err = s.stream.Purge(ctx, jetstream.WithPurgeSubject(subject))
		default: // earlier releases have one subject for all chunks
			err = s.purgeBefore(ctx, subject, s.good[0])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// noRoomFor says what to do about a snapshot that the broker refuses.
func (s *streamSnapshots) noRoomFor(size int, refusal error) error {
	const mib = 1 << 20
	return fmt.Errorf("%w; stream %s needs room for two snapshots of %.1f MiB: "+
		"raise its max_bytes or the account's limit on storage, or lower nats.max_bytes",
		refusal, s.name, float64(size)/mib)
}

package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// ErrWorkQueue says that the quotes are in a stream that cannot be shared.
var ErrWorkQueue = errors.New("it is a work queue, so reading it would take the quotes away from their owner; give pitwatch other subjects")

// identityKey is in the input stream's metadata. Unlike the time of creation, it
// is the same on every replica and after a restore.
const identityKey = "pitwatch_identity"

// Input is the stream that orders everything that the fold sees.
type Input struct {
	jetstream.Stream
	// Identity tells this stream from any other that has had its name.
	Identity int64
	// Sources names the user's own streams that it copies quotes from.
	Sources []string
}

// Input returns the input stream, making it if need be. Quotes that a stream of
// the user's already holds are copied from there.
func (l *Layout) Input(ctx context.Context, js jetstream.JetStream) (*Input, error) {
	want := jetstream.StreamConfig{
		Name: l.name("IN"), Subjects: l.Own(), Replicas: l.Replicas, MaxAge: l.MaxAge.Duration, MaxBytes: l.MaxBytes,
		Duplicates: min(2*time.Minute, l.MaxAge.Duration), Metadata: map[string]string{identityKey: strconv.FormatInt(time.Now().UnixNano(), 10)},
	}
	for _, subject := range l.Subjects {
		if err := capture(ctx, js, &want, subject); err != nil {
			return nil, err
		}
	}
	s, err := ensure(ctx, js, want, mergeInput)
	if err != nil {
		return nil, err
	}
	in := &Input{Stream: s, Identity: identity(s.CachedInfo())}
	for _, source := range want.Sources {
		in.Sources = append(in.Sources, source.Name)
	}
	return in, nil
}

func identity(info *jetstream.StreamInfo) int64 {
	id, err := strconv.ParseInt(info.Config.Metadata[identityKey], 10, 64)
	if err != nil {
		return info.Created.UnixNano() // someone else made it
	}
	return id
}

// capture adds a subject to the stream, or else the streams that hold it as sources.
func capture(ctx context.Context, js jetstream.JetStream, c *jetstream.StreamConfig, subject string) error {
	held, holders := false, js.ListStreams(ctx, jetstream.WithStreamListSubject(subject))
	var refusal error
	for holder := range holders.Info() {
		name := holder.Config.Name
		if name == c.Name {
			continue
		}
		if held = true; holder.Config.Retention == jetstream.WorkQueuePolicy {
			refusal = fmt.Errorf("stream %s holds %s: %w", name, subject, ErrWorkQueue)
		}
		i := slices.IndexFunc(c.Sources, func(s *jetstream.StreamSource) bool { return s.Name == name })
		if i < 0 {
			i, c.Sources = len(c.Sources), append(c.Sources, &jetstream.StreamSource{Name: name})
		}
		c.Sources[i].SubjectTransforms = append(c.Sources[i].SubjectTransforms, jetstream.SubjectTransformConfig{Source: subject})
	}
	if !held {
		c.Subjects = append(c.Subjects, subject)
	}
	return errors.Join(holders.Err(), refusal)
}

func mergeInput(have, want *jetstream.StreamConfig) bool {
	same := slices.Equal(have.Subjects, want.Subjects) && have.MaxAge == want.MaxAge && have.MaxBytes == want.MaxBytes &&
		slices.EqualFunc(have.Sources, want.Sources, func(a, b *jetstream.StreamSource) bool {
			return a.Name == b.Name && slices.Equal(a.SubjectTransforms, b.SubjectTransforms)
		})
	have.Subjects, have.Sources, have.MaxAge, have.MaxBytes = want.Subjects, want.Sources, want.MaxAge, want.MaxBytes
	have.Duplicates = min(have.Duplicates, have.MaxAge)
	return mergeReplicas(have, want) || !same
}

// errReplaced says that the input stream was deleted and made again.
var errReplaced = errors.New("the input stream was made anew")

// Check reports whether the stream has everything that its sources have.
func (in *Input) Check(ctx context.Context) (current bool, err error) {
	info, err := in.Info(ctx)
	if err != nil {
		return false, err
	}
	if identity(info) != in.Identity {
		return false, errReplaced
	}
	return !slices.ContainsFunc(info.Sources, func(s *jetstream.StreamSourceInfo) bool { return s.Lag > 0 || s.Active < 0 || s.Error != nil }), nil
}

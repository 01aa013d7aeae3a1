package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// originKey holds the identity of the output stream that a relay copies.
const originKey = "pitwatch_origin"

// ErrNoRelay says that the records are republished without a relay.
var ErrNoRelay = errors.New("a stream that listens on the records' subjects will refuse most of them")

// Relay makes the stream that republishes a group's records on the public subjects. The
// output stream could do so itself, but with the header that fenced each record, for
// which any stream that listens there would refuse it. A copy loses that header.
//
// A new relay starts after the last record, so that none is sent twice.
func (l *Layout) Relay(ctx context.Context, js jetstream.JetStream, group string) error {
	records, err := l.ExistingRecords(ctx, js, group)
	if err != nil {
		return err
	}
	out := records.CachedInfo()
	public := &jetstream.RePublish{Source: l.Stored(group) + ">", Destination: l.Prefix + ".>"}
	want := jetstream.StreamConfig{
		Name:      l.name("RELAY_" + group),
		Replicas:  out.Config.Replicas,
		MaxMsgs:   16,
		RePublish: public,
	}
	origin := strconv.FormatInt(identity(out), 10)
	mirrors := mirrorsDropFences(out)
	if own := out.Config.RePublish; own != nil && own.Destination == public.Destination {
		out, err = stopRepublishing(ctx, js, out.Config)
		if err != nil {
			return err
		}
	} else {
		relay, err := js.Stream(ctx, want.Name)
		if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
			return err
		}
		if err == nil && relays(&relay.CachedInfo().Config, origin, mirrors) {
			_, err = ensure(ctx, js, want, mergeReplicas)
			return err
		}
	}
	if err := deleteStream(ctx, js, want.Name); err != nil {
		return err
	}
	from := &jetstream.StreamSource{Name: out.Config.Name, OptStartSeq: out.State.LastSeq + 1}
	want.Metadata = map[string]string{originKey: origin}
	if mirrors {
		want.Mirror = from
	} else {
		want.Sources = []*jetstream.StreamSource{from}
	}
	_, err = js.CreateStream(ctx, want)
	if refused(err, sizeRequired) {
		want.MaxBytes = 2 * max(minStreamBytes, js.Conn().MaxPayload())
		_, err = js.CreateStream(ctx, want)
	}
	if !refused(err, tooManyStreams) && !noRoom(err) {
		return err
	}
	// With no room for a relay, the output stream republishes its records itself.
	out.Config.RePublish = public
	if _, err := js.UpdateStream(ctx, out.Config); err != nil {
		return err
	}
	return fmt.Errorf("%w, since stream %s cannot be made: %w", ErrNoRelay, want.Name, err)
}

// relays reports whether a relay copies the given output stream, and in the given way.
func relays(relay *jetstream.StreamConfig, origin string, asMirror bool) bool {
	return relay.Metadata[originKey] == origin && (relay.Mirror != nil) == asMirror
}

// stopRepublishing ends an output stream's own republishing, and returns the stream's state after that.
func stopRepublishing(ctx context.Context, js jetstream.JetStream, c jetstream.StreamConfig) (*jetstream.StreamInfo, error) {
	c.RePublish = nil
	records, err := js.UpdateStream(ctx, c)
	if err != nil {
		return nil, err
	}
	return records.Info(ctx)
}

// mirrorsDropFences reports whether a stream's server is nats-server 2.12 or later. The
// mirrors of earlier ones may keep the fence. A source always drops it, but adds a
// header that later ones refuse.
func mirrorsDropFences(info *jetstream.StreamInfo) bool {
	version := info.Config.Metadata["_nats.ver"] // which 2.10 does not give
	return version != "" && !strings.HasPrefix(version, "2.11.")
}

// CheckRelay fails if a group's relay is known to be gone.
func (l *Layout) CheckRelay(ctx context.Context, js jetstream.JetStream, group string) error {
	name := l.name("RELAY_" + group)
	if _, err := js.Stream(ctx, name); errors.Is(err, jetstream.ErrStreamNotFound) {
		return fmt.Errorf("stream %s: %w", name, err)
	}
	return nil
}

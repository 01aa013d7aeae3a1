package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go/jetstream"
)

// A release that changes the streams in a way that an earlier one would undo must first put a
// higher layoutVersion under layoutKey, in the metadata of the input stream.
const (
	layoutKey     = "pitwatch_layout"
	layoutVersion = 1
)

// ErrNewerLayout says that a later release has laid out the streams.
var ErrNewerLayout = errors.New("the streams are from a newer version of pitwatch")

// CheckVersion fails with ErrNewerLayout if the streams are not this release's to change.
func (l *Layout) CheckVersion(ctx context.Context, js jetstream.JetStream) error {
	input, err := js.Stream(ctx, l.name("IN"))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	stored, _ := strconv.Atoi(input.CachedInfo().Config.Metadata[layoutKey]) // the first version has no mark
	if stored > layoutVersion {
		return fmt.Errorf("%w: they have layout %d, and this version knows up to %d", ErrNewerLayout, stored, layoutVersion)
	}
	return nil
}

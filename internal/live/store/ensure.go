package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// JetStream's error codes for limits.
const (
	noPlacement      jetstream.ErrorCode = 10005
	noResources      jetstream.ErrorCode = 10023
	tooManyConsumers jetstream.ErrorCode = 10026
	tooManyStreams   jetstream.ErrorCode = 10027
	noStorage        jetstream.ErrorCode = 10047
	sizeRequired     jetstream.ErrorCode = 10113
	tooLarge         jetstream.ErrorCode = 10122
)

const (
	// minStreamBytes is the smallest size that a stream is given.
	minStreamBytes = 1 << 20
	// requiredBytes is the size of a stream that needs no limit, where the account demands one.
	requiredBytes = 1 << 30
	// unlimited is the share of an account that has no limit on storage.
	unlimited = 1 << 62
)

// refused reports whether err is JetStream's refusal with one of the codes.
func refused(err error, codes ...jetstream.ErrorCode) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && slices.Contains(codes, refusal.ErrorCode)
}

func noRoom(err error) bool {
	return refused(err, noStorage, tooLarge) ||
		(refused(err, noPlacement, noResources) && strings.Contains(err.Error(), "insufficient storage"))
}

// mergeFunc changes a stream's configuration towards the wanted one, and reports whether it did.
type mergeFunc func(have, want *jetstream.StreamConfig) (changed bool)

// ensure makes a stream, or brings it up to date through merge. Whatever else an
// operator has set on it stays.
func ensure(ctx context.Context, js jetstream.JetStream, want jetstream.StreamConfig, merge mergeFunc) (jetstream.Stream, error) {
	s, err := js.Stream(ctx, want.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		metadata := map[string]string{identityKey: strconv.FormatInt(time.Now().UnixNano(), 10)}
		maps.Copy(metadata, want.Metadata)
		want.Metadata = metadata
		s, err = applyWithinLimits(ctx, js, want, 0, js.CreateStream)
	} else if err == nil {
		have := s.CachedInfo().Config
		size := have.MaxBytes
		if changed := merge(&have, &want); changed {
			s, err = applyWithinLimits(ctx, js, have, size, js.UpdateStream)
		}
	}
	if noRoom(err) {
		err = fmt.Errorf("%w; give JetStream more room, or lower nats.max_bytes", err)
	}
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", want.Name, err)
	}
	return s, nil
}

// applyWithinLimits applies a configuration within the broker's limits, most of which the broker tells
// only by refusing. A stream is never made smaller than the size that it had.
func applyWithinLimits(
	ctx context.Context,
	js jetstream.JetStream,
	c jetstream.StreamConfig,
	had int64,
	apply func(context.Context, jetstream.StreamConfig) (jetstream.Stream, error),
) (jetstream.Stream, error) {
	least := max(had, minStreamBytes)
	if c.MaxBytes > least {
		c.MaxBytes = max(least, min(c.MaxBytes, storageShare(ctx, js, c.Replicas)))
	}
	shrunk := false // for want of room, and not for a limit on each stream
	for {
		s, err := apply(ctx, c)
		switch {
		case refused(err, sizeRequired) && c.MaxBytes <= 0:
			c.MaxBytes = max(least, min(requiredBytes, storageShare(ctx, js, c.Replicas)/2))
		case noRoom(err) && c.MaxBytes > least:
			c.MaxBytes = max(least, c.MaxBytes/2)
			shrunk = shrunk || !refused(err, tooLarge)
		case err != nil && c.Duplicates > 0 && strings.Contains(err.Error(), "duplicates window"):
			c.Duplicates = 0 // which takes the broker's limit
		case err == nil && shrunk && c.MaxBytes > least:
			c.MaxBytes = max(least, c.MaxBytes/4) // it took over half of the room, which others need too
			return js.UpdateStream(ctx, c)
		default:
			return s, err
		}
	}
}

// storageShare asks the broker for the most that one stream should reserve.
func storageShare(ctx context.Context, js jetstream.JetStream, replicas int) int64 {
	account, err := js.AccountInfo(ctx)
	if err != nil {
		return unlimited
	}
	return storageShareOf(account, replicas)
}

// storageShareOf returns a quarter of what an account has free. Each replica counts against the
// limit, unless the account has a tier for that number of replicas.
func storageShareOf(account *jetstream.AccountInfo, replicas int) int64 {
	tier, tiered := account.Tiers[fmt.Sprint("R", replicas)]
	if tiered {
		replicas = 1
	} else {
		tier = account.Tier
	}
	if tier.Limits.MaxStore <= 0 {
		return unlimited
	}
	free := tier.Limits.MaxStore - int64(max(tier.Store, tier.ReservedStore))
	return free / int64(4*max(replicas, 1))
}

// deleteStream deletes a stream if there is one.
func deleteStream(ctx context.Context, js jetstream.JetStream, name string) error {
	_, err := js.Stream(ctx, name)
	if err == nil {
		err = js.DeleteStream(ctx, name)
	}
	if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
		return fmt.Errorf("stream %s: %w", name, err)
	}
	return nil
}

// mergeReplicas gives a stream the wanted replicas. The default of one replica does not
// reduce those of a stream that an operator made.
func mergeReplicas(have, want *jetstream.StreamConfig) bool {
	mayReduce := want.Replicas > 1 || have.Metadata[identityKey] != ""
	changed := have.Replicas < want.Replicas || (have.Replicas > want.Replicas && mayReduce)
	if changed {
		have.Replicas = want.Replicas
	}
	return changed
}

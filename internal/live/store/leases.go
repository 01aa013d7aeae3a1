package store

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// LeaseTime is how long a dead daemon keeps its groups.
const LeaseTime = 10 * time.Second

// Leases shares the groups out among the daemons that have the same groups. The fence on each
// output stream is what prevents duplicate records. Receivers have no fence, and rely on the leases.
type Leases struct {
	bucket jetstream.KeyValue
	stream jetstream.Stream
	id     string
	groups []string
	// streams has each group's config.Group.Stream.
	streams []string
	// members starts the keys of the daemons to share with.
	members string
	// claimed is the Claim that this daemon shows the others.
	claimed []byte
	// held is each group's revision, or 0 if the lease is not this daemon's.
	held []uint64
	// terms has each group's, and alive that of the daemon's heartbeat. Any goroutine may read them.
	terms []atomic.Pointer[Term]
	alive atomic.Pointer[Term]
}

// Term is an unbroken time in which a daemon holds a lease. Until is on this machine's monotonic
// clock, and counts from before the last renewal was sent, so it is not later than the broker's.
type Term struct{ Since, Until time.Time }

// Term returns how long this daemon is sure to hold a group, which is zero if it does not. A group
// that is no longer shared out lasts as long as the heartbeat. It is safe for concurrent use.
func (l *Leases) Term(group string) Term {
	term := l.alive.Load()
	if i := slices.Index(l.groups, group); i >= 0 {
		term = l.terms[i].Load()
	}
	if term == nil {
		return Term{}
	}
	return *term
}

// Leases returns the leases of the daemon with the given id, holding none.
func (l *Layout) Leases(ctx context.Context, js jetstream.JetStream, id string, groups []string) (*Leases, error) {
	// An update drops a key's own time to live, so the bucket's is used.
	want := jetstream.KeyValueConfig{Bucket: l.name("LEASES"), TTL: LeaseTime, Replicas: l.Replicas}
	bucket, err := js.CreateOrUpdateKeyValue(ctx, want)
	if refused(err, sizeRequired) {
		want.MaxBytes = minStreamBytes
		bucket, err = js.CreateOrUpdateKeyValue(ctx, want)
	}
	if err != nil {
		return nil, fmt.Errorf("leases: %w", err)
	}
	stream, err := js.Stream(ctx, "KV_"+bucket.Bucket())
	sorted := slices.Sorted(slices.Values(groups))
	digest := sha256.Sum256(fmt.Append(nil, sorted))
	return &Leases{
		bucket:  bucket,
		stream:  stream,
		id:      id,
		groups:  groups,
		streams: make([]string, len(groups)),
		members: fmt.Sprintf("member.%x.", digest[:8]),
		held:    make([]uint64, len(groups)),
		terms:   make([]atomic.Pointer[Term], len(groups)),
	}, err
}

func (l *Leases) subject(key string) string { return "$KV." + l.bucket.Bucket() + "." + key }

// heartbeat shows the other daemons that this one is alive, and its claim.
func (l *Leases) heartbeat(ctx context.Context) error {
	until := time.Now().Add(LeaseTime)
	_, err := l.bucket.Put(ctx, l.members+l.id, l.claimed)
	if err == nil {
		l.alive.Store(&Term{Until: until})
	}
	return err
}

// Renew keeps this daemon's share of the leases, takes free ones up to it, and
// gives up any beyond it. It returns which groups it now holds.
func (l *Leases) Renew(ctx context.Context) ([]bool, error) {
	if err := l.heartbeat(ctx); err != nil {
		return nil, err
	}
	info, err := l.stream.Info(ctx, jetstream.WithSubjectFilter(l.subject(l.members+"*")))
	if err != nil {
		return nil, err
	}
	members := max(len(info.State.Subjects), 1)
	shared, own := l.shares()
	if err := l.renewShares(ctx, shared, members); err != nil {
		return nil, err
	}
	if err := l.renewShares(ctx, own, members); err != nil {
		return nil, err
	}
	owned := make([]bool, len(l.groups))
	for i, revision := range l.held {
		owned[i] = revision != 0
	}
	return owned, nil
}

// KeepTogether has the groups of each input but the shared one leased as one, so that a
// single daemon reads it. streams has each group's config.Group.Stream.
func (l *Leases) KeepTogether(streams []string) { l.streams = streams }

// share lists groups that are leased as one. They go with the first.
type share []int

// shares returns those of the shared input, and those of the others. Each kind is spread by
// itself, since only the second divides the quotes.
func (l *Leases) shares() (shared, own []share) {
	for i, stream := range l.streams {
		k := slices.IndexFunc(own, func(s share) bool { return l.streams[s[0]] == stream })
		switch {
		case stream == "":
			shared = append(shared, share{i})
		case k < 0:
			own = append(own, share{i})
		default:
			own[k] = append(own[k], i)
		}
	}
	return shared, own
}

// renewShares holds as many as fall to one of so many members.
func (l *Leases) renewShares(ctx context.Context, shares []share, members int) error {
	room := (len(shares) + members - 1) / members
	// The leases that are held come first, so that groups move as little as possible.
	var held, others []share
	for _, s := range shares {
		if l.held[s[0]] != 0 {
			held = append(held, s)
		} else {
			others = append(others, s)
		}
	}
	for _, s := range slices.Concat(held, others) {
		if err := l.renewShare(ctx, s, room > 0); err != nil {
			return err
		}
		if l.held[s[0]] != 0 {
			room--
		}
	}
	return nil
}

func (l *Leases) renewShare(ctx context.Context, s share, wanted bool) (err error) {
	for _, i := range s {
		if wanted {
			err = l.acquire(ctx, i)
		} else if l.held[i] != 0 {
			err = l.release(ctx, i)
		}
		if err != nil {
			return err
		}
		wanted = l.held[s[0]] != 0
	}
	return nil
}

// Gone reports whether the bucket has been deleted.
func (l *Leases) Gone(ctx context.Context) bool {
	_, err := l.stream.Info(ctx)
	return errors.Is(err, jetstream.ErrStreamNotFound)
}

// Hold keeps the leases as they are.
func (l *Leases) Hold(ctx context.Context) error {
	err := l.heartbeat(ctx)
	for i, revision := range l.held {
		if revision != 0 && err == nil {
			err = l.acquire(ctx, i)
		}
	}
	return err
}

// acquire renews a lease, or takes one that is free or has this daemon's id on it.
func (l *Leases) acquire(ctx context.Context, i int) error {
	key := "group." + l.groups[i]
	entry, err := LastOn(ctx, l.stream, l.subject(key))
	if err != nil {
		return err
	}
	if entry.Sequence != 0 && string(entry.Data) != l.id {
		l.held[i] = 0
		l.terms[i].Store(nil)
		return nil
	}
	now := time.Now()
	term := Term{Since: now, Until: now.Add(LeaseTime)}
	if before := l.terms[i].Load(); before != nil && entry.Sequence == l.held[i] {
		term.Since = before.Since
	}
	revision, err := l.bucket.Update(ctx, key, []byte(l.id), entry.Sequence)
	if err == nil {
		l.terms[i].Store(&term)
	}
	_, rejected := errors.AsType[*jetstream.APIError](err)
	lostRace := rejected && l.held[i] == 0
	if err == nil || lostRace {
		l.held[i] = revision
		return nil
	}
	return err // the read may have been stale; the next renewal reads again
}

func (l *Leases) release(ctx context.Context, i int) error {
	revision := l.held[i]
	l.held[i] = 0
	l.terms[i].Store(nil)
	subject := l.subject("group." + l.groups[i])
	return l.stream.Purge(ctx, jetstream.WithPurgeSubject(subject), jetstream.WithPurgeSequence(revision+1))
}

// Resign gives up everything, so that the others need not wait for it to expire.
func (l *Leases) Resign(ctx context.Context) error {
	err := l.Leave(ctx)
	for i, revision := range l.held {
		if revision != 0 && err == nil {
			err = l.release(ctx, i)
		}
	}
	return err
}

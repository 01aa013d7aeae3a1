package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// Claim holds the settings on which daemons that share a prefix must agree, in words.
type Claim struct {
	Subjects string `json:"subjects"`
	// Streams holds the subjects of each input but the shared one, in order.
	Streams map[string][]string `json:"streams,omitempty"`
	// Groups holds each group's settings by key.
	Groups map[string]map[string]string `json:"groups"`
}

// Contested words each pair of inputs, one of each claim, that would take subjects from each other.
func (c Claim) Contested(there Claim) (all []string) {
	for _, name := range slices.Sorted(maps.Keys(c.Streams)) {
		for _, other := range slices.Sorted(maps.Keys(there.Streams)) {
			ours, theirs := c.Streams[name], there.Streams[other]
			overlaps := slices.ContainsFunc(ours, func(subject string) bool { return overlapped(subject, theirs) })
			if (overlaps || name == other) && !slices.Equal(ours, theirs) {
				all = append(all, fmt.Sprintf("a group's subjects are %v here and %v there", ours, theirs))
			}
		}
	}
	return all
}

// Peer is another daemon that has been alive within LeaseTime.
type Peer struct {
	Claim
	ID string
	// Heartbeat changes each time that the daemon renews its leases.
	Heartbeat uint64
}

// Peers returns the daemons other than the one with the given id. It changes nothing.
func (l *Layout) Peers(ctx context.Context, js jetstream.JetStream, id string) (peers []Peer, err error) {
	stream, err := js.Stream(ctx, "KV_"+l.name("LEASES"))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter("$KV."+l.name("LEASES")+".member.>"))
	if err != nil {
		return nil, err
	}
	for subject := range info.State.Subjects {
		p := Peer{ID: subject[strings.LastIndex(subject, ".")+1:]}
		if p.ID == id {
			continue
		}
		entry, err := LastOn(ctx, stream, subject)
		if err != nil {
			return nil, err
		}
		p.Heartbeat = entry.Sequence
		// The entry may have expired, and an earlier release makes no claim.
		if json.Unmarshal(entry.Data, &p.Claim) == nil {
			peers = append(peers, p)
		}
	}
	return peers, nil
}

// Join shows a claim to the other daemons, for as long as the leases are renewed.
func (l *Leases) Join(ctx context.Context, c Claim) (err error) {
	l.claimed, err = json.Marshal(c)
	if err != nil {
		return err
	}
	return l.heartbeat(ctx)
}

// Leave withdraws the claim, and keeps the leases.
func (l *Leases) Leave(ctx context.Context) error {
	return l.stream.Purge(ctx, jetstream.WithPurgeSubject(l.subject(l.members+l.id)))
}

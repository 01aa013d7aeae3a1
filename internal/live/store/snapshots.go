package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"
)

// Snapshots keeps one group's latest snapshot and the one before.
type Snapshots interface {
	// Load offers the snapshots to accept, newest first, until it takes one or fails.
	// One that is partly missing is offered as far as it goes.
	Load(ctx context.Context, accept func(snapshot []byte) (bool, error)) error
	// Save adds a snapshot, and keeps the last that was accepted or saved. It fails
	// if someone else has saved one since Load.
	Save(ctx context.Context, snapshot []byte) error
	// Gone reports whether the latest snapshot is known to have vanished.
	Gone(ctx context.Context) bool
	// DiscardCommand returns the command with which an operator can discard the snapshots.
	DiscardCommand() string
}

// streamSnapshots stores each snapshot as chunks, followed by a head that lists
// them. The client's object store would leave a tombstone for every snapshot and
// the chunks of every interrupted one, and its reads can be stale.
type streamSnapshots struct {
	js      jetstream.JetStream
	stream  jetstream.Stream
	subject string

	fence uint64   // the head's sequence
	good  []uint64 // the chunks to keep as the snapshot before
}

// head lists the sequences of each snapshot's chunks, newest snapshot first.
type head struct {
	Snapshots [][]uint64 `json:"snapshots"`
}

// State returns the stream of every group's snapshots, making it if need be.
func (l *Layout) State(ctx context.Context, js jetstream.JetStream) (jetstream.Stream, error) {
	config := jetstream.StreamConfig{
		Name:     l.name("STATE"),
		Subjects: []string{l.Prefix + "_state.>"},
		Replicas: l.Replicas,
		Discard:  jetstream.DiscardNew,
	}
	return ensure(ctx, js, config, mergeReplicas)
}

// Snapshots returns a group's snapshots in the State stream.
func (l *Layout) Snapshots(js jetstream.JetStream, state jetstream.Stream, group string) Snapshots {
	return &streamSnapshots{js: js, stream: state, subject: l.statePrefix(group)}
}

func (s *streamSnapshots) Load(ctx context.Context, accept func([]byte) (bool, error)) error {
	msg, err := LastOn(ctx, s.stream, s.subject+"head")
	if err != nil || msg.Sequence == 0 {
		return err
	}
	s.fence = msg.Sequence
	var h head
	if json.Unmarshal(msg.Data, &h) != nil || len(h.Snapshots) == 0 {
		h.Snapshots = [][]uint64{nil} // a damaged head is offered as an empty snapshot
	}
	for _, chunks := range h.Snapshots {
		s.good = chunks
		var snapshot []byte
		for _, sequence := range chunks {
			chunk, err := s.stream.GetMsg(ctx, sequence)
			if errors.Is(err, jetstream.ErrMsgNotFound) {
				break
			} else if err != nil {
				return err
			}
			snapshot = append(snapshot, chunk.Data...)
		}
		if taken, err := accept(snapshot); taken || err != nil {
			return err
		}
	}
	return nil
}

func (s *streamSnapshots) Save(ctx context.Context, snapshot []byte) error {
	// A chunk is read back in base64, which must fit in a message too.
	size := int(min(s.js.Conn().MaxPayload()/2, 512<<10))
	var chunks []uint64
	for chunk := range slices.Chunk(snapshot, size) {
		ack, err := s.js.Publish(ctx, s.subject+"chunk", chunk)
		if err != nil {
			return err
		}
		chunks = append(chunks, ack.Sequence)
	}
	h := head{Snapshots: [][]uint64{chunks}}
	if len(s.good) > 0 {
		h.Snapshots = append(h.Snapshots, s.good)
	}
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	ack, err := s.js.Publish(ctx, s.subject+"head", text, jetstream.WithExpectLastSequencePerSubject(s.fence))
	if err != nil {
		return err
	}
	s.fence = ack.Sequence
	s.good = chunks
	oldest := h.Snapshots[len(h.Snapshots)-1][0]
	if oldest == 1 { // nothing lies before it, and up to nats-server 2.11 this bound means none
		return nil
	}
	return s.stream.Purge(ctx, jetstream.WithPurgeSubject(s.subject+"*"), jetstream.WithPurgeSequence(oldest))
}

func (s *streamSnapshots) DiscardCommand() string {
	return fmt.Sprintf("nats stream purge %s --subject '%s*'", s.stream.CachedInfo().Config.Name, s.subject)
}

func (s *streamSnapshots) Gone(ctx context.Context) bool {
	_, err := s.stream.GetLastMsgForSubject(ctx, s.subject+"head")
	return errors.Is(err, jetstream.ErrMsgNotFound) || errors.Is(err, jetstream.ErrStreamNotFound)
}

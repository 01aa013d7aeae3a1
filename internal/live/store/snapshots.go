package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// Snapshots keeps one group's latest snapshot and the one before.
type Snapshots interface {
	// Load offers the snapshots to accept, newest first, until it takes one or fails.
	// One that is partly missing is offered as far as it goes.
	Load(ctx context.Context, accept func(snapshot []byte) (bool, error)) error
	// Save adds a snapshot, and keeps the last that was accepted or saved. It fails with
	// ErrSuperseded if someone else has saved one since Load. Any other error says what to do,
	// if that is known, and the save may be tried again.
	Save(ctx context.Context, snapshot []byte) error
	// Revision is as in Listed, for the last snapshot that was saved.
	Revision() string
	// Gone reports whether the latest snapshot is known to have vanished.
	Gone(ctx context.Context) bool
	// DiscardCommand returns the command with which an operator can discard the snapshots.
	DiscardCommand() string
}

// ErrSuperseded says that another daemon has the group.
var ErrSuperseded = errors.New("another daemon has saved a snapshot")

// Listed is a group that has snapshots.
type Listed struct {
	Snapshots Snapshots
	// Revision changes with each save.
	Revision string
}

// streamSnapshots stores each snapshot as chunks, followed by a head that lists
// them. The client's object store would leave a tombstone for every snapshot and
// the chunks of every interrupted one, and its reads can be stale.
type streamSnapshots struct {
	js      jetstream.JetStream
	stream  jetstream.Stream
	name    string // of the stream
	subject string

	fence    uint64 // the head's sequence
	revision string
	// good lists the chunks to keep as the snapshot before, which are on goodSubject.
	good        []uint64
	goodSubject string
	// unconfirmed is a head that was sent and got no answer, so that it may be stored.
	unconfirmed *head
}

// head lists the sequences of each snapshot's chunks, newest snapshot first.
type head struct {
	Snapshots [][]uint64 `json:"snapshots"`
	// Subject is that of the newest one's chunks. Each save has its own, so that a failed one can be removed.
	Subject string `json:"subject,omitempty"`
}

func revisionOf(head []byte) string { return fmt.Sprintf("%x", sha256.Sum256(head)) }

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
	return &streamSnapshots{js: js, stream: state, name: l.name("STATE"), subject: l.statePrefix(group)}
}

// ListSnapshots returns the groups that have any in the State stream, by name. It changes nothing.
func (l *Layout) ListSnapshots(ctx context.Context, js jetstream.JetStream) (map[string]Listed, error) {
	state, err := js.Stream(ctx, l.name("STATE"))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	info, err := state.Info(ctx, jetstream.WithSubjectFilter(l.statePrefix("*")+"head"))
	if err != nil {
		return nil, err
	}
	listed := map[string]Listed{}
	for subject := range info.State.Subjects {
		msg, err := LastOn(ctx, state, subject)
		if err != nil {
			return nil, err
		}
		tokens := strings.Split(subject, ".")
		group := tokens[len(tokens)-2]
		listed[group] = Listed{Snapshots: l.Snapshots(js, state, group), Revision: revisionOf(msg.Data)}
	}
	return listed, nil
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
		s.good, s.goodSubject = chunks, ""
		var snapshot []byte
		for _, sequence := range chunks {
			chunk, err := s.stream.GetMsg(ctx, sequence)
			if errors.Is(err, jetstream.ErrMsgNotFound) {
				break
			} else if err != nil {
				return err
			}
			s.goodSubject = chunk.Subject
			if snapshot == nil {
				snapshot = make([]byte, 0, len(chunks)*len(chunk.Data))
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
	if s.unconfirmed != nil {
		if err := s.checkFence(ctx); err != nil {
			return err
		}
	}
	err := s.write(ctx, snapshot)
	for _, makeRoom := range []func(context.Context, int) error{s.grow, s.keepOnlyLatest, s.grow} {
		if !isRefusal(err) {
			return err
		}
		failed := makeRoom(ctx, len(snapshot))
		if errors.Is(failed, ErrSuperseded) {
			return failed
		}
		if failed == nil {
			err = s.write(ctx, snapshot)
		}
	}
	if isRefusal(err) {
		return s.noRoomFor(len(snapshot), err)
	}
	return err
}

// isRefusal reports whether the broker has answered that it will not store a message.
func isRefusal(err error) bool {
	_, answered := errors.AsType[*jetstream.APIError](err)
	return answered
}

// write is one attempt to save. If it fails, it removes its chunks.
func (s *streamSnapshots) write(ctx context.Context, snapshot []byte) error {
	h, err := s.writeChunks(ctx, snapshot)
	if err == nil {
		err = s.writeHead(ctx, h)
	}
	if err != nil {
		if s.unconfirmed == nil && s.js.Conn().IsConnected() {
			_ = s.stream.Purge(ctx, jetstream.WithPurgeSubject(h.Subject)) // or else a later save removes them
		}
		return err
	}
	_ = s.purgeBefore(ctx, s.subject+"*", h.Snapshots[len(h.Snapshots)-1][0]) // likewise
	return nil
}

// writeChunks returns the head that would list them.
func (s *streamSnapshots) writeChunks(ctx context.Context, snapshot []byte) (*head, error) {
	// A chunk is read back in base64, which must fit in a message too.
	size := int(min(s.js.Conn().MaxPayload()/2, 512<<10))
	h := &head{Subject: s.subject + "chunk-" + rand.Text()[:10]}
	var chunks []uint64
	for chunk := range slices.Chunk(snapshot, size) {
		ack, err := s.js.Publish(ctx, h.Subject, chunk)
		if err != nil {
			return h, err
		}
		chunks = append(chunks, ack.Sequence)
	}
	h.Snapshots = [][]uint64{chunks}
	if len(s.good) > 0 {
		h.Snapshots = append(h.Snapshots, s.good)
	}
	return h, nil
}

func (s *streamSnapshots) writeHead(ctx context.Context, h *head) error {
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	ack, err := s.js.Publish(ctx, s.subject+"head", text, jetstream.WithExpectLastSequencePerSubject(s.fence))
	switch {
	case refused(err, jetstream.JSErrCodeStreamWrongLastSequence, jetstream.JSErrCodeStreamWrongLastSequenceConstant):
		return ErrSuperseded
	case err == nil:
		s.confirm(h, ack.Sequence, text)
	case !isRefusal(err):
		s.unconfirmed = h
	}
	return err
}

// confirm notes a head that is stored.
func (s *streamSnapshots) confirm(h *head, sequence uint64, text []byte) {
	s.fence, s.revision = sequence, revisionOf(text)
	s.good, s.goodSubject = h.Snapshots[0], h.Subject
}

// checkFence fails unless the stored head is this writer's, which may be the unconfirmed one.
func (s *streamSnapshots) checkFence(ctx context.Context) error {
	msg, err := LastOn(ctx, s.stream, s.subject+"head")
	if err != nil {
		return err
	}
	var stored head
	if s.unconfirmed != nil && json.Unmarshal(msg.Data, &stored) == nil && stored.Subject == s.unconfirmed.Subject {
		s.confirm(s.unconfirmed, msg.Sequence, msg.Data)
	}
	s.unconfirmed = nil
	if msg.Sequence != s.fence {
		return ErrSuperseded
	}
	return nil
}

func (s *streamSnapshots) purgeBefore(ctx context.Context, subject string, sequence uint64) error {
	if sequence == 1 { // nothing lies before it, and up to nats-server 2.11 this bound means none
		return nil
	}
	return s.stream.Purge(ctx, jetstream.WithPurgeSubject(subject), jetstream.WithPurgeSequence(sequence))
}

func (s *streamSnapshots) Revision() string { return s.revision }

func (s *streamSnapshots) DiscardCommand() string {
	return fmt.Sprintf("nats stream purge %s --subject '%s*'", s.name, s.subject)
}

func (s *streamSnapshots) Gone(ctx context.Context) bool {
	_, err := s.stream.GetLastMsgForSubject(ctx, s.subject+"head")
	return (errors.Is(err, jetstream.ErrMsgNotFound) && s.fence != 0) || errors.Is(err, jetstream.ErrStreamNotFound)
}

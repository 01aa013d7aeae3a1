package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// Outbox is a group's stored alerts, with the place that each receiver has reached in them.
// The places lie beside the snapshots, so they need no stream, consumer or permission of their own.
type Outbox struct {
	js                         jetstream.JetStream
	daemon                     string
	records, state             string // streams
	alertSubjects, placePrefix string
}

// Outbox returns a group's outbox, for the daemon with the given id.
func (l *Layout) Outbox(js jetstream.JetStream, daemon, group string) Outbox {
	return Outbox{
		js:            js,
		daemon:        daemon,
		records:       l.output(group),
		state:         l.name("STATE"),
		alertSubjects: l.Stored(group) + "alerts.>",
		placePrefix:   l.statePrefix(group) + "notify.",
	}
}

// Place is how far a receiver has come in a group's records.
type Place struct {
	// Stream is the identity of the output stream, and Sequence the last record that was dealt with.
	Stream   int64  `json:"stream"`
	Sequence uint64 `json:"sequence"`
	// Standing has the last record sent of each alert that has not resolved, by its ID.
	Standing map[string]uint64 `json:"standing,omitempty"`
	// Daemon is the ID of the daemon that saved the place.
	Daemon string `json:"daemon"`
}

// Bookmark reads an outbox for one receiver. It is not safe for concurrent use.
type Bookmark struct {
	Place
	outbox         Outbox
	records, state jetstream.Stream
	subject        string
	fence          uint64
}

// Open returns a receiver's bookmark. A new receiver's is put at the end of the records.
func (o Outbox) Open(ctx context.Context, receiver string) (b *Bookmark, err error) {
	b = &Bookmark{outbox: o, subject: o.placePrefix + receiver}
	b.state, err = o.js.Stream(ctx, o.state)
	if err != nil {
		return nil, err
	}
	b.Place, b.fence, err = loadPlace(ctx, b.state, b.subject)
	if err != nil {
		return nil, err
	}
	// The end is read after the place, or another daemon could have gone beyond it.
	b.records, err = o.js.Stream(ctx, o.records)
	if err != nil {
		return nil, err
	}
	info := b.records.CachedInfo()
	if moved := b.moveInto(identity(info), info.State.LastSeq); moved {
		return b, b.Save(ctx)
	}
	return b, nil
}

// moveInto makes the place valid in the stream with the given identity and last sequence.
func (p *Place) moveInto(stream int64, last uint64) (moved bool) {
	switch {
	case p.Stream == 0:
		*p = Place{Stream: stream, Sequence: last}
	case p.Stream != stream:
		*p = Place{Stream: stream} // all that the stream holds is new
	case p.Sequence > last:
		p.Sequence = last // the stream has lost its end
	default:
		return false
	}
	return true
}

// loadPlace returns a zero Place for one that is missing or damaged.
func loadPlace(ctx context.Context, state jetstream.Stream, subject string) (p Place, sequence uint64, err error) {
	msg, err := LastOn(ctx, state, subject)
	if err != nil {
		return p, 0, err
	}
	if json.Unmarshal(msg.Data, &p) != nil {
		p = Place{}
	}
	return p, msg.Sequence, nil
}

// After returns the first alert record after a sequence, or nil if there is none yet.
func (b *Bookmark) After(ctx context.Context, sequence uint64) (*jetstream.RawStreamMsg, error) {
	msg, err := b.records.GetMsg(ctx, sequence+1, jetstream.WithGetMsgSubject(b.outbox.alertSubjects))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return msg, err
}

// Save stores the place. It fails if someone else has done so since Open.
func (b *Bookmark) Save(ctx context.Context) error {
	b.Daemon = b.outbox.daemon
	text, err := json.Marshal(b.Place)
	if err != nil {
		return err
	}
	ack, err := b.outbox.js.Publish(ctx, b.subject, text, jetstream.WithExpectLastSequencePerSubject(b.fence))
	if err != nil {
		return fmt.Errorf("saving a receiver's place: %w", err)
	}
	if b.fence != 0 {
		// If this fails, the next save removes the old places.
		_ = b.state.Purge(ctx, jetstream.WithPurgeSubject(b.subject), jetstream.WithPurgeSequence(ack.Sequence))
	}
	b.fence = ack.Sequence
	return nil
}

// KeepOnly deletes the places of all receivers but these, so that a receiver that comes back is
// not sent what it missed. Places that another daemon saved stay, since its settings may be newer.
func (o Outbox) KeepOnly(ctx context.Context, receivers []string) error {
	state, err := o.js.Stream(ctx, o.state)
	if err != nil {
		return err
	}
	info, err := state.Info(ctx, jetstream.WithSubjectFilter(o.placePrefix+"*"))
	if err != nil {
		return err
	}
	for subject := range info.State.Subjects {
		if slices.Contains(receivers, strings.TrimPrefix(subject, o.placePrefix)) {
			continue
		}
		p, _, err := loadPlace(ctx, state, subject)
		if err == nil && p.Daemon == o.daemon {
			err = state.Purge(ctx, jetstream.WithPurgeSubject(subject))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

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
	js                     jetstream.JetStream
	daemon                 string
	records, state         string // streams
	alertSubjects, placeOf string
}

// Outbox returns a group's outbox, for the daemon with the given id.
func (l *Layout) Outbox(js jetstream.JetStream, daemon, group string) Outbox {
	return Outbox{
		js: js, daemon: daemon, records: l.output(group), state: l.name("STATE"),
		alertSubjects: l.Stored(group) + "alerts.>", placeOf: l.stateOf(group) + "notify.",
	}
}

// Place is how far a receiver has come in a group's records.
type Place struct {
	// Stream is the identity of the output stream, and Sequence the last record that was dealt with.
	Stream   int64  `json:"stream"`
	Sequence uint64 `json:"sequence"`
	// Standing has the last record sent of each alert that has not resolved, by its ID.
	Standing map[string]uint64 `json:"standing,omitempty"`
	// Daemon is the one that saved it.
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

// Open returns a receiver's bookmark. One that has none gets it at the end of the records.
func (o Outbox) Open(ctx context.Context, receiver string) (b *Bookmark, err error) {
	b = &Bookmark{outbox: o, subject: o.placeOf + receiver}
	if b.state, err = o.js.Stream(ctx, o.state); err != nil {
		return nil, err
	}
	if b.Place, b.fence, err = loadPlace(ctx, b.state, b.subject); err != nil {
		return nil, err
	}
	// The end is read after the place, or another daemon could have gone beyond it.
	if b.records, err = o.js.Stream(ctx, o.records); err != nil {
		return nil, err
	}
	switch info := b.records.CachedInfo(); {
	case b.Stream == 0:
		b.Place = Place{Stream: identity(info), Sequence: info.State.LastSeq}
	case b.Stream != identity(info):
		b.Place = Place{Stream: identity(info)} // all that it holds is new
	case b.Sequence > info.State.LastSeq:
		b.Sequence = info.State.LastSeq // it has lost its end
	default:
		return b, nil
	}
	return b, b.Save(ctx)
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
		_ = b.state.Purge(ctx, jetstream.WithPurgeSubject(b.subject), jetstream.WithPurgeSequence(ack.Sequence)) // or else the next one does
	}
	b.fence = ack.Sequence
	return nil
}

// Keep forgets the places of all other receivers, so that one which comes back is not sent
// the time between. It leaves those of other daemons, whose settings may be newer.
func (o Outbox) Keep(ctx context.Context, receivers []string) error {
	state, err := o.js.Stream(ctx, o.state)
	if err != nil {
		return err
	}
	info, err := state.Info(ctx, jetstream.WithSubjectFilter(o.placeOf+"*"))
	if err != nil {
		return err
	}
	for subject := range info.State.Subjects {
		if slices.Contains(receivers, strings.TrimPrefix(subject, o.placeOf)) {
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

package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/alerts/publish"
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
		alertSubjects: l.storedAlerts(group) + ">",
		placePrefix:   l.statePrefix(group) + "notify.",
	}
}

// storedAlerts is the start of the subjects under which a group's alerts are kept.
func (l *Layout) storedAlerts(group string) string { return l.Stored(group) + "alerts." }

// Writer returns the writer of a group's records. It counts the alerts, so that a receiver can tell what it has missed.
func (l *Layout) Writer(
	ctx context.Context, js jetstream.JetStream, records jetstream.Stream, group string,
) (*publish.Writer, error) {
	writer, err := publish.Open(ctx, js, records)
	if err != nil {
		return nil, err
	}
	writer.CountUnder(l.storedAlerts(group))
	return writer, nil
}

const (
	// MaxListed is how many standing alerts a place names, which keeps it under 4 KiB.
	MaxListed = 80
	// Uncounted is the count of alerts where the record that would give it is gone.
	Uncounted = -1
)

// ErrPlaceMoved says that a place was saved or deleted by someone else.
var ErrPlaceMoved = errors.New("a receiver's place has changed since it was read")

// Place is how far a receiver has come in a group's records.
type Place struct {
	// Stream is the identity of the output stream. Every record up to Sequence was dealt with,
	// and Count of those were alerts.
	Stream   int64  `json:"stream"`
	Sequence uint64 `json:"sequence"`
	Count    int64  `json:"count,omitempty"`
	// Urgent is the last critical record that was sent ahead of its turn.
	Urgent uint64 `json:"urgent,omitempty"`
	// Standing has the last record sent of each alert that has not resolved, by its ID. If they
	// are over MaxListed, StandingFrom takes its place, and none of them lies before that.
	Standing     map[string]uint64 `json:"standing,omitempty"`
	StandingFrom uint64            `json:"standing_from,omitempty"`
	Missed       Missed            `json:"missed,omitzero"`
	// Daemon is the ID of the daemon that saved the place.
	Daemon string `json:"daemon"`
}

// Missed counts records that a receiver will never get, with the time and the cause of the latest.
type Missed struct {
	Records int64     `json:"records"`
	Time    time.Time `json:"time"`
	Cause   string    `json:"cause"`
}

// Entry is an alert record or, with no Data, a point in the stream.
type Entry struct {
	Sequence uint64
	// Count is how many alert records were stored up to and including it.
	Count int64
	Time  time.Time
	Data  []byte
}

// Bookmark reads an outbox for one receiver. It is not safe for concurrent use.
type Bookmark struct {
	Place
	// Unsaved says that the state stream has refused the place that Open made, as when it is full.
	Unsaved bool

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
	if moved := b.moveInto(identity(b.records.CachedInfo()), b.Last()); !moved {
		return b, nil
	}
	if b.Sequence > 0 {
		point, err := b.pointAt(ctx, b.Sequence)
		if err != nil {
			return nil, err
		}
		b.Count = point.Count
	}
	err = b.Save(ctx)
	if _, full := errors.AsType[*jetstream.APIError](err); full {
		b.Unsaved = true
		return b, nil
	}
	return b, err
}

// moveInto makes the place valid in the stream with the given identity and last sequence.
func (p *Place) moveInto(stream int64, last uint64) (moved bool) {
	switch {
	case p.Stream == 0:
		*p = Place{Stream: stream, Sequence: last}
	case p.Stream != stream:
		*p = Place{Stream: stream, Missed: p.Missed} // all that the stream holds is new
	case max(p.Sequence, p.Urgent) > last: // the stream has lost its end
		p.Sequence = min(p.Sequence, last)
		p.Urgent = min(p.Urgent, last)
	default:
		return false
	}
	return true
}

// Last returns the stream's last sequence, as of Open.
func (b *Bookmark) Last() uint64 { return b.records.CachedInfo().State.LastSeq }

// Own reports whether this daemon was the last to save the place.
func (b *Bookmark) Own() bool { return b.Daemon == b.outbox.daemon }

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
func (b *Bookmark) After(ctx context.Context, sequence uint64) (*Entry, error) {
	msg, err := b.records.GetMsg(ctx, sequence+1, jetstream.WithGetMsgSubject(b.outbox.alertSubjects))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return &Entry{Sequence: msg.Sequence, Count: publish.Count(msg.Header), Time: msg.Time, Data: msg.Data}, nil
}

// Next is After, but if the stream has dropped its records beyond the sequence and holds no
// later alert, it returns the stream's end. The count there tells whether alerts were among them.
func (b *Bookmark) Next(ctx context.Context, sequence uint64) (*Entry, error) {
	next, err := b.After(ctx, sequence)
	if next != nil || err != nil {
		return next, err
	}
	info, err := b.records.Info(ctx)
	if err != nil || info.State.FirstSeq <= sequence+1 {
		return nil, err
	}
	end, err := b.pointAt(ctx, info.State.LastSeq)
	if err != nil || end.Count == Uncounted {
		return nil, err
	}
	next, err = b.After(ctx, sequence) // one may have been stored meanwhile
	if next != nil || err != nil {
		return next, err
	}
	return &end, nil
}

func (b *Bookmark) pointAt(ctx context.Context, sequence uint64) (Entry, error) {
	msg, err := b.records.GetMsg(ctx, sequence)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return Entry{Sequence: sequence, Count: Uncounted}, nil
	}
	if err != nil {
		return Entry{}, err
	}
	return Entry{Sequence: sequence, Count: publish.Count(msg.Header), Time: msg.Time}, nil
}

// Save stores the place. It returns ErrPlaceMoved if someone else has done so since Open.
func (b *Bookmark) Save(ctx context.Context) error {
	b.Daemon = b.outbox.daemon
	text, err := json.Marshal(b.Place)
	if err != nil {
		return err
	}
	ack, err := b.outbox.js.Publish(ctx, b.subject, text, jetstream.WithExpectLastSequencePerSubject(b.fence))
	if refused(err, jetstream.JSErrCodeStreamWrongLastSequence, jetstream.JSErrCodeStreamWrongLastSequenceConstant) {
		return ErrPlaceMoved
	}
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

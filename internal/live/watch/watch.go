// Package watch reads alerts as a late subscriber must: the past ones from the
// groups' streams, and then each new one, with none lost in between.
package watch

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/live/broker"
	"github.com/pitwatch/pitwatch/internal/live/refusal"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Record is an alert record, and the bytes that were published. That of an ack has its Ack,
// and of the alert's fields only those that name it.
type Record struct {
	alerts.Alert
	// Refusal is set in place of the alert's fields but its type, time, group and portfolio.
	Refusal *refusal.Record
	JSON    []byte
	// sortTime is its time, but never before that of an earlier record of its alert.
	sortTime time.Time
	// sequence is its place in its stream.
	sequence uint64
}

// Watcher shows the alerts of one deployment.
type Watcher struct {
	Layout store.Layout
	// Since, if set, adds every record from then on to the standing alerts.
	Since time.Time
	// Once ends the watch after the past.
	Once bool
	// Refusals shows those in place of the alerts: all that are kept, unless Since is set.
	Refusals bool
	Show     func(*Record) error
	Log      zerolog.Logger

	js jetstream.JetStream
	// read holds how far each stream has been read.
	read map[string]position
}

// position is how far a stream has been read. Its time of creation tells it from a new one.
type position struct {
	created  time.Time
	sequence uint64
}

// alertSubjects are those of alerts and their acks, less the prefix.
var alertSubjects = []string{"alerts.>", "acks.>"}

func (w *Watcher) subjects() []string {
	if w.Refusals {
		return []string{refusal.Token + ".>"}
	}
	return alertSubjects
}

// Run watches until ctx ends.
func (w *Watcher) Run(ctx context.Context, conn *broker.Conn) (err error) {
	w.js, err = conn.JetStream()
	if err != nil {
		return err
	}
	w.read = map[string]position{}
	published := make(chan *nats.Msg, 1024)
	for _, subject := range w.subjects() {
		subscription, err := conn.ChanSubscribe(w.Layout.Prefix+"."+subject, published)
		if err != nil {
			return err
		}
		defer func() { _ = subscription.Unsubscribe() }()
	}
	stored, err := broker.HasJetStream(ctx, w.js)
	if err != nil {
		return err
	}
	if !stored {
		w.Log.Warn().Msg("the broker has no JetStream, so it keeps no past alerts; pitwatch status shows the standing ones")
	} else if err := w.showPast(ctx); err != nil {
		return err
	}
	// With streams a message is only the cue to read them, and the ticker makes up
	// for cues that were missed.
	ticker := time.NewTicker(2 * time.Second)
	defer ticker.Stop()
	for !w.Once && err == nil {
		var records []*Record
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		case msg := <-published:
			if !stored {
				records = appendRecord(nil, msg.Data, 0)
			}
		}
		if stored {
			records, _ = w.catchUp(ctx) // what fails now is read next time
		}
		err = w.show(records)
	}
	return err
}

func appendRecord(records []*Record, data []byte, sequence uint64) []*Record {
	r := &Record{JSON: data, sequence: sequence}
	if json.Unmarshal(data, &r.Alert) != nil {
		return records
	}
	if r.Type == refusal.Type && json.Unmarshal(data, &r.Refusal) == nil {
		return append(records, r)
	}
	if r.ID == "" {
		return records
	}
	if r.Type == "alert" || (r.Type == "ack" && json.Unmarshal(data, &r.Ack) == nil) {
		return append(records, r)
	}
	return records
}

func (w *Watcher) show(records []*Record) error {
	for _, r := range records {
		if err := w.Show(r); err != nil {
			return err
		}
	}
	return nil
}

func (w *Watcher) showPast(ctx context.Context) error {
	records, err := w.catchUp(ctx)
	if err != nil {
		return err
	}
	if w.Refusals {
		return w.show(slices.DeleteFunc(records, func(r *Record) bool { return r.Time.Before(w.Since) }))
	}
	latest, acks := latestOf(records)
	records = slices.DeleteFunc(records, func(r *Record) bool {
		recent := !w.Since.IsZero() && !r.Time.Before(w.Since)
		stands := latest[r.ID] == r && r.Status != alerts.Resolved
		holds := acks[r.ID] == r && r.Ack.Holds(time.Now())
		return !recent && !stands && !holds
	})
	switch {
	case len(w.read) == 0:
		w.Log.Warn().Str("prefix", w.Layout.Prefix).Msg("no daemon has run on this broker yet")
	case len(records) == 0:
		w.Log.Info().Msg("no alert stands; pitwatch status also shows what is blind, or not yet judged")
	}
	return w.show(records)
}

// catchUp returns the records that have not been read yet, in order of time.
func (w *Watcher) catchUp(ctx context.Context) (records []*Record, err error) {
	streams := w.js.ListStreams(ctx, jetstream.WithStreamListSubject(w.Layout.Stored("*")+">"))
	for info := range streams.Info() {
		at := w.read[info.Config.Name]
		if info.State.LastSeq < at.sequence && !info.Created.Equal(at.created) {
			at.sequence = 0
		}
		at.created = info.Created
		if err == nil && info.State.LastSeq > at.sequence {
			records, err = readStream(ctx, w.js, info, w.subjects(), &at.sequence, records)
		}
		w.read[info.Config.Name] = at
	}
	reached := map[string]time.Time{}
	for _, r := range records {
		if r.Time.After(reached[r.ID]) {
			reached[r.ID] = r.Time
		}
		r.sortTime = reached[r.ID]
	}
	slices.SortStableFunc(records, func(a, b *Record) int { return a.sortTime.Compare(b.sortTime) })
	return records, errors.Join(err, streams.Err())
}

// readStream appends a stream's records on some subjects after the sequence *read, and advances *read.
func readStream(
	ctx context.Context, js jetstream.JetStream, info *jetstream.StreamInfo, subjects []string, read *uint64, records []*Record,
) ([]*Record, error) {
	s, err := js.Stream(ctx, info.Config.Name)
	if err != nil {
		return records, err
	}
	prefix, last := strings.TrimSuffix(info.Config.Subjects[0], ">"), s.CachedInfo().State.LastSeq
	var found []*Record
	for _, subject := range subjects {
		for after := *read; after < last; {
			msg, err := s.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(prefix+subject))
			if errors.Is(err, jetstream.ErrMsgNotFound) || (err == nil && msg.Sequence > last) {
				break
			}
			if err != nil {
				return records, err
			}
			after = msg.Sequence
			found = appendRecord(found, msg.Data, after)
		}
	}
	slices.SortFunc(found, func(a, b *Record) int { return cmp.Compare(a.sequence, b.sequence) })
	*read = max(*read, last)
	return append(records, found...), nil
}

// Standing returns the unresolved alerts in one group's stream, oldest first, and the IDs of the others.
func Standing(
	ctx context.Context, js jetstream.JetStream, info *jetstream.StreamInfo,
) (standing []alerts.Alert, resolved map[string]bool, err error) {
	records, err := readStream(ctx, js, info, alertSubjects, new(uint64), nil)
	latest, _ := latestOf(records)
	resolved = map[string]bool{}
	for _, r := range records {
		switch {
		case latest[r.ID] != r:
		case r.Status == alerts.Resolved:
			resolved[r.ID] = true
		default:
			standing = append(standing, r.Alert)
		}
	}
	return standing, resolved, err
}

// latestOf returns each alert's last record, and the last ack that has followed it, by its ID.
func latestOf(records []*Record) (latest, acks map[string]*Record) {
	latest, acks = map[string]*Record{}, map[string]*Record{}
	for _, r := range records {
		if r.Ack == nil {
			latest[r.ID] = r
			delete(acks, r.ID)
		} else if latest[r.ID] != nil {
			acks[r.ID] = r
		}
	}
	return latest, acks
}

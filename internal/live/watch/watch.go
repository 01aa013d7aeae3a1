// Package watch reads alerts as a late subscriber must: the past ones from the
// groups' streams, and then each new one, with none lost in between.
package watch

import (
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
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// Record is an alert record, and the bytes that were published.
type Record struct {
	alerts.Alert
	JSON []byte
	// sortTime is its time, but never before that of an earlier record of its alert.
	sortTime time.Time
}

// Watcher shows the alerts of one deployment.
type Watcher struct {
	Layout store.Layout
	// Since, if set, adds every record from then on to the standing alerts.
	Since time.Time
	// Once ends the watch after the past.
	Once bool
	Show func(*Record) error
	Log  zerolog.Logger

	js jetstream.JetStream
	// read holds how far each stream has been read.
	read map[string]position
}

// position is how far a stream has been read. Its time of creation tells it from a new one.
type position struct {
	created  time.Time
	sequence uint64
}

// Run watches until ctx ends.
func (w *Watcher) Run(ctx context.Context, conn *broker.Conn) (err error) {
	w.js, err = conn.JetStream()
	if err != nil {
		return err
	}
	w.read = map[string]position{}
	published := make(chan *nats.Msg, 1024)
	subscription, err := conn.ChanSubscribe(w.Layout.Alerts(), published)
	if err != nil {
		return err
	}
	defer func() { _ = subscription.Unsubscribe() }()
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
				records = appendRecord(nil, msg.Data)
			}
		}
		if stored {
			records, _ = w.catchUp(ctx) // what fails now is read next time
		}
		err = w.show(records)
	}
	return err
}

func appendRecord(records []*Record, data []byte) []*Record {
	r := &Record{JSON: data}
	if json.Unmarshal(data, &r.Alert) != nil || r.ID == "" {
		return records
	}
	return append(records, r)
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
	latest := latestOf(records)
	records = slices.DeleteFunc(records, func(r *Record) bool {
		recent := !w.Since.IsZero() && !r.Time.Before(w.Since)
		stands := latest[r.ID] == r && r.Status != alerts.Resolved
		return !recent && !stands
	})
	switch {
	case len(w.read) == 0:
		w.Log.Warn().Str("prefix", w.Layout.Prefix).Msg("no daemon has run on this broker yet")
	case len(records) == 0:
		w.Log.Info().Msg("no alert stands")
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
			records, err = readStream(ctx, w.js, info, &at.sequence, records)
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

// readStream appends a stream's alert records after the sequence *read, and advances *read.
func readStream(
	ctx context.Context, js jetstream.JetStream, info *jetstream.StreamInfo, read *uint64, records []*Record,
) ([]*Record, error) {
	s, err := js.Stream(ctx, info.Config.Name)
	if err != nil {
		return records, err
	}
	subject := strings.TrimSuffix(info.Config.Subjects[0], ">") + "alerts.>"
	for {
		msg, err := s.GetMsg(ctx, *read+1, jetstream.WithGetMsgSubject(subject))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			*read = max(*read, info.State.LastSeq)
			return records, nil
		}
		if err != nil {
			return records, err
		}
		*read = msg.Sequence
		records = appendRecord(records, msg.Data)
	}
}

// Standing returns the unresolved alerts in one group's stream, oldest first.
func Standing(ctx context.Context, js jetstream.JetStream, info *jetstream.StreamInfo) (standing []alerts.Alert, err error) {
	records, err := readStream(ctx, js, info, new(uint64), nil)
	latest := latestOf(records)
	for _, r := range records {
		if latest[r.ID] == r && r.Status != alerts.Resolved {
			standing = append(standing, r.Alert)
		}
	}
	return standing, err
}

// latestOf returns each alert's last record, by its ID.
func latestOf(records []*Record) map[string]*Record {
	latest := map[string]*Record{}
	for _, r := range records {
		latest[r.ID] = r
	}
	return latest
}

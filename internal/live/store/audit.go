package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// ErrRerouted says that the quotes now take another way, so the input must be opened again.
var ErrRerouted = errors.New("the streams that hold the quotes have changed")

// Audit checks that what the source streams store reaches the input, whatever the broker
// says of them, and returns what is wrong. Whatever cannot be read is taken to be sound.
// Call it every few seconds: a message that one call sees must be copied by the next.
func (in *Input) Audit(ctx context.Context) (problem string, err error) {
	if now, err := in.layout.plan(ctx, in.js); errors.Is(err, ErrWorkQueue) || (err == nil && !now.equal(in.plan)) {
		return "", ErrRerouted
	}
	input, err := in.js.Stream(ctx, in.layout.InputName())
	if err != nil {
		return "", nil //nolint:nilerr // the reader reports it
	}
	info := input.CachedInfo()
	var withIDs []jetstream.Stream
	for _, state := range info.Sources {
		source, err := in.js.Stream(ctx, state.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return "", ErrRerouted
		}
		if err != nil || (state.Name == in.layout.shared().InputName() && state.Error == nil) {
			continue // if the shared input is made anew, the plan changes
		}
		filter := jetstream.SubjectTransformConfig{Source: ">"}
		if len(state.SubjectTransforms) > 0 {
			filter = state.SubjectTransforms[0]
		}
		sample := in.samples[state.Name]
		in.samples[state.Name], _ = source.GetLastMsgForSubject(ctx, filter.Source)
		if sample == nil || (state.Lag > 0 && state.Error == nil) {
			continue
		}
		if sample.Header.Get(nats.MsgIdHdr) != "" {
			withIDs = append(withIDs, source)
		}
		subject := sample.Subject
		if filter.Destination != "" {
			start := sourceNamed(info.Config.Sources, state.Name)
			if start == nil || sample.Sequence < start.OptStartSeq {
				continue
			}
			subject = transform(subject, filter.Source, filter.Destination)
		}
		copied, err := input.GetLastMsgForSubject(ctx, subject)
		if err != nil && !errors.Is(err, jetstream.ErrMsgNotFound) {
			continue
		}
		switch checkCopy(sample, copied, source.CachedInfo(), &info.State) {
		case sourceReplaced:
			err := in.restartSource(ctx, info.Config, state.Name, source.CachedInfo().Created)
			return "", cmp.Or(err, ErrRerouted)
		case copyMissing:
			problem = fmt.Sprintf("stream %s stores messages on %s that do not reach the input", state.Name, sample.Subject)
			if state.Error != nil {
				problem += ": " + state.Error.Description
			}
		}
	}
	return cmp.Or(in.sharedIDs(ctx, withIDs), problem), nil
}

// copyState says whether a source stream's message has reached the input.
type copyState int

const (
	copyArrived copyState = iota
	copyMissing
	// sourceReplaced says that the source was made anew since the last copy from it.
	sourceReplaced
)

// checkCopy compares a sample of a source with the input's last copy on its subject, which is
// nil if there is none.
func checkCopy(sample, copied *jetstream.RawStreamMsg, source *jetstream.StreamInfo, input *jetstream.StreamState) copyState {
	if copied == nil {
		expired := sample.Time.Before(input.FirstTime) || (input.Msgs == 0 && sample.Time.Before(input.LastTime))
		if expired {
			return copyArrived
		}
		return copyMissing
	}
	sequence := copiedUpTo(copied, source.Config.Name)
	switch {
	case !copied.Time.Before(sample.Time) || sequence == sample.Sequence:
		return copyArrived
	case copied.Time.Before(source.Created):
		return sourceReplaced
	case sequence > sample.Sequence: // the servers' clocks differ
		return copyArrived
	}
	return copyMissing
}

// copiedUpTo returns the sequence that a copy had in the named stream, or 0.
func copiedUpTo(copied *jetstream.RawStreamMsg, stream string) uint64 {
	return sequenceIn(stream, copied.Header.Get("Nats-Stream-Source"))
}

// sequenceIn is copiedUpTo for the value of a copy's header.
func sequenceIn(stream, source string) (sequence uint64) {
	if origin := strings.Fields(source); len(origin) > 1 && origin[0] == stream {
		sequence, _ = strconv.ParseUint(origin[1], 10, 64)
	}
	return sequence
}

// sharedIDs names two streams whose latest messages have an id in common, so close in
// time that the input takes one for a repeat.
func (in *Input) sharedIDs(ctx context.Context, sources []jetstream.Stream) (problem string) {
	const latest = 16
	if len(sources) < 2 {
		return ""
	}
	type use struct {
		stream string
		time   time.Time
	}
	seen := map[string]use{}
	for _, source := range sources {
		info := source.CachedInfo()
		for back := range min(latest, info.State.LastSeq) {
			m, err := source.GetMsg(ctx, info.State.LastSeq-back)
			if err != nil || m.Header.Get(nats.MsgIdHdr) == "" {
				continue
			}
			id := m.Header.Get(nats.MsgIdHdr)
			other, ok := seen[id]
			if ok && other.stream != info.Config.Name && m.Time.Sub(other.time).Abs() < 10*minDuplicateWindow {
				return fmt.Sprintf("streams %s and %s use the same Nats-Msg-Id values at once, "+
					"so the broker drops quotes of one as repeats; make the ids differ", other.stream, info.Config.Name)
			}
			seen[id] = use{stream: info.Config.Name, time: m.Time}
		}
	}
	return ""
}

// restartSource makes the input copy a source that was made anew from its start. The broker knows
// a source by its name and filters, and would wait for the old one's next sequence, so the
// source gets one more filter, which matches nothing.
func (in *Input) restartSource(ctx context.Context, c jetstream.StreamConfig, name string, created time.Time) error {
	source := sourceNamed(c.Sources, name)
	if source == nil {
		return nil
	}
	source.OptStartSeq = 0
	source.SubjectTransforms = append(in.filters(name), in.layout.marker(created.UnixNano()))
	_, err := in.js.UpdateStream(ctx, c)
	return err
}

// marker returns a filter that matches nothing, and tells one source from another of its name.
func (l *Layout) marker(number int64) jetstream.SubjectTransformConfig {
	return jetstream.SubjectTransformConfig{Source: fmt.Sprint(l.Prefix, "_source.", number)}
}

// filters returns the planned filters of a source, which may be the capturing stream.
func (in *Input) filters(name string) (filters []jetstream.SubjectTransformConfig) {
	if planned := sourceNamed(in.plan.sources, name); planned != nil {
		return slices.Clone(planned.SubjectTransforms)
	}
	for _, subject := range in.plan.captured {
		filters = append(filters, jetstream.SubjectTransformConfig{Source: subject})
	}
	return filters
}

// isRestarted reports whether a source is the planned one, with the marker that restartSource adds.
func (in *Input) isRestarted(have, planned *jetstream.StreamSource) bool {
	last := len(have.SubjectTransforms) - 1
	return last >= 0 &&
		strings.HasPrefix(have.SubjectTransforms[last].Source, in.layout.Prefix+"_source.") &&
		slices.Equal(have.SubjectTransforms[:last], in.filters(planned.Name))
}

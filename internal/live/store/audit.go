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

// Audit checks that what the sources store reaches the input, whatever the broker says of
// them, and returns what is wrong. What it cannot look at, it does not judge. Call it
// every few seconds: a message is expected to be copied by the call after it was seen.
func (in *Input) Audit(ctx context.Context) (problem string, err error) {
	if now, err := in.layout.plan(ctx, in.js); errors.Is(err, ErrWorkQueue) || (err == nil && !now.equal(in.plan)) {
		return "", ErrRerouted
	}
	input, err := in.js.Stream(ctx, in.layout.name("IN"))
	if err != nil {
		return "", nil //nolint:nilerr // the reader will tell
	}
	var numbered []jetstream.Stream
	for _, state := range input.CachedInfo().Sources {
		source, err := in.js.Stream(ctx, state.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return "", ErrRerouted
		} else if err != nil {
			continue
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
			numbered = append(numbered, source)
		}
		subject := sample.Subject
		if filter.Destination != "" {
			if start := sourceNamed(input.CachedInfo().Config.Sources, state.Name); start == nil || sample.Sequence < start.OptStartSeq {
				continue
			}
			subject = transform(subject, filter.Source, filter.Destination)
		}
		copied, err := input.GetLastMsgForSubject(ctx, subject)
		switch created := source.CachedInfo().Created; {
		case err != nil && !errors.Is(err, jetstream.ErrMsgNotFound):
		case err != nil && sample.Time.Before(input.CachedInfo().State.FirstTime): // it has come and gone
		case err != nil && input.CachedInfo().State.Msgs == 0 && sample.Time.Before(input.CachedInfo().State.LastTime):
		case err == nil && (!copied.Time.Before(sample.Time) || copiedUpTo(copied, state.Name) == sample.Sequence):
		case err == nil && copied.Time.Before(created):
			return "", cmp.Or(in.renew(ctx, input.CachedInfo().Config, state.Name, created), ErrRerouted)
		case err == nil && copiedUpTo(copied, state.Name) > sample.Sequence: // the servers' clocks differ
		default:
			if problem = fmt.Sprintf("stream %s stores messages on %s that do not reach the input", state.Name, sample.Subject); state.Error != nil {
				problem += ": " + state.Error.Description
			}
		}
	}
	return cmp.Or(in.sharedIDs(ctx, numbered), problem), nil
}

// copiedUpTo returns the sequence that a copy had in the named stream, or 0.
func copiedUpTo(copied *jetstream.RawStreamMsg, stream string) (sequence uint64) {
	if origin := strings.Fields(copied.Header.Get("Nats-Stream-Source")); len(origin) > 1 && origin[0] == stream {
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
			if other, ok := seen[id]; ok && other.stream != info.Config.Name && m.Time.Sub(other.time).Abs() < 10*briefest {
				return fmt.Sprintf("streams %s and %s use the same Nats-Msg-Id values at once, so the broker drops quotes of one as repeats; make the ids differ", other.stream, info.Config.Name)
			}
			seen[id] = use{info.Config.Name, m.Time}
		}
	}
	return ""
}

// renew makes the input copy a source that was made anew from its start. The broker knows
// a source by its name and filters, and would wait for the old one's next sequence, so the
// source gets one more filter, which matches nothing.
func (in *Input) renew(ctx context.Context, c jetstream.StreamConfig, name string, created time.Time) error {
	source := sourceNamed(c.Sources, name)
	if source == nil {
		return nil
	}
	source.OptStartSeq = 0
	source.SubjectTransforms = append(in.filters(name), jetstream.SubjectTransformConfig{Source: fmt.Sprint(in.layout.Prefix, "_source.", created.UnixNano())})
	_, err := in.js.UpdateStream(ctx, c)
	return err
}

func (in *Input) filters(name string) (filters []jetstream.SubjectTransformConfig) {
	if planned := sourceNamed(in.plan.sources, name); planned != nil {
		return slices.Clone(planned.SubjectTransforms)
	}
	for _, subject := range in.plan.captured {
		filters = append(filters, jetstream.SubjectTransformConfig{Source: subject})
	}
	return filters
}

// renews reports whether a source is the planned one after renew.
func (in *Input) renews(have, planned *jetstream.StreamSource) bool {
	last := len(have.SubjectTransforms) - 1
	return last >= 0 && strings.HasPrefix(have.SubjectTransforms[last].Source, in.layout.Prefix+"_source.") && slices.Equal(have.SubjectTransforms[:last], in.filters(planned.Name))
}

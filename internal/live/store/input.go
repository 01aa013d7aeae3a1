package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// identityKey is in the metadata of the streams that pitwatch makes. Unlike the time
// of creation, it is the same on every replica and after a restore.
const identityKey = "pitwatch_identity"

// limitsKey holds the configured limits that the input stream was last given, so that
// an operator's own stay until the configuration changes.
const limitsKey = "pitwatch_limits"

// AcknowledgedKey holds Layout.Acknowledged in the metadata of the capturing stream, for
// a publisher that does not know the prefix.
const AcknowledgedKey = "pitwatch_acknowledged"

// Input is a stream that orders everything that its groups' folds see.
type Input struct {
	jetstream.Stream
	// Identity tells this stream from any other that has had its name.
	Identity int64
	// Sources names the user's own streams that it copies quotes from.
	Sources []string
	// MaxAge and MaxBytes are its limits, or the configured ones where it has none.
	MaxAge   time.Duration
	MaxBytes int64
	// Reader starts the names of this daemon's consumers.
	Reader string

	layout *Layout
	js     jetstream.JetStream
	plan   *plan
	// samples holds each source's last message as of the audit before.
	samples map[string]*jetstream.RawStreamMsg
}

// Layout returns the names of the input.
func (in *Input) Layout() Layout { return *in.layout }

func (l *Layout) newInput(js jetstream.JetStream, p *plan) *Input {
	return &Input{
		MaxAge:   l.MaxAge.Duration,
		MaxBytes: l.MaxBytes,
		layout:   l,
		js:       js,
		plan:     p,
		samples:  map[string]*jetstream.RawStreamMsg{},
	}
}

// Input returns the input stream, making it if need be. Quotes that a stream of
// the user's already holds are copied from there.
func (l *Layout) Input(ctx context.Context, js jetstream.JetStream) (*Input, error) {
	p, err := l.plan(ctx, js)
	if err != nil {
		return nil, err
	}
	in := l.newInput(js, p)
	for _, source := range p.sources {
		if source.Name != l.shared().InputName() {
			in.Sources = append(in.Sources, source.Name)
		}
	}
	// No two streams may listen on one subject, so the stream that gives up subjects is changed first.
	if len(p.captured) == 0 {
		if err := deleteStream(ctx, js, l.captureName()); err != nil {
			return nil, err
		}
	}
	if err := in.applyPlan(ctx, false); err != nil {
		return nil, err
	}
	if len(p.captured) > 0 {
		if err := in.capture(ctx); err != nil {
			return nil, err
		}
		if err := in.applyPlan(ctx, true); err != nil {
			return nil, err
		}
	}
	info := in.CachedInfo()
	in.Identity = identity(info)
	if info.Config.MaxAge > 0 {
		in.MaxAge = info.Config.MaxAge
	}
	if info.Config.MaxBytes > 0 {
		in.MaxBytes = info.Config.MaxBytes
	}
	return in, nil
}

// capture makes the stream that takes quotes and never replies to their publishers. It
// need hold them only until the input has copied them.
func (in *Input) capture(ctx context.Context) error {
	l := in.layout
	config := jetstream.StreamConfig{
		Name:     l.captureName(),
		Subjects: in.plan.captured,
		NoAck:    true,
		Replicas: l.Replicas,
		MaxAge:   min(10*time.Minute, l.MaxAge.Duration),
		MaxBytes: max(l.MaxBytes/8, minStreamBytes),
		Metadata: map[string]string{AcknowledgedKey: l.Acknowledged()},
	}
	_, err := ensure(ctx, in.js, config, func(have, want *jetstream.StreamConfig) bool {
		same := slices.Equal(have.Subjects, want.Subjects) && have.NoAck
		have.Subjects = want.Subjects
		have.NoAck = true
		return mergeReplicas(have, want) || !same
	})
	return err
}

// applyPlan makes or updates the input stream. The capturing stream becomes a source only
// once it exists, or the broker would wait a long while before it looked for it again.
func (in *Input) applyPlan(ctx context.Context, capturing bool) (err error) {
	quotes := &jetstream.StreamSource{Name: in.layout.captureName()}
	in.Stream, err = ensure(ctx, in.js, in.config(), func(have, want *jetstream.StreamConfig) bool {
		if len(in.plan.captured) > 0 && (capturing || sourceNamed(have.Sources, quotes.Name) != nil) {
			want.Sources = append(slices.Clone(want.Sources), quotes)
		}
		want.Duplicates = in.duplicates(in.quoteSources(want.Sources))
		return in.merge(have, want)
	})
	return err
}

// config returns the configuration of a new input stream.
func (in *Input) config() jetstream.StreamConfig {
	l := in.layout
	return jetstream.StreamConfig{
		Name:       l.InputName(),
		Subjects:   in.plan.direct,
		Sources:    in.plan.sources,
		Replicas:   l.Replicas,
		MaxAge:     l.MaxAge.Duration,
		MaxBytes:   l.MaxBytes,
		Duplicates: in.duplicates(in.quoteSources(in.plan.sources)),
		Metadata:   map[string]string{limitsKey: fmt.Sprint(l.MaxAge, " ", l.MaxBytes)},
	}
}

// minDuplicateWindow is the shortest window for duplicates that a broker takes.
const minDuplicateWindow = 100 * time.Millisecond

// duplicates returns how long the stream should remember ids. Those of two sources may
// be equal by chance, and each source has removed its own repeats.
func (in *Input) duplicates(sources int) time.Duration {
	if sources > 1 {
		return minDuplicateWindow
	}
	return min(2*time.Minute, in.layout.MaxAge.Duration)
}

// quoteSources counts the sources other than the shared input.
func (in *Input) quoteSources(sources []*jetstream.StreamSource) int {
	if sourceNamed(sources, in.layout.shared().InputName()) != nil {
		return len(sources) - 1
	}
	return len(sources)
}

// merge is the input stream's mergeFunc.
func (in *Input) merge(have, want *jetstream.StreamConfig) (changed bool) {
	sources := slices.Clone(want.Sources)
	for i, source := range sources {
		existing := sourceNamed(have.Sources, source.Name)
		if existing != nil && (sameSource(existing, source) || in.isRestarted(existing, source)) {
			sources[i] = existing
		}
	}
	changed = !slices.Equal(have.Subjects, want.Subjects) || !slices.Equal(have.Sources, sources)
	hadSeveral := in.quoteSources(have.Sources) > 1
	hasSeveral := in.quoteSources(sources) > 1
	if hadSeveral != hasSeveral || (hasSeveral && have.Duplicates > minDuplicateWindow) {
		have.Duplicates = want.Duplicates
		changed = true
	}
	have.Subjects = want.Subjects
	have.Sources = sources
	if given := have.Metadata[limitsKey]; given != want.Metadata[limitsKey] {
		madeByOperator := given == "" && have.Metadata[identityKey] == ""
		if !madeByOperator {
			have.MaxAge = want.MaxAge
			have.MaxBytes = want.MaxBytes
		}
		if have.Metadata == nil {
			have.Metadata = map[string]string{}
		}
		have.Metadata[limitsKey] = want.Metadata[limitsKey]
		changed = true
	}
	if have.MaxAge > 0 {
		have.Duplicates = min(have.Duplicates, have.MaxAge)
	}
	return mergeReplicas(have, want) || changed
}

// CreateConsumer makes room, if need be, by removing what a crash of this daemon left.
func (in *Input) CreateConsumer(ctx context.Context, c jetstream.ConsumerConfig) (jetstream.Consumer, error) {
	// The name is short, since it travels with every message and the client reads it byte by byte.
	own := fmt.Sprintf("%.5s", in.Reader)
	c.Name = own + rand.Text()[:3]
	consumer, err := in.Stream.CreateConsumer(ctx, c)
	if !refused(err, tooManyConsumers) {
		return consumer, err
	}
	for name := range in.ConsumerNames(ctx).Name() {
		if strings.HasPrefix(name, own) {
			_ = in.DeleteConsumer(ctx, name) // a failure shows in the next attempt
		}
	}
	return in.Stream.CreateConsumer(ctx, c)
}

// identity tells a stream from any other that has had its name.
func identity(info *jetstream.StreamInfo) int64 {
	id, err := strconv.ParseInt(info.Config.Metadata[identityKey], 10, 64)
	if err != nil {
		return info.Created.UnixNano() // someone else made it
	}
	return id
}

// errReplaced says that the input stream was deleted and made again.
var errReplaced = errors.New("the input stream was made anew")

// Check reports whether the stream has everything that its sources have.
func (in *Input) Check(ctx context.Context) (current bool, err error) {
	info, err := in.Info(ctx)
	if err != nil {
		return false, err
	}
	if identity(info) != in.Identity {
		return false, errReplaced
	}
	behind := func(s *jetstream.StreamSourceInfo) bool { return s.Lag > 0 || s.Active < 0 || s.Error != nil }
	return !slices.ContainsFunc(info.Sources, behind), nil
}

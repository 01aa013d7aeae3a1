package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
)

// A deployment has the shared input, and one more for each set of subjects that groups name.
// Whatever is not a quote is sent to the shared input, and the others copy it from there.

// Inputs returns the layout of each input that some groups need, the shared one first. l must be that one.
func (l *Layout) Inputs(groups []config.Group) []Layout {
	inputs := []Layout{*l}
	for i := range groups {
		input := l.Of(&groups[i])
		if !slices.ContainsFunc(inputs, func(known Layout) bool { return known.Stream == input.Stream }) {
			inputs = append(inputs, input)
		}
	}
	return inputs
}

// Of returns the layout of a group's input. l must be that of the shared one.
func (l *Layout) Of(group *config.Group) Layout {
	input := *l
	input.Stream = group.Stream()
	if input.Stream != "" {
		input.Subjects = group.Subjects
	}
	return input
}

// shared returns a layout that has the shared input's names.
func (l *Layout) shared() *Layout { return &Layout{NATS: config.NATS{Prefix: l.Prefix}} }

func (l *Layout) suffix() string {
	if l.Stream == "" {
		return ""
	}
	return "_" + l.Stream
}

// InputName is that of the input stream.
func (l *Layout) InputName() string { return l.name("IN" + l.suffix()) }

// captureName is that of the stream which takes the input's quotes and never replies.
func (l *Layout) captureName() string { return l.name("QUOTES" + l.suffix()) }

// takesInput reports whether a stream is one of the deployment's inputs, or captures for one.
func (l *Layout) takesInput(c *jetstream.StreamConfig) bool {
	input, capture := l.shared().InputName(), l.shared().captureName()
	if slices.Contains([]string{input, capture, l.InputName(), l.captureName()}, c.Name) {
		return true
	}
	ofGroups := strings.HasPrefix(c.Name, input+"_") || strings.HasPrefix(c.Name, capture+"_")
	return ofGroups && (c.Metadata[identityKey] != "" || c.Metadata[limitsKey] != "")
}

// sharedSource copies from the shared input what may concern any group.
func (l *Layout) sharedSource(shared *jetstream.StreamInfo) *jetstream.StreamSource {
	return &jetstream.StreamSource{
		Name: shared.Config.Name,
		SubjectTransforms: []jetstream.SubjectTransformConfig{
			{Source: l.Submissions() + ">"}, {Source: l.Lost()}, l.marker(identity(shared)),
		},
	}
}

// SharedSequence returns the sequence that a copy had in the shared input, or 0. source is its stream.Message.Source.
func (l *Layout) SharedSequence(source string) int64 {
	return int64(sequenceIn(l.shared().InputName(), source))
}

// OpenInputs returns the streams of layouts from Inputs, making them if need be.
func OpenInputs(ctx context.Context, js jetstream.JetStream, layouts []Layout) (inputs []*Input, err error) {
	streams, err := listStreams(ctx, js)
	if err != nil {
		return nil, err
	}
	for _, l := range layouts {
		if err := l.takeSubjects(ctx, js, streams); err != nil {
			return nil, err
		}
		input, err := l.Input(ctx, js)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, input)
	}
	return inputs, nil
}

// takeSubjects has the deployment's other inputs give up the subjects that are now this one's,
// as the broker had them in streams. What was acknowledged there will be acknowledged here.
func (l *Layout) takeSubjects(ctx context.Context, js jetstream.JetStream, streams []*jetstream.StreamInfo) error {
	moves := func(subject string) bool { return overlapped(subject, l.Subjects) }
	for _, info := range streams {
		c := info.Config
		if !l.takesInput(&c) || c.Name == l.InputName() || c.Name == l.captureName() || !slices.ContainsFunc(c.Subjects, moves) {
			continue
		}
		if l.Acknowledge == nil && !c.NoAck {
			l.Acknowledge = new(true)
		}
		// It may have given them up already, when it was opened.
		former, err := js.Stream(ctx, c.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			continue
		}
		if err == nil && slices.ContainsFunc(former.CachedInfo().Config.Subjects, moves) {
			c = former.CachedInfo().Config
			c.Subjects = slices.DeleteFunc(c.Subjects, moves)
			_, err = js.UpdateStream(ctx, c)
		}
		if err != nil {
			return fmt.Errorf("stream %s: %w", c.Name, err)
		}
	}
	return nil
}

// ExistingInputs returns all that the deployment has, whether or not they are configured. It changes nothing.
func (l *Layout) ExistingInputs(ctx context.Context, js jetstream.JetStream) (inputs []*Input, err error) {
	streams, err := listStreams(ctx, js)
	if err != nil {
		return nil, err
	}
	for _, info := range streams {
		suffix, isInput := strings.CutPrefix(info.Config.Name, l.shared().InputName())
		if !isInput || !l.takesInput(&info.Config) {
			continue
		}
		layout := *l
		layout.Stream = strings.TrimPrefix(suffix, "_")
		input := layout.newInput(js, &plan{})
		input.Identity = identity(info)
		input.Stream, err = js.Stream(ctx, info.Config.Name)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, input)
	}
	return inputs, nil
}

// Shared describes the shared input.
type Shared struct {
	Identity, Last int64
	Created        time.Time
}

// DescribeShared asks the broker about the shared input.
func (l *Layout) DescribeShared(ctx context.Context, js jetstream.JetStream) (Shared, error) {
	stream, err := js.Stream(ctx, l.shared().InputName())
	if err != nil {
		return Shared{}, err
	}
	info := stream.CachedInfo()
	return Shared{Identity: identity(info), Last: int64(info.State.LastSeq), Created: info.Created}, nil
}

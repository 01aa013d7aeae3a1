package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// ErrWorkQueue says that the quotes are in a stream that cannot be shared.
var ErrWorkQueue = errors.New("it is a work queue, so reading it would take the quotes away from their owner; " +
	"give pitwatch other subjects")

// plan says by which way each subject reaches the input stream.
type plan struct {
	// direct subjects are the input stream's own, and it acknowledges them.
	direct []string
	// captured subjects go through a stream that never replies, so that a request on
	// them gets no answer from pitwatch.
	captured []string
	// sources are the streams that the input copies from: the user's, and the shared input.
	sources []*jetstream.StreamSource
	// forwarded subjects partly overlap those of a user's stream, so no other stream may
	// listen on them. The daemon forwards them itself.
	forwarded []string
	// held is what the user's streams listen on.
	held []string
}

// plan makes the plan for the streams that the broker has now.
func (l *Layout) plan(ctx context.Context, js jetstream.JetStream) (*plan, error) {
	streams, err := listStreams(ctx, js)
	if err != nil {
		return nil, err
	}
	return l.planFor(streams, func(c *jetstream.StreamConfig) bool { return republishesFences(ctx, js, c) })
}

func listStreams(ctx context.Context, js jetstream.JetStream) (streams []*jetstream.StreamInfo, err error) {
	list := js.ListStreams(ctx)
	for info := range list.Info() {
		streams = append(streams, info)
	}
	if err := list.Err(); err != nil {
		return nil, fmt.Errorf("listing the streams: %w", err)
	}
	return streams, nil
}

// planFor chooses a way for each subject, given the broker's streams. fenced reports
// whether a stream republishes messages that other streams would refuse.
func (l *Layout) planFor(streams []*jetstream.StreamInfo, fenced func(*jetstream.StreamConfig) bool) (*plan, error) {
	p := &plan{}
	var theirs []*jetstream.StreamInfo
	for _, info := range streams {
		if l.Stream != "" && info.Config.Name == l.shared().InputName() {
			p.sources = append(p.sources, l.sharedSource(info))
		}
		if !l.takesInput(&info.Config) {
			theirs = append(theirs, info)
			p.held = append(p.held, info.Config.Subjects...)
		}
	}
	slices.SortFunc(theirs, func(a, b *jetstream.StreamInfo) int { return cmp.Compare(a.Config.Name, b.Config.Name) })
	acknowledge := l.acknowledges(streams)
	own := append(l.Own(), l.Acknowledged()+">")
	for _, subject := range slices.Concat(own, l.Subjects) {
		isQuotes := !slices.Contains(own, subject)
		held := overlapped(subject, p.held)
		copied := held
		for _, info := range theirs {
			c := &info.Config
			filters := filtersFor(c, subject)
			// Quotes that a stream republishes are copied from it, unless the input can take them directly.
			if isQuotes && !held && republishesOn(c, subject) && (!acknowledge || fenced(c)) {
				filters = []jetstream.SubjectTransformConfig{{
					Source:      cmp.Or(c.RePublish.Source, ">"),
					Destination: c.RePublish.Destination,
				}}
			}
			if len(filters) > 0 && c.Retention == jetstream.WorkQueuePolicy {
				return nil, fmt.Errorf("stream %s holds %s: %w", c.Name, subject, ErrWorkQueue)
			}
			for _, filter := range filters {
				p.addSource(info, filter)
				copied = true
			}
		}
		switch {
		case covered(subject, p.held): // the sources bring all of it
		case copied:
			p.forwarded = append(p.forwarded, subject)
		case isQuotes && !acknowledge:
			p.captured = append(p.captured, subject)
		default:
			p.direct = append(p.direct, subject)
		}
	}
	return p, nil
}

// acknowledges reports whether the input stream is to answer publishes on the quotes' subjects.
func (l *Layout) acknowledges(streams []*jetstream.StreamInfo) bool {
	if l.Acknowledge != nil {
		return *l.Acknowledge
	}
	// Publishers may rely on the acknowledgements that they have been getting.
	for _, info := range streams {
		listens := func(subject string) bool { return overlapped(subject, info.Config.Subjects) }
		if info.Config.Name == l.InputName() && slices.ContainsFunc(l.Subjects, listens) {
			return true
		}
	}
	return l.Embedded
}

// filtersFor returns the filters that select what a stream has taken on a subject.
func filtersFor(c *jetstream.StreamConfig, subject string) (filters []jetstream.SubjectTransformConfig) {
	if overlapped(subject, c.Subjects) {
		for _, stored := range storedAs(c, subject) {
			filters = append(filters, jetstream.SubjectTransformConfig{Source: stored})
		}
	}
	return filters
}

// republishesFences reports whether a stream's messages have a Nats-Expected-* header.
// A stream that listens for such messages refuses them, but a stream that copies them does not.
func republishesFences(ctx context.Context, js jetstream.JetStream, c *jetstream.StreamConfig) bool {
	if last := lastOf(ctx, js, c.Name, cmp.Or(c.RePublish.Source, ">")); last != nil {
		for name := range last.Header {
			if strings.HasPrefix(name, "Nats-Expected-") {
				return true
			}
		}
	}
	return false
}

// addSource has the input copy what a filter selects of a stream. The broker refuses filters that overlap.
func (p *plan) addSource(stream *jetstream.StreamInfo, filter jetstream.SubjectTransformConfig) {
	s := sourceNamed(p.sources, stream.Config.Name)
	if s == nil {
		s = &jetstream.StreamSource{Name: stream.Config.Name}
		p.sources = append(p.sources, s)
		if filter.Destination != "" {
			s.OptStartSeq = stream.State.LastSeq + 1 // what it republished earlier may be in the input already
		}
	}
	redundant := func(t jetstream.SubjectTransformConfig) bool { return covered(t.Source, []string{filter.Source}) }
	overlaps := func(t jetstream.SubjectTransformConfig) bool { return intersect(t.Source, filter.Source) != "" }
	s.SubjectTransforms = slices.DeleteFunc(s.SubjectTransforms, redundant)
	if !slices.ContainsFunc(s.SubjectTransforms, overlaps) {
		s.SubjectTransforms = append(s.SubjectTransforms, filter)
	}
}

func sourceNamed(sources []*jetstream.StreamSource, name string) *jetstream.StreamSource {
	if i := slices.IndexFunc(sources, func(s *jetstream.StreamSource) bool { return s.Name == name }); i >= 0 {
		return sources[i]
	}
	return nil
}

func sameSource(a, b *jetstream.StreamSource) bool {
	return a.Name == b.Name && slices.Equal(a.SubjectTransforms, b.SubjectTransforms)
}

func (p *plan) equal(q *plan) bool {
	return slices.Equal(p.direct, q.direct) &&
		slices.Equal(p.captured, q.captured) &&
		slices.Equal(p.forwarded, q.forwarded) &&
		slices.EqualFunc(p.sources, q.sources, sameSource)
}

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
var ErrWorkQueue = errors.New("it is a work queue, so reading it would take the quotes away from their owner; give pitwatch other subjects")

// plan says by which way each subject reaches the input stream.
type plan struct {
	// direct subjects are the input stream's own, and it acknowledges them. Captured
	// ones go through a stream that never answers, so that it is no party to a request.
	direct, captured []string
	sources          []*jetstream.StreamSource
	// forwarded subjects can be given to no stream, since others hold a part of them.
	forwarded []string
	// held is what the user's streams listen on.
	held []string
}

func (l *Layout) plan(ctx context.Context, js jetstream.JetStream) (*plan, error) {
	p, acknowledge := &plan{}, l.Embedded
	var theirs []*jetstream.StreamInfo
	streams := js.ListStreams(ctx)
	for info := range streams.Info() {
		switch c := &info.Config; {
		case c.Name == l.name("IN"):
			// Publishers may rely on the acknowledgements that they have been getting.
			acknowledge = acknowledge || slices.ContainsFunc(l.Subjects, func(s string) bool { return overlapped(s, c.Subjects) })
		case c.Name != l.name("QUOTES"):
			theirs, p.held = append(theirs, info), append(p.held, c.Subjects...)
		}
	}
	if err := streams.Err(); err != nil {
		return nil, fmt.Errorf("listing the streams: %w", err)
	}
	if l.Acknowledge != nil {
		acknowledge = *l.Acknowledge
	}
	slices.SortFunc(theirs, func(a, b *jetstream.StreamInfo) int { return cmp.Compare(a.Config.Name, b.Config.Name) })
	own := append(l.Own(), l.Acknowledged()+">")
	for _, subject := range slices.Concat(own, l.Subjects) {
		quotes, copied := !slices.Contains(own, subject), overlapped(subject, p.held)
		for _, info := range theirs {
			c := &info.Config
			filters := holds(c, subject)
			if quotes && !overlapped(subject, p.held) && republishesOn(c, subject) && (!acknowledge || republishesFences(ctx, js, c)) {
				filters = []jetstream.SubjectTransformConfig{{Source: cmp.Or(c.RePublish.Source, ">"), Destination: c.RePublish.Destination}}
			}
			if len(filters) > 0 && c.Retention == jetstream.WorkQueuePolicy {
				return nil, fmt.Errorf("stream %s holds %s: %w", c.Name, subject, ErrWorkQueue)
			}
			for _, filter := range filters {
				p.copy(info, filter)
				copied = true
			}
		}
		switch {
		case covered(subject, p.held):
		case copied:
			p.forwarded = append(p.forwarded, subject)
		case quotes && !acknowledge:
			p.captured = append(p.captured, subject)
		default:
			p.direct = append(p.direct, subject)
		}
	}
	return p, nil
}

func holds(c *jetstream.StreamConfig, subject string) (filters []jetstream.SubjectTransformConfig) {
	if overlapped(subject, c.Subjects) {
		for _, stored := range storedAs(c, subject) {
			filters = append(filters, jetstream.SubjectTransformConfig{Source: stored})
		}
	}
	return filters
}

// republishesFences reports whether a stream's messages have a header for which any
// other stream refuses them, unless it copies them.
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

// copy adds a filter to a source. The broker refuses filters that overlap.
func (p *plan) copy(stream *jetstream.StreamInfo, filter jetstream.SubjectTransformConfig) {
	s := sourceNamed(p.sources, stream.Config.Name)
	if s == nil {
		s = &jetstream.StreamSource{Name: stream.Config.Name}
		if p.sources = append(p.sources, s); filter.Destination != "" {
			s.OptStartSeq = stream.State.LastSeq + 1 // what it republished earlier may be in the input already
		}
	}
	s.SubjectTransforms = slices.DeleteFunc(s.SubjectTransforms, func(t jetstream.SubjectTransformConfig) bool { return covered(t.Source, []string{filter.Source}) })
	if !slices.ContainsFunc(s.SubjectTransforms, func(t jetstream.SubjectTransformConfig) bool { return intersect(t.Source, filter.Source) != "" }) {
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
	return slices.Equal(p.direct, q.direct) && slices.Equal(p.captured, q.captured) && slices.Equal(p.forwarded, q.forwarded) &&
		slices.EqualFunc(p.sources, q.sources, sameSource)
}

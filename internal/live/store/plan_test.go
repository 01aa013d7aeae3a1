package store

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
)

func newLayout() *Layout {
	return &Layout{NATS: config.NATS{
		Prefix:   "p",
		Subjects: []string{"q.>"},
		Replicas: 1,
		MaxAge:   config.Duration{Duration: time.Hour},
		MaxBytes: 1 << 30,
	}}
}

func listening(name string, subjects ...string) *jetstream.StreamInfo {
	return &jetstream.StreamInfo{Config: jetstream.StreamConfig{Name: name, Subjects: subjects}}
}

// ways words how a plan brings in the quotes.
func ways(p *plan) string {
	var all []string
	if slices.Contains(p.direct, "q.>") {
		all = append(all, "direct")
	}
	if slices.Contains(p.captured, "q.>") {
		all = append(all, "captured")
	}
	if slices.Contains(p.forwarded, "q.>") {
		all = append(all, "forwarded")
	}
	for _, source := range p.sources {
		for _, filter := range source.SubjectTransforms {
			all = append(all, source.Name+":"+filter.Source)
		}
	}
	return strings.Join(all, " ")
}

func TestHowQuotesReachTheInput(t *testing.T) {
	type streams = []*jetstream.StreamInfo
	republisher := listening("R", "raw.>")
	republisher.Config.RePublish = &jetstream.RePublish{Source: "raw.>", Destination: "q.>"}
	for _, c := range []struct {
		name             string
		embedded, fenced bool
		acknowledge      *bool
		streams          streams
		want             string
	}{
		{name: "a shared broker", want: "captured"},
		{name: "the embedded broker", embedded: true, want: "direct"},
		{name: "told to acknowledge", acknowledge: new(true), want: "direct"},
		{name: "told not to", embedded: true, acknowledge: new(false), want: "captured"},
		{name: "it has acknowledged so far", streams: streams{listening("P_IN", "q.fx")}, want: "direct"},
		{name: "told to stop", acknowledge: new(false), streams: streams{listening("P_IN", "q.>")}, want: "captured"},
		{name: "captured so far", streams: streams{listening("P_IN", "p.in.>"), listening("P_QUOTES", "q.>")}, want: "captured"},
		{name: "an unrelated stream", streams: streams{listening("A", "trades.>")}, want: "captured"},
		{name: "a stream holds all", streams: streams{listening("A", "q.>")}, want: "A:q.>"},
		{name: "two hold parts", streams: streams{listening("B", "q.b"), listening("A", "q.a")}, want: "forwarded A:q.> B:q.>"},
		{name: "republished", streams: streams{republisher}, want: "forwarded R:raw.>"},
		{name: "republished to an input that acknowledges", embedded: true, streams: streams{republisher}, want: "direct"},
		{name: "republished, fenced", embedded: true, fenced: true, streams: streams{republisher}, want: "forwarded R:raw.>"},
	} {
		l := newLayout()
		l.Embedded = c.embedded
		l.Acknowledge = c.acknowledge
		p, err := l.planFor(c.streams, func(*jetstream.StreamConfig) bool { return c.fenced })
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		if got := ways(p); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
		for _, own := range []string{"p.in.>", "p.clock.*", "p_quotes.>"} {
			if !slices.Contains(p.direct, own) {
				t.Errorf("%s: the input does not listen on %s", c.name, own)
			}
		}
	}
}

func TestOnlyAWorkQueueWithTheQuotesIsRefused(t *testing.T) {
	for subject, want := range map[string]error{"q.fx": ErrWorkQueue, "jobs": nil} {
		queue := listening("W", subject)
		queue.Config.Retention = jetstream.WorkQueuePolicy
		if _, err := newLayout().planFor([]*jetstream.StreamInfo{queue}, nil); !errors.Is(err, want) {
			t.Errorf("a queue on %s gives %v", subject, err)
		}
	}
}

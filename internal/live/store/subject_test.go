package store

import (
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
)

func TestStoredAs(t *testing.T) {
	for _, c := range []struct{ subject, source, destination, want string }{
		{"quotes.>", "", "kept.>", "kept.quotes.>"},
		{"quotes.>", "quotes.>", "ticks.>", "ticks.>"},
		{"quotes.>", "trades.>", "ticks.>", "quotes.>"},
		{"quotes.>", "quotes.*", "ticks.$1", "quotes.> ticks.*"},
		{"quotes.fx.*", "quotes.*.*", "ticks.{{wildcard(2)}}.{{ Wildcard(1) }}", "ticks.*.fx"},
		{"quotes.*", "quotes.*", "ticks.{{partition(4,1)}}.$1", "ticks.>"},
	} {
		mapping := &jetstream.SubjectTransformConfig{Source: c.source, Destination: c.destination}
		config := jetstream.StreamConfig{SubjectTransform: mapping}
		if got := strings.Join(storedAs(&config, c.subject), " "); got != c.want {
			t.Errorf("%q gives %q", c, got)
		}
	}
}

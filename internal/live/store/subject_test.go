package store

import (
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
)

func TestStoredAs(t *testing.T) {
	for _, c := range [][4]string{
		{"quotes.>", "", "kept.>", "kept.quotes.>"},
		{"quotes.>", "quotes.>", "ticks.>", "ticks.>"},
		{"quotes.>", "trades.>", "ticks.>", "quotes.>"},
		{"quotes.>", "quotes.*", "ticks.$1", "quotes.> ticks.*"},
		{"quotes.fx.*", "quotes.*.*", "ticks.{{wildcard(2)}}.{{ Wildcard(1) }}", "ticks.*.fx"},
		{"quotes.*", "quotes.*", "ticks.{{partition(4,1)}}.$1", "ticks.>"},
	} {
		config := jetstream.StreamConfig{SubjectTransform: &jetstream.SubjectTransformConfig{Source: c[1], Destination: c[2]}}
		if got := strings.Join(storedAs(&config, c[0]), " "); got != c[3] {
			t.Errorf("%q gives %q", c, got)
		}
	}
}

package daemon

import (
	"testing"

	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/bars"
)

func TestAMessageThatIsFoldedAgainCountsOnce(t *testing.T) {
	type message struct{ stream, sequence int64 }
	for _, c := range []struct {
		name     string
		messages []message
		want     int64
	}{
		{"in order", []message{{1, 1}, {1, 2}, {1, 3}}, 3},
		{"from a snapshot again", []message{{1, 1}, {1, 2}, {1, 1}, {1, 2}, {1, 3}}, 3},
		{"a new stream", []message{{1, 1}, {1, 2}, {2, 1}}, 3},
		{"again after a group has moved in", []message{{1, 1}, {1, 2}, {2, 1}, {1, 2}, {1, 3}}, 4},
		{"no JetStream", []message{{0, 1}, {0, 1}}, 2},
	} {
		counts := newCounters(zerolog.Nop())
		for _, m := range c.messages {
			counts.begin(m.stream, m.sequence)
			counts.quote()
			counts.unknown("XYZ")
		}
		if dropped := counts.tally().dropped[bars.UnknownSymbol]; counts.quotes != c.want || dropped != c.want {
			t.Errorf("%s: %d quotes and %d dropped, want %d", c.name, counts.quotes, dropped, c.want)
		}
	}
}

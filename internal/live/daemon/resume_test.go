package daemon

import (
	"testing"

	"github.com/pitwatch/pitwatch/ingest/stream"
	"github.com/pitwatch/pitwatch/monitor"
)

func TestWhereARestartResumes(t *testing.T) {
	input := inputRange{identity: 1, expired: 100, last: 200}
	for _, c := range []struct {
		name                        string
		stream, snapshot, published int64
		after                       int64
		gap                         gapCause
	}{
		{"all is kept", 1, 150, 150, 150, noGap},
		{"records after the snapshot are folded again", 1, 150, 180, 150, noGap},
		{"the next message is the oldest", 1, 100, 100, 100, noGap},
		{"all is read", 1, 200, 200, 200, noGap},
		{"one message has expired", 1, 99, 99, 100, agedOut},
		{"what was published cannot be folded again after a gap", 1, 50, 130, 130, agedOut},
		{"another stream", 2, 150, 0, 100, streamReplaced},
		{"another stream, which was longer", 2, 900, 0, 100, streamReplaced},
		{"the snapshot is beyond the end", 1, 201, 0, 200, endLost},
		{"a record is beyond the end", 1, 150, 201, 200, endLost},
	} {
		after, gap := input.resume(monitor.Position{Stream: c.stream, Sequence: c.snapshot}, c.published)
		if after != c.after || gap != c.gap {
			t.Errorf("%s: got %d and %q, want %d and %q", c.name, after, gap, c.after, c.gap)
		}
	}
}

func TestAGroupSkipsWhatItsSnapshotHolds(t *testing.T) {
	g := &group{from: 10}
	for sequence, want := range map[int64]bool{9: false, 10: false, 11: true} {
		if got := g.takes(&stream.Message{Sequence: sequence}); got != want {
			t.Errorf("message %d: takes is %v", sequence, got)
		}
	}
}

func TestWhenTheCachedSnapshotIsPreferred(t *testing.T) {
	stored := monitor.Position{Stream: 1, Sequence: 10}
	for _, c := range []struct {
		name             string
		stream, sequence int64
		stale, want      bool
	}{
		{name: "ahead", stream: 1, sequence: 11, want: true},
		{name: "level", stream: 1, sequence: 10},
		{name: "behind", stream: 1, sequence: 9},
		{name: "of another stream", stream: 2, sequence: 11},
		{name: "another daemon has had the group", stream: 1, sequence: 11, stale: true},
	} {
		cached := cachedSnapshot{at: monitor.Position{Stream: c.stream, Sequence: c.sequence}, stale: c.stale}
		if got := cached.newerThan(stored); got != c.want {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}

package daemon

import (
	"slices"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

func TestWhenAMarkIsDue(t *testing.T) {
	quoted := time.Date(2021, time.June, 8, 12, 0, 1, 0, time.UTC)
	const silence = 65 * time.Second // beyond the bar's end and the wait
	closing := []dueMark{{subject: "pitwatch.clock.fx", closes: true}}
	for _, c := range []struct {
		name string
		// These times count from the last quote.
		began, now time.Duration
		pending    int64
		want       []dueMark
	}{
		{name: "the bar is open", now: 30 * time.Second},
		{name: "the bar has ended", now: silence, want: closing},
		{name: "input waits to be read", now: silence, pending: 1},
		{name: "in the grace period", began: silence - 4*time.Second, now: silence},
		{name: "after the grace period", began: silence - 5*time.Second, now: silence, want: closing},
		{name: "stale symbols", now: time.Hour, want: []dueMark{{subject: "pitwatch.clock.fx", closes: true, check: true}}},
	} {
		d := newDaemon(t, "[bars]\ninterval = '1m'\nwait = '2s'\nstale_after = '10m'\n"+fx+metals)
		// Another daemon has the second group.
		w := (&crew{Daemon: d}).newWorker(nil, "")
		w.began, w.pending = quoted.Add(c.began), c.pending
		g := w.newGroup(0, nil)
		g.Monitor = testbed.Must(monitor.New(d.Config.Bars, g.settings, monitor.Output{}))
		g.Check(quoted) // a feed's first mark, which starts the watch for stale symbols
		for i := range g.settings.Symbols {
			g.Quote(i, &bars.Quote{Time: quoted, Bid: 1.2, Ask: 1.2001}, quoted)
		}
		for _, step := range []struct {
			later time.Duration
			want  []dueMark
		}{{0, c.want}, {999 * time.Millisecond, nil}} {
			got := w.marksDue(func() time.Time { return quoted.Add(c.now + step.later) })
			if !slices.Equal(got, step.want) {
				t.Errorf("%s, %v later: got %+v, want %+v", c.name, step.later, got, step.want)
			}
		}
	}
}

func TestNoMarkClosesABarWhileASourceIsBehind(t *testing.T) {
	for _, c := range []struct {
		due     dueMark
		current bool
		write   bool
		body    string
	}{
		{due: dueMark{closes: true}, current: true, write: true},
		{due: dueMark{closes: true, check: true}, current: true, write: true},
		{due: dueMark{check: true}, current: true, write: true, body: checkOnly},
		{due: dueMark{closes: true}},
		{due: dueMark{closes: true, check: true}, write: true, body: checkOnly},
	} {
		if body, write := c.due.body(c.current); write != c.write || string(body) != c.body {
			t.Errorf("%+v: got %q and %v", c, body, write)
		}
	}
}

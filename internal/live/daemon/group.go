package daemon

import (
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/alerts/publish"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest/stream"
	"github.com/pitwatch/pitwatch/internal/driver/replay"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// group is one monitor, and where its records and snapshots go.
type group struct {
	*monitor.Monitor
	*memory
	worker   *worker
	settings config.Group
	grid     *bars.Grid
	log      zerolog.Logger
	// from is the last input that the group had folded before this worker read any.
	from int64
	// hadCopy says that the group has had the current message before, by another way.
	hadCopy bool
	// passed is the time of the latest passage that this worker has sent.
	passed time.Time
	// releasedThrough is the last input whose records an earlier release has stored.
	releasedThrough int64

	// records and writer are nil with no JetStream.
	records jetstream.Stream
	writer  *publish.Writer
	cursor  publish.Cursor
	// relayed says that a relay stream republishes the records.
	relayed bool
	queue   queue
	// keptOfEach and leastKept are those of store.RecordsKept.
	keptOfEach, leastKept int64
	// untrimmed counts each portfolio's records since they were last trimmed.
	untrimmed map[string]int64

	snapshots store.Snapshots
	saving    sync.Mutex // keeps the snapshots in order
	saved     saved
	outcome   atomic.Pointer[saveOutcome]
	// saveWanted says that the state has changed, though no input has changed it.
	saveWanted bool
	// differs says that the monitor still has other settings, those of its snapshot.
	differs bool
	// followed says that the portfolios have looked for their ledgers.
	followed bool
	// unsaved says that records were sent with no JetStream since the last snapshot.
	// A restart could not make them again.
	unsaved bool
	// needsReconcile says that the stream and the monitor may disagree on which alerts stand.
	needsReconcile bool
	// producing says that this worker has published a record other than an alert or an ack.
	producing bool
	// refusals counts those that this worker has published.
	refusals int
	// history is what --history gave for new settings, until those are applied.
	history history

	// markedAt is when the last clock mark was written.
	markedAt time.Time
	// holdups says since when each of its sources has kept its portfolios waiting.
	holdups map[monitor.Holdup]time.Time

	// shown is the group's status as of the input shownAt.
	shown   status.Group
	shownAt int64
	// tracesStale says that the charts' data has changed since it was copied, at tracedAt.
	tracesStale bool
	tracedAt    time.Time
}

func (w *worker) newGroup(i int, snapshots store.Snapshots) *group {
	settings := w.Config.Groups[i]
	g := &group{
		memory:      w.memoryOf(settings.Name),
		worker:      w,
		settings:    settings,
		grid:        w.grids[i],
		log:         replay.GroupLog(w.Log, settings.Name),
		snapshots:   snapshots,
		untrimmed:   map[string]int64{},
		shownAt:     -1,
		tracesStale: true,
	}
	g.keptOfEach, g.leastKept = store.RecordsKept(&settings)
	g.outcome.Store(&saveOutcome{})
	w.groups[i] = g
	return g
}

// ownGroups yields the groups that this daemon has.
func (w *worker) ownGroups() iter.Seq[*group] {
	return func(yield func(*group) bool) {
		for _, g := range w.groups {
			if g != nil && !yield(g) {
				return
			}
		}
	}
}

// takes reports whether the group is this daemon's, and has yet to fold m.
func (g *group) takes(m *stream.Message) bool {
	return g != nil && m.Sequence > g.from && !g.hadCopy
}

// position returns the last input that the group has folded.
func (g *group) position() int64 { return max(g.from, g.worker.position) }

// published returns the input that gave the last stored record, or 0.
func (g *group) published() int64 {
	if g.writer == nil || g.writer.Last().Input != g.worker.identity {
		return 0
	}
	return g.writer.Last().Sequence
}

// catchingUp reports whether the group is folding input whose records are stored already.
func (g *group) catchingUp() bool { return g.position() < g.published() }

// output connects the monitor to the broker, the log and the counters.
func (g *group) output() monitor.Output {
	w := g.worker
	notices := replay.Notices(w.Log, g.settings.Name)
	return monitor.Output{
		Record:  g.record,
		Passage: g.passageOutput(),
		Notice: func(n monitor.Notice) {
			if w.message == nil || w.message.Sequence >= g.published() {
				notices(n)
			}
		},
		Drop: func(reason bars.Reason, ref int64) {
			if w.historyInput != nil {
				w.historyInput.Drop(reason, ref)
			} else if ref != uncounted {
				w.counters.drop(reason)
			}
		},
	}
}

package daemon

import (
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

// seek finds the input at which the group resumes. What is not in the input, such as
// history, a ledger or a gap, is saved before any record can rest on it.
func (g *group) seek() error {
	w := g.worker
	g.from = g.saved.Sequence
	g.trackCopies()
	input := w.inputRange()
	if g.fresh() {
		g.from = input.expired
		g.awaitSources()
		followed, err := g.followLedgers(w.searchLedgers(), config.Group{})
		if err != nil {
			return err
		}
		if err := g.save(g.from); err != nil || (w.History == nil && !followed) {
			return err
		}
		return g.publishFromHistory(nil)
	}
	if w.input == nil {
		return g.skipGap(g.from, notKept)
	}
	after, gap := input.resume(g.saved.Position, g.published())
	if gap == endLost {
		// The cached end is older than the records and the snapshot, so another daemon may
		// have gone beyond it. Read it again.
		if _, err := w.input.Check(w.writeCtx); err != nil {
			return err
		}
		input.last = w.inputRange().last
		after, gap = input.resume(g.saved.Position, g.published())
	}
	if gap == noGap {
		g.followRelease()
		return nil
	}
	if gap == endLost {
		g.writer.Rewind()
	}
	return g.skipGap(after, gap)
}

// followRelease allows for records that an earlier release stored after its last snapshot. Today's
// rules may give others for the same input, so they cannot be told apart by their count.
func (g *group) followRelease() {
	if g.Upgraded() && g.from < g.published() {
		g.releasedThrough = g.published()
		g.needsReconcile = true
	}
}

// gapCause says, for the log, why input is missing.
type gapCause string

const (
	noGap          gapCause = ""
	notKept        gapCause = "nothing keeps quotes while the daemon is away"
	streamReplaced gapCause = "the input stream was made anew"
	agedOut        gapCause = "quotes left the input stream before they were read"
	endLost        gapCause = "the input stream has lost its end"
)

// inputRange is what the input stream holds: the sequences after expired, up to last.
type inputRange struct {
	identity      int64
	expired, last int64
}

// inputRange is zero with no JetStream.
func (w *worker) inputRange() inputRange {
	if w.input == nil {
		return inputRange{}
	}
	state := w.input.CachedInfo().State
	return inputRange{identity: w.identity, expired: max(int64(state.FirstSeq)-1, 0), last: int64(state.LastSeq)}
}

// resume returns the sequence after which a group reads on, and the cause of any gap
// before it. published is the input that gave the group's last stored record.
func (r inputRange) resume(snapshot monitor.Position, published int64) (after int64, gap gapCause) {
	switch {
	case snapshot.Stream != r.identity:
		return r.expired, streamReplaced
	case snapshot.Sequence < r.expired:
		return max(r.expired, published), agedOut
	case max(snapshot.Sequence, published) > r.last:
		return r.last, endLost
	}
	return snapshot.Sequence, noGap
}

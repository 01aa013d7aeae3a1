package monitor

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book"
)

// Streams share no order, so one source's bars may come years ahead of another's. Where any source
// is in another stream, all passages wait at their inlets and are folded in order of time. A time is
// folded once every source has passed it, has no bar due by then, or is late by a clock mark.

// inlet is a source's way in.
type inlet struct {
	// awaited says that the source's group is to send its passages, and remote that it has begun to.
	awaited, remote bool
	// late says that no one waits for the source until it is next heard of.
	late bool
	// passed is the time at or before which no more of its bars will come.
	passed time.Time
	held   []*Passage

	// passing is the passage that is being folded.
	passing *Passage
}

func (in *inlet) archive(a *archive.Codec) {
	a.Bool(&in.awaited, &in.remote, &in.late)
	a.Time(&in.passed)
	archive.JSON(a, &in.held)
}

// inheritInlet keeps a source's way in, and what waits there if that is still of use.
func (m *Monitor) inheritInlet(old *Monitor, sameBars bool) {
	m.inlet = old.inlet
	if !sameBars {
		m.inlet.held = nil
	}
}

// Await says whether one of the group's Sources has its quotes in another stream, so that the
// portfolios are to wait for its passages. It reports whether that is a change, which is to be
// saved before any record rests on it.
func (m *Monitor) Await(source string, awaited bool) (changed bool) {
	in := &m.Source(source).inlet
	changed = in.awaited != awaited
	in.awaited = awaited
	return changed
}

// holdsPassages reports whether a source's passages go by way of its inlet.
func (m *Monitor) holdsPassages() bool {
	inUse := func(source *Monitor) bool {
		return source.inlet.awaited || source.inlet.remote || len(source.inlet.held) > 0
	}
	return m.owner != nil && !m.out.inHistory && slices.ContainsFunc(m.owner.sources, inUse)
}

// hold puts a source's passage at its inlet unless it has had that one, and folds all that is then ready.
func (m *Monitor) hold(p *Passage) {
	in := &m.inlet
	isNew := p.Adjustment != nil || p.Time.After(in.passed)
	if p.Bar != nil {
		isNew = p.Time.After(m.lastBar()) // its own builder may have settled further
	}
	if isNew {
		in.late = false
		in.held = append(in.held, p)
		in.passed = period.Later(in.passed, p.Time)
	}
	m.owner.release()
}

// lastBar returns the time of the source's latest bar, whether that is folded or held.
func (m *Monitor) lastBar() time.Time {
	for _, p := range slices.Backward(m.inlet.held) {
		if p.Bar != nil {
			return p.Time
		}
	}
	_, last := m.stored.span()
	return last
}

// release folds the sources' passages in order of time, until one has to wait.
func (m *Monitor) release() {
	// mostHeld bounds the prices that wait at one inlet. Beyond it the others count as late.
	const mostHeld = 4_000_000
	for {
		next := m.earliestHeld()
		if next == nil {
			return
		}
		p := next.inlet.held[0]
		full := len(next.inlet.held)*len(next.group.Symbols) > mostHeld
		if !full && slices.ContainsFunc(m.sources, func(source *Monitor) bool { return source.owes(p) }) {
			return
		}
		next.inlet.held[0] = nil
		next.inlet.held = next.inlet.held[1:]
		next.pass(p)
	}
}

// earliestHeld returns the source whose passage comes next, or nil.
func (m *Monitor) earliestHeld() (next *Monitor) {
	for _, source := range m.sources {
		if held := source.inlet.held; len(held) > 0 && (next == nil || held[0].Time.Before(next.inlet.held[0].Time)) {
			next = source
		}
	}
	return next
}

// owes reports whether a passage is to wait for a source.
func (m *Monitor) owes(p *Passage) bool {
	in := &m.inlet
	if in.late || !in.passed.Before(p.Time) {
		return false
	}
	passed := period.Later(in.passed, m.lastBar())
	if passed.IsZero() && p.Live {
		passed = p.Time.Add(-1) // a live feed has nothing from before it was started
	}
	return passed.IsZero() || !period.NextPrices(&m.grid, passed).After(p.Time)
}

// Holdup is a source for which other sources' passages wait.
type Holdup struct {
	Group string
	// Passed is how far it has come.
	Passed time.Time
	// Patience is how long it may come no further before it is late.
	Patience time.Duration
}

// Holdups lists the sources that keep the portfolios waiting.
func (m *Monitor) Holdups() (holdups []Holdup) {
	// pause is long enough for a daemon that is folding history to be replaced.
	const pause = 3 * time.Minute
	next := m.earliestHeld()
	if next == nil {
		return nil
	}
	p := next.inlet.held[0]
	for _, source := range m.sources {
		if !source.owes(p) {
			continue
		}
		patience := min(source.settings.StaleAfter.Duration, book.LivePatience)
		if !p.Live {
			patience = pause
		}
		holdups = append(holdups, Holdup{Group: source.group.Name, Passed: source.inlet.passed, Patience: patience})
	}
	return holdups
}

// MarkLate takes a clock mark which says that a source is late. The portfolios go on without it until it is heard of.
func (m *Monitor) MarkLate(group string) {
	source := m.Source(group)
	if source == nil {
		return
	}
	in := &source.inlet
	in.late = true
	if in.remote && !in.awaited { // its group is on this stream, and has started afresh there
		in.remote = false
		source.builder.Break(source.lastBar())
	}
	m.release()
}

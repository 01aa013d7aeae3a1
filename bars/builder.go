package bars

import (
	"math"
	"time"
)

// never is a time before every stamp that passes Check.
const never = (minUnix - 400*86400) * int64(time.Second)

// Sink receives what a Builder decides.
type Sink interface {
	// Bar receives each bar that lies in trading hours and has a return.
	Bar(Bar)
	// Settled says that no further bar will end at or before t.
	Settled(t time.Time)
	// Drop receives the Ref of each quote that is not used.
	Drop(reason Reason, ref int64)
}

// Options configure a Builder.
type Options struct {
	Grid Grid
	// Symbols is the size of the group.
	Symbols int
	// Differences makes returns the changes in the mid level, which may be zero or
	// negative, and which a Bar's LogPrice then holds.
	Differences bool
	// Wait is how long after a grid time a quote still counts for it.
	Wait time.Duration
	// MaxJump is the relative move above which a price needs confirming.
	MaxJump float64
	// Gaps also hands the sink the bars that are PricesOnly. Every move is then in
	// a return, a gap or a hole.
	Gaps bool
}

// Builder makes the bars of one group of symbols. Its only clock is the stamps
// that it is given.
type Builder struct {
	grid      Grid
	levels    bool
	jumpSteps float64 // MaxJump in a level's usual steps
	wait      int64
	jumpRatio float64 // MaxJump as a ratio of products
	gaps      bool
	sink      Sink

	clock  int64 // the latest stamp believed
	closed int64 // the latest grid time that takes no more quotes
	due    int64 // nothing falls due until the clock passes this
	cells  []*cell

	// A quote stamped between fastFrom and fastCell.time affects only that cell, so Add
	// can take its fast path.
	fastFrom int64
	fastCell *cell

	last      []tick
	jumps     []candidate // prices held back, by symbol
	heldJumps int
	stamps    []candidate // stamps held back, oldest first
	anchors   []anchor
	stats     []quoteStats
	rebasings [][]rebasing // by symbol, oldest first
}

// NewBuilder returns a Builder that reports to sink.
func NewBuilder(o Options, sink Sink) *Builder {
	b := &Builder{
		grid:      o.Grid,
		wait:      int64(o.Wait),
		jumpRatio: (1 + o.MaxJump) * (1 + o.MaxJump),
		gaps:      o.Gaps,
		sink:      sink,
		levels:    o.Differences,
		jumpSteps: o.MaxJump / stepShare,
		stats:     make([]quoteStats, o.Symbols),
		rebasings: make([][]rebasing, o.Symbols),
		clock:     never,
		closed:    never,
		due:       never,
		last:      make([]tick, o.Symbols),
		jumps:     make([]candidate, o.Symbols),
		anchors:   make([]anchor, o.Symbols),
	}
	b.forgetPrices()
	return b
}

// Add takes a quote of the symbol with the given index. Bars that it closes
// reach the sink before Add returns. A suspect quote is held back until a later
// one shows whether to believe it.
func (b *Builder) Add(symbol int, q *Quote) {
	t := tick{time: q.Time.UnixNano(), value: q.Bid * q.Ask}
	floor := minPrice
	if b.levels {
		t.value = (q.Bid + q.Ask) / 2
		t.level = true
		floor = -maxPrice
	}
	if reason := q.check(floor); reason != "" {
		b.sink.Drop(reason, q.Ref)
		return
	}
	if (t.level || q.Ask > wideRatio*q.Bid) && b.isStub(symbol, q, t) {
		b.sink.Drop(Wide, q.Ref)
		return
	}
	b.stats[symbol].observeSpread(q.Ask - q.Bid)
	if q.Dated {
		t.time = b.grid.closes(DayOf(q.Time)).UnixNano()
	}
	last := &b.last[symbol]
	if !t.level && b.fitsFastPath(last, t) {
		b.clock = max(b.clock, t.time)
		*last = t
		b.fastCell.before[symbol] = t
		return
	}
	b.screenStamp(candidate{tick: t, symbol: symbol, ref: q.Ref, dated: q.Dated})
}

// fitsFastPath reports whether t can take the fast path, as nearly every quote can. Such a
// quote only replaces its symbol's last price before the next grid time.
func (b *Builder) fitsFastPath(last *tick, t tick) bool {
	return b.fastCell != nil &&
		len(b.stamps) == 0 && b.heldJumps == 0 && // nothing is held back
		t.time-b.clock <= b.maxLead() && b.near(last.value, t.value) && // it passes both screens
		t.time > b.fastFrom && t.time < b.fastCell.time && t.time >= last.time && // it affects one cell only
		max(b.clock, t.time) <= b.due // it closes nothing
}

// Advance moves the clock to t without a quote, closing what is then due.
func (b *Builder) Advance(t time.Time) {
	now := t.UnixNano()
	if len(b.stamps) > 0 && b.stamps[0].time <= now+b.maxLead() {
		b.acceptHeldStamps()
	}
	b.clock = max(b.clock, now)
	b.closeDue()
}

// Flush ends the input: it believes what is held back and closes the grid times
// up to the last quote.
func (b *Builder) Flush() {
	b.acceptHeldStamps()
	if b.clock == never {
		return
	}
	b.releaseJumps(math.MaxInt64)
	b.closed = max(b.closed, b.grid.floor(b.clock))
	b.closeDue()
}

// Break forgets all open work, so that no return spans a hole in the input, and
// makes sure that no later bar ends at or before done.
func (b *Builder) Break(done time.Time) {
	b.cells, b.stamps, b.fastCell = nil, nil, nil
	clear(b.jumps)
	clear(b.last)
	b.forgetPrices()
	b.heldJumps = 0
	b.due = never
	if done.After(fromNanos(b.closed)) {
		b.closed = b.grid.floor(done.UnixNano())
	}
}

// Clock returns the event time, which is zero before the first quote.
func (b *Builder) Clock() time.Time {
	if b.clock == never {
		return time.Time{}
	}
	return fromNanos(b.clock)
}

// LastQuote returns the stamp of the symbol's latest quote in use, or zero.
func (b *Builder) LastQuote(symbol int) time.Time {
	if !b.last[symbol].exists() {
		return time.Time{}
	}
	return fromNanos(b.last[symbol].time)
}

// Due returns the time past which Advance would close or release something, or
// zero if nothing is open.
func (b *Builder) Due() time.Time {
	switch {
	case len(b.stamps) > 0:
		return fromNanos(b.stamps[0].time + b.wait)
	case len(b.cells) > 0 || b.heldJumps > 0:
		return fromNanos(b.due)
	}
	return time.Time{}
}

// accept takes a quote whose stamp is believed.
func (b *Builder) accept(s candidate) {
	if s.time < b.closed {
		b.sink.Drop(Late, s.ref)
		return
	}
	b.clock = max(b.clock, s.time)
	s.closed = b.closed
	if !b.screenPrice(s) {
		b.place(s)
	}
	if b.clock > b.due {
		b.closeDue()
	}
}

// closeDue closes every grid time that is ready, in order.
func (b *Builder) closeDue() {
	b.closed = max(b.closed, b.grid.floor(b.clock-b.wait-1))
	b.releaseJumps(b.clock)
	for len(b.cells) > 0 {
		c := b.cells[0]
		if (c.time > b.closed && c.awaited > 0) || b.awaitsJump(c) {
			break
		}
		b.cells = append(b.cells[:0], b.cells[1:]...)
		b.closed = max(b.closed, c.time)
		b.emit(c)
	}
	b.fastCell = nil
	b.due = b.grid.above(b.closed) + b.wait
	for _, j := range b.jumps {
		if j.exists() {
			b.due = min(b.due, j.time+b.wait)
		}
	}
	if b.heldJumps == 0 {
		b.sink.Settled(fromNanos(b.closed))
	}
}

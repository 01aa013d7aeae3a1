package bars

import (
	"math"
	"slices"
)

// cell gathers the quotes on either side of one open grid time.
type cell struct {
	time          int64
	before, after []tick
	awaited       int // how many symbols have no quote at or after the time yet
	dated         bool
}

func newCell(at int64, symbols int) *cell {
	ticks := make([]tick, 2*symbols)
	return &cell{time: at, before: ticks[:symbols], after: ticks[symbols:], awaited: symbols}
}

// offerBefore keeps the quote if it is its symbol's latest before the grid time.
func (c *cell) offerBefore(s candidate) {
	if b := &c.before[s.symbol]; !b.exists() || s.time >= b.time {
		*b = s.tick
	}
}

// offerAfter keeps the quote if it is its symbol's earliest at or after the grid time.
func (c *cell) offerAfter(s candidate) {
	a := &c.after[s.symbol]
	if !a.exists() {
		c.awaited--
	} else if s.time >= a.time {
		return
	}
	*a = s.tick
	c.dated = c.dated || s.dated
}

// logPrice interpolates linearly in time (Diebold, Hahn and Tay, IV.B).
func (b *Builder) logPrice(c *cell, symbol int) float64 {
	before, after := c.before[symbol], c.after[symbol]
	switch {
	case after.exists() && (!before.exists() || after.time == c.time):
		return b.priceAt(symbol, after, c.time)
	case after.exists():
		from := b.priceAt(symbol, before, c.time)
		return from + (b.priceAt(symbol, after, c.time)-from)*float64(c.time-before.time)/float64(after.time-before.time)
	case before.exists():
		return b.priceAt(symbol, before, c.time)
	}
	return math.NaN()
}

// cellAt returns the cell of a grid time. Grid times that no quote touches
// never get one, so a gap of any length costs nothing.
func (b *Builder) cellAt(at int64) *cell {
	i := len(b.cells)
	for i > 0 && b.cells[i-1].time >= at {
		i--
	}
	if i == len(b.cells) || b.cells[i].time != at {
		b.cells = slices.Insert(b.cells, i, newCell(at, len(b.last)))
	}
	return b.cells[i]
}

// place offers a believed quote to the grid times around it.
func (b *Builder) place(s candidate) {
	if last := &b.last[s.symbol]; !last.exists() || s.time >= last.time {
		if last.level {
			b.stats[s.symbol].observeStep(distance(b.priceAt(s.symbol, *last, s.time), s.value))
		}
		*last = s.tick
	}
	previous := b.grid.floor(s.time)
	for at := previous; at > s.closed && s.time-at <= b.wait; at = b.grid.floor(at - 1) {
		c := b.cellAt(at)
		c.offerAfter(s)
		if c.awaited == 0 {
			b.due = never
		}
	}
	if s.time == previous {
		return // a whole interval old at the next grid time
	}
	next := b.cellAt(b.grid.above(s.time))
	next.offerBefore(s)
	b.fastCell = next
	b.fastFrom = previous + b.wait
	if previous <= b.closed && b.heldJumps == 0 {
		b.fastFrom = previous
	}
}

package bars

import (
	"math"
	"slices"
)

// Archive saves or restores values. One list of calls serves both directions:
// when saving it reads through the pointers, when restoring it writes.
type Archive interface {
	Bool(...*bool)
	Int64(...*int64)
	Float(...*float64)
	Floats(...[]float64)
	// Index is for an integer from 0 to below limit.
	Index(i *int, limit int)
	// Len saves n and returns it, or returns the length that was saved.
	Len(n, limit int) int
}

// maxCells is far above what the longest wait can keep open.
const maxCells = 1 << 12

// Archive saves the builder's state, or restores it into a builder for as many
// symbols on the same grid.
func (b *Builder) Archive(a Archive) {
	a.Int64(&b.clock, &b.closed, &b.due)
	b.archiveFirstFormatAnchors(a)
	b.heldJumps = 0
	for i := range b.last {
		b.last[i].archive(a, b.levels)
		b.jumps[i].archive(a, len(b.last), b.levels)
		if b.jumps[i].exists() {
			b.heldJumps++
		}
	}
	held := a.Len(len(b.stamps), 2)
	b.stamps = slices.Grow(b.stamps, held)[:held]
	for i := range b.stamps {
		b.stamps[i].archive(a, len(b.last), b.levels)
	}
	for i := range a.Len(len(b.cells), maxCells) {
		if i == len(b.cells) {
			b.cells = append(b.cells, newCell(0, len(b.last)))
		}
		b.cells[i].archive(a, b.levels)
	}
}

func (t *tick) archive(a Archive, levels bool) {
	a.Int64(&t.time)
	a.Float(&t.value)
	if levels {
		a.Bool(&t.level)
	}
}

func (s *candidate) archive(a Archive, symbols int, levels bool) {
	s.tick.archive(a, levels)
	a.Index(&s.symbol, symbols)
	a.Int64(&s.ref, &s.closed)
	a.Bool(&s.dated)
}

func (c *cell) archive(a Archive, levels bool) {
	a.Int64(&c.time)
	a.Bool(&c.dated)
	a.Index(&c.awaited, len(c.after)+1)
	for i := range c.after {
		c.before[i].archive(a, levels)
		c.after[i].archive(a, levels)
	}
}

// archiveFirstFormatAnchors archives the anchors in the first stored format, which holds only the
// prices of the latest grid time.
func (b *Builder) archiveFirstFormatAnchors(a Archive) {
	latest := never
	prices := make([]float64, len(b.anchors))
	for _, from := range b.anchors {
		latest = max(latest, from.time)
	}
	for i, from := range b.anchors {
		prices[i] = from.price
		if from.time != latest {
			prices[i] = math.NaN()
		}
	}
	a.Int64(&latest)
	a.Floats(prices)
	for i, price := range prices {
		if b.anchors[i].time == never && !math.IsNaN(price) {
			b.anchors[i] = anchor{price: price, time: latest}
		}
	}
}

// ArchivePrices saves or restores each symbol's last price. Call it after Archive.
func (b *Builder) ArchivePrices(a Archive) {
	for i := range b.anchors {
		from := &b.anchors[i]
		a.Float(&from.price)
		a.Int64(&from.time, &from.span)
	}
}

// ArchiveHabits saves or restores what the screens have learned of each symbol.
func (b *Builder) ArchiveHabits(a Archive) {
	for i := range b.stats {
		h := &b.stats[i]
		a.Float(&h.spread, &h.step, &h.steps)
	}
}

package bars

import (
	"cmp"
	"math"
)

// candidate is a quote on its way through the two screens: screenStamp, for a timestamp
// far ahead of the clock, and screenPrice, for a price spike.
type candidate struct {
	tick
	symbol int
	ref    int64
	dated  bool
	closed int64 // the builder's closed time when the quote came
}

// maxLead returns how far a stamp may be ahead of the clock without being held back.
func (b *Builder) maxLead() int64 {
	if b.grid.Daily() {
		return 5 * int64(fullDay) // a long weekend is ordinary between dated rows
	}
	return int64(b.grid.Interval)
}

// screenStamp holds back a stamp far ahead of the clock until the group's next
// quote either follows it or shows it to be wild.
func (b *Builder) screenStamp(s candidate) {
	switch {
	case s.time < b.closed:
		b.sink.Drop(Late, s.ref)
		return
	case len(b.stamps) > 0 && b.clock == never:
		if !b.startClock(s) {
			return
		}
	case len(b.stamps) > 0:
		held := b.stamps[0]
		if behind := held.time - s.time; behind > b.maxLead() || behind > max(0, s.time-b.clock) {
			b.stamps = b.stamps[:0]
			b.sink.Drop(WildTime, held.ref)
		} else {
			b.acceptHeldStamps()
		}
	}
	if s.time-b.clock > b.maxLead() {
		b.stamps = append(b.stamps, s)
		return
	}
	b.accept(s)
}

// startClock accepts the first stamps. With no clock yet, two stamps that disagree need a
// third to say which is wrong. It reports false if it held s back.
func (b *Builder) startClock(s candidate) bool {
	first := b.stamps[0]
	contradicts := first.time-s.time > b.maxLead()
	switch {
	case contradicts && len(b.stamps) == 1:
		b.stamps = append(b.stamps, s)
		return false
	case contradicts:
		b.stamps = append(b.stamps[:0], b.stamps[1])
		b.sink.Drop(WildTime, first.ref)
	}
	b.acceptHeldStamps()
	return true
}

func (b *Builder) acceptHeldStamps() {
	held := b.stamps
	b.stamps = b.stamps[:0]
	for _, s := range held {
		b.accept(s)
	}
}

// screenPrice uses s to accept or drop the symbol's held price, and reports whether s
// is held back in its turn.
func (b *Builder) screenPrice(s candidate) bool {
	last, held := &b.last[s.symbol], &b.jumps[s.symbol]
	if held.exists() {
		if b.isSpike(*held, s.tick) {
			b.sink.Drop(Spike, held.ref)
		} else {
			b.place(*held)
		}
		b.forgetJump(held)
	}
	if !last.exists() || !b.isJump(s) {
		return false
	}
	*held = s
	b.heldJumps++
	b.due = min(b.due, s.time+b.wait)
	return true
}

// isJump reports whether s is so far from its symbol's last price as to need confirming.
func (b *Builder) isJump(s candidate) bool {
	last := b.last[s.symbol]
	if !s.level && b.rebasings[s.symbol] == nil {
		return !b.near(last.value, s.value) // which saves two logarithms
	}
	limit := math.Log(b.jumpRatio) / 2
	if s.level {
		limit = b.jumpSteps * b.stats[s.symbol].step
	}
	return distance(b.priceAt(s.symbol, last, s.time), s.logPrice()) > limit
}

// near reports whether two products of bid and ask are within MaxJump. Zero is near no price.
func (b *Builder) near(x, y float64) bool { return x <= y*b.jumpRatio && y <= x*b.jumpRatio }

// isSpike reports whether the next quote takes back most of a held jump.
func (b *Builder) isSpike(held candidate, next tick) bool {
	from := b.priceAt(held.symbol, b.last[held.symbol], held.time)
	to := b.priceAt(held.symbol, next, held.time)
	out := math.Abs(held.logPrice() - from)
	back := math.Abs(to - from)
	if next.time-held.time > b.wait || back >= out/2 {
		return false
	}
	h := &b.stats[held.symbol]
	if held.level {
		// Until a level has moved, only its next move can show what a step is.
		step := cmp.Or(h.step, distance(from, to))
		if step == 0 || out <= b.jumpSteps*step {
			return false
		}
		if h.step > 0 {
			h.observeStep(out) // otherwise, after a lasting rise in volatility, every move would be dropped
		}
	}
	return true
}

func (b *Builder) forgetJump(held *candidate) {
	*held = candidate{}
	b.heldJumps--
	b.due = never
}

// releaseJumps believes the held prices that nothing reversed by now.
func (b *Builder) releaseJumps(now int64) {
	for i := 0; i < len(b.jumps) && b.heldJumps > 0; i++ {
		if held := &b.jumps[i]; held.exists() && now > held.time+b.wait {
			b.place(*held)
			b.forgetJump(held)
		}
	}
}

// awaitsJump reports whether a held price could still change the cell.
func (b *Builder) awaitsJump(c *cell) bool {
	for i := 0; i < len(b.jumps) && b.heldJumps > 0; i++ {
		held, after := b.jumps[i], c.after[i]
		if held.exists() && held.time <= c.time+b.wait && (!after.exists() || held.time < after.time) {
			return true
		}
	}
	return false
}

package bars

import (
	"math"
	"slices"
)

// anchor is a symbol's last price in trading hours, which its next move runs from.
type anchor struct {
	price float64
	time  int64 // never, if there is none
	// span is the time since the price before, or 0.
	span int64
}

// A symbol that misses this many trading days has a hole. Fewer may be holidays
// that the calendar lacks, and daily files often come with no calendar at all.
const holeDays, dailyHoleDays = 3, 7

// emit turns a closed cell into prices, and puts each move into a return, a gap
// or a hole.
func (b *Builder) emit(c *cell) {
	end := fromNanos(c.time)
	day, slot, trading := b.grid.Locate(end)
	if b.grid.Daily() {
		trading = trading || c.dated
		if !trading {
			return
		}
	} else if !trading {
		var opens bool
		day, slot, opens = b.grid.Opening(end)
		if !opens {
			return
		}
	}
	n := len(b.last)
	start := b.grid.floor(c.time - 1)
	// The two lists share no memory, since the returns are kept for longer.
	bar := Bar{Time: end, Day: day, Slot: slot, LogPrice: make([]float64, n), Return: make([]float64, n), PricesOnly: true}
	priced := false
	for i := range n {
		price := b.logPrice(c, i)
		from := b.anchors[i]
		bar.LogPrice[i] = price
		bar.Return[i] = math.NaN()
		if math.IsNaN(price) {
			continue
		}
		from.price = b.restate(i, from.price, from.time, c.time)
		priced = true
		b.anchors[i] = anchor{price: price, time: c.time, span: c.time - from.time}
		switch {
		case from.time == never:
			b.anchors[i].span = 0
			bar.Holes = append(bar.Holes, Hole{Symbol: i})
		case from.time != start && b.isHole(from, c.time, day):
			bar.Holes = append(bar.Holes, Hole{Symbol: i, Since: fromNanos(from.time)})
		case trading && (from.time == start || b.grid.Daily()):
			bar.Return[i] = price - from.price
			bar.PricesOnly = false
		default:
			if bar.Gap == nil {
				bar.Gap = slices.Repeat([]float64{math.NaN()}, n)
			}
			bar.Gap[i] = price - from.price
		}
	}
	if priced && (b.gaps || !bar.PricesOnly) {
		b.sink.Bar(bar)
	}
}

// isHole reports whether a symbol has been without a price for too many trading days
// to count its move as one day's.
func (b *Builder) isHole(from anchor, now int64, today Day) bool {
	missed := holeDays
	if b.grid.Daily() {
		// Dated rows may be a week or a month apart as a rule.
		missed = dailyHoleDays
		if from.span == 0 || (now-from.time)/3 <= from.span {
			return false
		}
	}
	day := b.grid.Day(fromNanos(from.time))
	for ; missed > 0 && day < today; missed-- {
		day = b.grid.Next(day)
	}
	return day < today
}

func (b *Builder) forgetPrices() {
	for i := range b.anchors {
		b.anchors[i] = anchor{time: never}
	}
}

package bars

import (
	"math"
	"slices"
	"time"
)

// anchor is a symbol's last price in trading hours, which its next move runs from.
type anchor struct {
	price float64
	time  int64 // never, if there is none
	// span is the time since the price before, or 0.
	span int64
}

// Hole marks a price whose move is not known to be one day's.
type Hole struct {
	Symbol int
	// Since is the time of the symbol's last price. It is zero at a first price,
	// and after a Break.
	Since time.Time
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
		if trading = trading || c.dated; !trading {
			return
		}
	} else if !trading {
		var opens bool
		if day, slot, opens = b.grid.Opening(end); !opens {
			return
		}
	}
	n, start := len(b.last), b.grid.floor(c.time-1)
	values := make([]float64, 2*n)
	bar := Bar{Time: end, Day: day, Slot: slot, LogPrice: values[:n:n], Return: values[n:], PricesOnly: true}
	priced := false
	for i := range n {
		price, from := b.logPrice(c, i), b.anchors[i]
		if bar.LogPrice[i], bar.Return[i] = price, math.NaN(); math.IsNaN(price) {
			continue
		}
		from.price = b.restate(i, from.price, from.time, c.time)
		priced, b.anchors[i] = true, anchor{price, c.time, c.time - from.time}
		switch {
		case from.time == never:
			b.anchors[i].span, bar.Holes = 0, append(bar.Holes, Hole{Symbol: i})
		case from.time != start && b.isHole(from, c.time, day):
			bar.Holes = append(bar.Holes, Hole{i, fromNanos(from.time)})
		case trading && (from.time == start || b.grid.Daily()):
			bar.Return[i], bar.PricesOnly = price-from.price, false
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

func (b *Builder) isHole(from anchor, now int64, today Day) bool {
	missed := holeDays
	if b.grid.Daily() {
		// Dated rows may be a week or a month apart as a rule.
		if missed = dailyHoleDays; from.span == 0 || (now-from.time)/3 <= from.span {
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

// archivePrior is the anchors in the first stored format, which knows only those
// of one grid time.
func (b *Builder) archivePrior(a Archive) {
	latest, prices := never, make([]float64, len(b.anchors))
	for _, from := range b.anchors {
		latest = max(latest, from.time)
	}
	for i, from := range b.anchors {
		if prices[i] = from.price; from.time != latest {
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

// Columns returns the bar of some of the symbols, in the given order. A column of
// -1 is a symbol with no price.
func (bar Bar) Columns(columns []int) Bar {
	pick := func(from []float64) (values []float64) {
		for i := 0; i < len(columns) && from != nil; i++ {
			if values = append(values, math.NaN()); columns[i] >= 0 {
				values[i] = from[columns[i]]
			}
		}
		return values
	}
	holes := bar.Holes
	bar.LogPrice, bar.Return, bar.Gap, bar.Holes = pick(bar.LogPrice), pick(bar.Return), pick(bar.Gap), nil
	for _, hole := range holes {
		if i := slices.Index(columns, hole.Symbol); i >= 0 {
			bar.Holes = append(bar.Holes, Hole{i, hole.Since})
		}
	}
	return bar
}

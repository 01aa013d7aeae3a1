package bars

import "math"

// quoteStats holds the usual spread and price change of a symbol. The screens measure by these
// where a share of the price means nothing: for a level, and for a price of a few cents.
type quoteStats struct {
	// spread is the widest of the last few spreads, or 0 before the first.
	spread float64
	// step is the geometric mean of a level's recent changes, or 0 before the
	// first. steps counts them up to stepMemory.
	step, steps float64
}

const (
	// stepShare is the share of a price that a level's usual step counts as, so that
	// MaxJump serves both: 2% is 20 steps.
	stepShare  = 0.001
	stepMemory = 50
	// spreadDecay is how much of a wide spread is remembered at the next quote.
	spreadDecay = 0.9

	// A price is a stub if its ask is stubRatio times its bid, or wideRatio times
	// with a spread of priceSpreads times the usual.
	stubRatio, wideRatio, priceSpreads = 1000, 5, 20
	// A level has no ratio to go by, so its spread must stand out more.
	levelSpreads = 100
)

func (h *quoteStats) observeSpread(spread float64) {
	if spread > 0 {
		h.spread = max(spread, h.spread*spreadDecay)
	}
}

func (h *quoteStats) observeStep(size float64) {
	if size == 0 {
		return
	}
	h.steps = min(h.steps+1, stepMemory)
	if h.step == 0 {
		h.step = size
	}
	h.step *= math.Pow(size/h.step, 1/h.steps)
}

// distance is how far apart two levels are, less the rounding of their mids.
func distance(x, y float64) float64 {
	if d := math.Abs(x - y); d > 1e-12*math.Abs(x) {
		return d
	}
	return 0
}

// isStub reports whether a side of the quote is a placeholder that nobody would trade at.
func (b *Builder) isStub(symbol int, q *Quote, t tick) bool {
	h := b.stats[symbol]
	last := b.last[symbol]
	spread := q.Ask - q.Bid
	known := last.exists() && h.spread > 0
	if t.level {
		// A spread that widens evenly around the last level still has a usable mid.
		return known && spread > levelSpreads*max(h.spread, h.step) && distance(last.value, t.value) > spread/4
	}
	// After a collapse, a spread may be wide for the new price and yet small beside the last one.
	return q.Ask > stubRatio*q.Bid || (known && spread > priceSpreads*h.spread && spread > math.Sqrt(last.value)/2)
}

package bars

import "slices"

// Run summarizes consecutive quotes. A bar needs only the quotes around its ends,
// so most runs can be taken whole, at the cost of one quote for each symbol.
type Run struct {
	// Quotes are the quotes of the run, in order of time.
	Quotes  []Quote
	symbols [maxRunSymbols]symbolRun
	count   int
}

// maxRunSymbols is the most symbols of a run.
const maxRunSymbols = 8

// symbolRun is one symbol's part of a run.
type symbolRun struct {
	last *Quote
	// low and high bound bid times ask.
	low, high float64
	// stats comes from the run's quotes alone. kept is the share of an earlier usual
	// spread that is left after them.
	stats quoteStats
	kept  float64
}

// Sum makes r the run of some quotes in order of time. It reports false if any of them
// might be dropped, or if they are of too many symbols.
func (r *Run) Sum(quotes []Quote) bool {
	r.Quotes = quotes
	r.count = 0
	// guesses caches each symbol's index under a hash of three of its letters. Symbols
	// come in random order, so the branches of a linear search would mostly be mispredicted.
	var guesses [256]uint8
	for k := range quotes {
		q := &quotes[k]
		narrow := q.Bid > minPrice && q.Bid <= q.Ask && q.Ask <= wideRatio*q.Bid && q.Ask < maxPrice
		if !narrow || q.Dated || q.Symbol == "" {
			return false
		}
		n := len(q.Symbol)
		guess := &guesses[q.Symbol[0]+3*q.Symbol[n/2]+7*q.Symbol[n-1]]
		i := int(*guess)
		if i >= r.count || r.symbols[i].last.Symbol != q.Symbol {
			for i = 0; i < r.count && r.symbols[i].last.Symbol != q.Symbol; {
				i++
			}
			*guess = uint8(i)
		}
		product := q.Bid * q.Ask
		switch i {
		case maxRunSymbols:
			return false
		case r.count:
			r.symbols[i] = symbolRun{low: product, high: product, kept: 1}
			r.count = i + 1
		}
		s := &r.symbols[i]
		s.last = q
		s.low = min(s.low, product)
		s.high = max(s.high, product)
		s.stats.observeSpread(q.Ask - q.Bid)
		if q.Ask > q.Bid {
			s.kept *= spreadDecay
		}
	}
	return len(quotes) > 0
}

// Skim takes a run as Add would take its quotes, if all of them fit the fast path, and
// otherwise reports false and changes nothing. place gives a symbol's index, or -1.
func (b *Builder) Skim(r *Run, place func(symbol string) int) bool {
	first, last := r.Quotes[0].Time, r.Quotes[len(r.Quotes)-1].Time
	if b.levels || first.Unix() < minUnix || last.Unix() > maxUnix {
		return false
	}
	var places [maxRunSymbols]int
	for k, s := range r.symbols[:r.count] {
		// Two spellings of one symbol would not be in order.
		places[k] = place(s.last.Symbol)
		if places[k] < 0 || slices.Contains(places[:k], places[k]) {
			return false
		}
		before := &b.last[places[k]]
		earliest := tick{time: first.UnixNano(), value: s.low}
		latest := tick{time: last.UnixNano(), value: s.high}
		if !b.near(s.low, s.high) || !b.fitsFastPath(before, earliest) || !b.fitsFastPath(before, latest) {
			return false
		}
	}
	for k, s := range r.symbols[:r.count] {
		i := places[k]
		t := tick{time: s.last.Time.UnixNano(), value: s.last.Bid * s.last.Ask}
		b.clock = max(b.clock, t.time)
		b.last[i] = t
		b.fastCell.before[i] = t
		b.stats[i].spread = max(s.stats.spread, s.kept*b.stats[i].spread)
	}
	return true
}

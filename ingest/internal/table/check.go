package table

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// check holds a reading against the first rows. Columns that the user named need only give
// one price at a time.
func (s *sheet) check(r reading) error {
	checks := []func(reading) error{
		s.checkSymbols, s.checkOnePrice, s.checkSides, s.checkBrackets, s.checkOneLevel, s.checkOneTime,
	}
	if r.why == byFlag {
		checks = checks[:2]
	}
	for _, check := range checks {
		if err := cmp.Or(r.fault, check(r)); err != nil {
			return err
		}
	}
	return nil
}

// checked returns those of a wide table's symbols that stand for the rest.
func (r *reading) checked() []series { return r.series[:min(len(r.series), 8)] }

// checkSymbols sees that a header's symbols are distinct, and that no column names others.
func (s *sheet) checkSymbols(r reading) error {
	if !r.wide {
		return nil
	}
	seen := map[string]bool{}
	for _, one := range r.series {
		if seen[one.symbol] {
			return fmt.Errorf("the header has two columns named %s", one.symbol)
		}
		seen[one.symbol] = true
	}
	if r.why == byFlag {
		return nil
	}
	labels := s.where(func(c *column) bool {
		return !c.numeric && !c.empty() && (c.role == roleSymbol || c.role == roleName || c.role == roleUnknown)
	})
	for _, i := range labels {
		_, apart := s.partition(i, r.series[0].bid)
		role := s.columns[i].role
		if apart || role == roleSymbol || (role == roleName && len(r.series) == 1) {
			return fmt.Errorf("column %s names the symbols, and nothing shows which column holds their prices", s.label(i))
		}
	}
	return nil
}

// checkOnePrice sees that a day or a bar has one price. A few corrections do not count.
func (s *sheet) checkOnePrice(r reading) error {
	if s.time < 0 || (!s.daily && !r.ohlc) {
		return nil
	}
	for _, one := range r.checked() {
		seen := map[[2]string][]byte{} // the price, by time and symbol
		var clashes, priced int
		var example string
		for _, row := range s.rows {
			key := [2]string{string(s.join(nil, row)), string(source.Cell(row, r.symbol))}
			price := source.Cell(row, one.bid)
			if scan.NoValue(price) {
				continue
			}
			if before, ok := seen[key]; ok && !bytes.Equal(before, price) {
				clashes++
				example = cmp.Or(example, fmt.Sprintf("%s has both %s and %s", key[0], before, price))
			}
			seen[key] = price
			priced++
		}
		if clashes > 1 && 5*clashes > priced {
			return fmt.Errorf("one symbol has differing prices for one time (%.100s), "+
				"so the rows may be those of several symbols", example)
		}
	}
	return nil
}

// checkSides sees that the bid is mostly not above the ask.
func (s *sheet) checkSides(r reading) error {
	for _, one := range r.checked() {
		if one.bid != one.ask && len(s.rows) > 4 && share(s.numbers(one.bid), s.numbers(one.ask), atMost) < 0.2 {
			return fmt.Errorf("the bid (%s) is above the ask (%s) on most rows", s.label(one.bid), s.label(one.ask))
		}
	}
	return nil
}

// checkBrackets sees that high and low hold the close, as adjusted or as it was. Vendors' bars
// are often a little out, so a small miss does not count.
func (s *sheet) checkBrackets(r reading) error {
	within := func(a, b float64) bool { return a <= b+0.002*math.Abs(b) }
	for _, one := range r.checked() {
		if one.high < 0 || one.low < 0 {
			continue
		}
		high, low := s.numbers(one.high), s.numbers(one.low)
		outside := func(i int) bool {
			price := s.numbers(i)
			return share(price, high, within) < 0.6 || share(low, price, within) < 0.6
		}
		adjusted := s.columns[one.bid].role == roleAdjusted && one.opening.unadjusted < 0
		if !adjusted && outside(one.bid) && (one.opening.unadjusted < 0 || outside(one.opening.unadjusted)) {
			return fmt.Errorf("%s and %s do not bracket %s", s.label(one.high), s.label(one.low), s.label(one.bid))
		}
	}
	return nil
}

// checkOneLevel sees that ticks with no symbol do not keep leaping away and coming back.
func (s *sheet) checkOneLevel(r reading) error {
	const (
		jump   = 0.05 // as a fraction of the price
		window = 12   // rows within which the price must come back
	)
	if r.symbol >= 0 || len(r.series) > 1 || s.Returns || s.time < 0 {
		return nil
	}
	prices := slices.DeleteFunc(s.numbers(r.series[0].bid), math.IsNaN)
	if len(prices) < 8 || slices.Min(prices) <= 0 || len(slices.Compact(slices.Sorted(slices.Values(prices)))) < 5 {
		return nil // a level may do anything, and a coarse price has few values to take
	}
	reversals := 0
	for i := 1; i < len(prices); i++ {
		step := math.Abs(prices[i] - prices[i-1])
		isBack := func(price float64) bool { return math.Abs(price-prices[i-1]) < step/10 }
		if step > jump*prices[i] && slices.ContainsFunc(prices[i:min(i+window, len(prices))], isBack) {
			reversals++
		}
	}
	if 2*reversals > len(prices) && (!s.daily || 5*reversals > 4*len(prices)) {
		return fmt.Errorf("column %s alternates between levels (%g, %g, %g), so the rows may be those of several symbols",
			s.label(r.series[0].bid), prices[0], prices[1], prices[2])
	}
	return nil
}

// checkOneTime sees that symbols side by side do not each have dates of their own.
func (s *sheet) checkOneTime(r reading) error {
	for _, other := range s.axes {
		later := max(other.time, s.time)
		between := later > r.series[0].bid && later < r.series[len(r.series)-1].bid
		differs := func(row [][]byte) bool { return !bytes.Equal(source.Cell(row, other.time), source.Cell(row, s.time)) }
		if r.wide && between && slices.ContainsFunc(s.rows, differs) {
			return fmt.Errorf("columns %d and %d hold different times, "+
				"so it is several tables side by side, to be read one at a time", s.time+1, other.time+1)
		}
	}
	return nil
}

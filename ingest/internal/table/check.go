package table

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// check tests a mapping against the first rows. Columns that the user named get only the first two checks.
func (s *sample) check(r mapping) error {
	checks := []func(mapping) error{
		s.checkSymbols, s.checkOnePrice, s.checkBidBelowAsk, s.checkHighLow, s.checkPriceLevel, s.checkSharedTimes,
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

// checkPricesAreNumbers refuses a table whose only columns that are plainly headed as prices hold something else.
func (s *sample) checkPricesAreNumbers() error {
	plain := s.where(func(c *column) bool { return c.role >= roleBid && c.role <= roleClose && !c.empty() })
	plain = slices.DeleteFunc(plain, func(i int) bool { return len(s.header[i]) < len("bid") })
	if len(plain) == 0 || len(s.where(func(c *column) bool { return c.role.isPrice() && c.numeric })) > 0 {
		return nil
	}
	return fmt.Errorf("the prices in column %s are %.40q, and not numbers", s.label(plain[0]), s.columns[plain[0]].first[0])
}

// checkedSeries returns the first few series, since a wide table may have thousands.
func (r *mapping) checkedSeries() []series { return r.series[:min(len(r.series), 8)] }

// checkSymbols checks that a wide table's symbols are distinct, and that no column holds symbols too.
func (s *sample) checkSymbols(r mapping) error {
	if !r.wide {
		return nil
	}
	seen := map[string]bool{}
	for _, one := range r.series {
		if seen[bars.Key(one.symbol)] {
			return fmt.Errorf("the header has two columns named %s", one.symbol)
		}
		seen[bars.Key(one.symbol)] = true
	}
	if r.why == byFlag {
		return nil
	}
	labels := s.where(func(c *column) bool {
		return !c.numeric && !c.empty() && (c.role == roleSymbol || c.role == roleName || c.role == roleUnknown)
	})
	for _, i := range labels {
		_, apart := s.splitsPrices(i, r.series[0].bid)
		role := s.columns[i].role
		if apart || role == roleSymbol || (role == roleName && len(r.series) == 1) {
			return fmt.Errorf("column %s names the symbols, and nothing shows which column holds their prices", s.label(i))
		}
	}
	return nil
}

// checkOnePrice checks that a symbol has one price for each day or bar. A few corrections are allowed.
func (s *sample) checkOnePrice(r mapping) error {
	if s.time < 0 || (!s.daily && !r.ohlc) {
		return nil
	}
	for _, one := range r.checkedSeries() {
		seen := map[[2]string][]byte{} // the price, by time and symbol
		var clashes, priced int
		var example string
		for _, row := range s.rows {
			key := [2]string{string(s.appendStamp(nil, row)), string(source.Cell(row, r.symbol))}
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

// checkBidBelowAsk refuses a bid that is above the ask on most rows.
func (s *sample) checkBidBelowAsk(r mapping) error {
	for _, one := range r.checkedSeries() {
		if one.bid != one.ask && len(s.rows) > 4 && fractionWhere(s.numbers(one.bid), s.numbers(one.ask), atMost) < 0.2 {
			return fmt.Errorf("the bid (%s) is above the ask (%s) on most rows", s.label(one.bid), s.label(one.ask))
		}
	}
	return nil
}

// checkHighLow checks that the close, adjusted or not, lies between the low and the high.
// Vendors' bars are often a little out, so a small miss is allowed.
func (s *sample) checkHighLow(r mapping) error {
	within := func(a, b float64) bool { return a <= b+0.002*math.Abs(b) }
	for _, one := range r.checkedSeries() {
		if one.high < 0 || one.low < 0 {
			continue
		}
		high, low := s.numbers(one.high), s.numbers(one.low)
		outside := func(i int) bool {
			price := s.numbers(i)
			return fractionWhere(price, high, within) < 0.6 || fractionWhere(low, price, within) < 0.6
		}
		adjusted := s.columns[one.bid].role == roleAdjusted && one.opening.unadjusted < 0
		if !adjusted && outside(one.bid) && (one.opening.unadjusted < 0 || outside(one.opening.unadjusted)) {
			return fmt.Errorf("%s and %s do not bracket %s", s.label(one.high), s.label(one.low), s.label(one.bid))
		}
	}
	return nil
}

// checkPriceLevel refuses prices that keep jumping away and coming back, as several symbols' would in one column.
func (s *sample) checkPriceLevel(r mapping) error {
	const (
		jump   = 0.05 // as a fraction of the price
		window = 12   // rows within which the price must come back
	)
	if r.symbol >= 0 || len(r.series) > 1 || s.Returns || s.time < 0 {
		return nil
	}
	prices := slices.DeleteFunc(s.numbers(r.series[0].bid), math.IsNaN)
	if len(prices) < 8 || slices.Min(prices) <= 0 || len(slices.Compact(slices.Sorted(slices.Values(prices)))) < 5 {
		return nil // a series that reaches zero may move by any ratio, and a coarse price has few values to take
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

// checkSharedTimes checks that the symbols of a wide table do not each have their own column of times.
func (s *sample) checkSharedTimes(r mapping) error {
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

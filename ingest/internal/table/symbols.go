package table

import (
	"bytes"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// symbolColumns returns the columns that could name each row's symbol, likeliest first, with -1 for none.
func (s *sample) symbolColumns(r mapping) []int {
	if s.given.symbol != nil {
		return s.given.symbol
	}
	if r.wide {
		return []int{-1}
	}
	ranked := func(want role) []int {
		found := s.where(func(c *column) bool {
			return c.role == want && !c.empty() && (!c.numeric || c.whole || want == roleSymbol)
		})
		slices.SortStableFunc(found, func(a, b int) int { return s.columns[a].rank - s.columns[b].rank })
		return found
	}
	if headed := ranked(roleSymbol); headed != nil {
		return headed
	}
	var before, after []int // those that are likelier than no column at all, and those less likely
	texts := s.where(func(c *column) bool {
		return !c.numeric && !c.empty() && (c.role == roleUnknown || c.role == roleOther)
	})
	ids := s.where(func(c *column) bool { return c.whole })
	ids = slices.DeleteFunc(ids, func(i int) bool { return !s.hasIDHeading(i) })
	for _, i := range slices.Concat(ranked(roleName), texts, ids) {
		c := &s.columns[i]
		kinds, apart := s.splitsPrices(i, r.series[0].bid)
		switch {
		case c.role == roleOther && !s.hasIDHeading(i) && headerKey(s.header[i]) != "index":
			// The heading says that the column holds something else.
		case apart || (kinds == 1 && (c.role == roleName || (!s.hasHeader && i == 0))):
			before = append(before, i)
		case kinds > 1 && (s.daily || r.ohlc) && (c.role == roleName || 2*kinds <= len(s.rows)):
			after = append(after, i)
		}
	}
	if len(after) > 0 && s.columns[after[0]].role == roleName {
		before = append(before, after[0])
	}
	return slices.Concat(before, []int{-1}, after)
}

// splitsPrices counts the distinct labels in a column. apart says that the price moves far less between rows
// with the same label than between rows with different labels, as it does if the labels are symbols.
func (s *sample) splitsPrices(column, price int) (kinds int, apart bool) {
	last := map[string]float64{}
	previous := math.NaN()
	var within, across, repeats, changes float64
	var kind []byte
	for i, value := range s.numbers(price) {
		label := source.Cell(s.rows[i], column)
		if math.IsNaN(value) || value == 0 || len(label) == 0 {
			continue
		}
		step := func(from float64) float64 { return math.Abs(value-from) / max(math.Abs(value), math.Abs(from)) }
		if before, ok := last[string(label)]; ok {
			within += step(before)
			repeats++
		}
		if kind != nil && !bytes.Equal(label, kind) {
			across += step(previous)
			changes++
		}
		last[string(label)] = value
		previous = value
		kind = label
	}
	return len(last), repeats >= float64(len(last)) && across/changes > max(0.005, 8*within/repeats)
}

package table

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// mapping is one way to take quotes from the columns.
type mapping struct {
	// symbol is the column that names each row's symbol, or -1.
	symbol int
	series []series
	// wide says that the header names the symbols, and ohlc that rows are bars.
	wide, ohlc bool
	// why says how the prices were found.
	why string
	// fault is an error that the header alone shows, such as a repeated heading.
	fault error
}

const (
	byFlag    = "as given"
	byHeading = "by its heading"
	byValues  = "by its values"
)

// mappings yields the ways to take quotes from the columns, likeliest first.
func (s *sample) mappings() iter.Seq[mapping] {
	ways := []func() mapping{s.mapByHeadings, s.mapByValues, s.mapWide, s.mapOnlyPrice}
	if s.given.prices != nil {
		ways = []func() mapping{s.mapAsGiven}
	}
	return func(yield func(mapping) bool) {
		for _, way := range ways {
			if r := way(); len(r.series) > 0 && !yield(r) {
				return
			}
		}
	}
}

// fields holds the best column for each role, or -1.
type fields [roles]int

func noFields() (f fields) {
	for r := range f {
		f[r] = -1
	}
	return f
}

// bestColumns picks each role's best column. tied marks the roles for which a second column is as good.
func bestColumns(columns []int, meaningAt func(int) meaning) (f fields, tied [roles]bool) {
	f = noFields()
	for _, i := range columns {
		if m := meaningAt(i); f[m.role] < 0 || m.rank < meaningAt(f[m.role]).rank {
			f[m.role] = i
			tied[m.role] = false
		} else if m.rank == meaningAt(f[m.role]).rank {
			tied[m.role] = true
		}
	}
	return f, tied
}

// add takes one symbol's prices from its fields, and returns the role of the column that it used.
func (r *mapping) add(symbol string, f fields) role {
	one := series{symbol: symbol, high: f[roleHigh], low: f[roleLow]}
	if f[roleBid] >= 0 && f[roleAsk] >= 0 {
		one.bid, one.ask = f[roleBid], f[roleAsk]
		one.high = -1
		one.opening = opening{bid: f[roleBidOpen], ask: f[roleAskOpen], unadjusted: -1}
		r.series = append(r.series, one)
		r.ohlc = r.ohlc || f[roleBidOpen] >= 0 || (f[roleOpen] >= 0 && f[roleClose] >= 0)
		return roleBid
	}
	for _, used := range []role{roleAdjusted, roleClose, rolePrice, roleBid, roleAsk} {
		if f[used] < 0 {
			continue
		}
		one.bid, one.ask = f[used], f[used]
		one.opening = opening{bid: f[roleOpen], ask: f[roleOpen], unadjusted: -1}
		if used == roleAdjusted {
			one.opening.unadjusted = f[roleClose]
		}
		r.series = append(r.series, one)
		r.ohlc = r.ohlc || max(f[roleOpen], f[roleHigh], f[roleBidOpen]) >= 0
		return used
	}
	return roleUnknown
}

// unknownNumeric returns the columns of numbers whose headings have no known role, leaving out an index.
func (s *sample) unknownNumeric() []int {
	return slices.DeleteFunc(s.where(func(c *column) bool { return c.numeric && c.role == roleUnknown }), s.isIndex)
}

// isIndex reports whether a column is a data frame's index: it has no heading, or it comes first and numbers the rows.
func (s *sample) isIndex(i int) bool {
	if s.hasHeader && s.header[i] == "" && s.columns[i].owner == "" {
		return true
	}
	leads := i < s.time || (s.time < 0 && i == 0 && len(s.columns) > 1)
	return leads && s.columns[i].isRowCounter()
}

// mapByHeadings maps the columns that are headed as prices.
func (s *sample) mapByHeadings() mapping {
	r := mapping{why: byHeading}
	known := s.where(func(c *column) bool { return c.role.isPrice() && (c.numeric || (c.empty() && s.carry)) })
	if slices.ContainsFunc(known, func(i int) bool { return s.columns[i].owner != "" }) {
		return r
	}
	f, tied := bestColumns(known, func(i int) meaning { return s.columns[i].meaning })
	returns := s.where(func(c *column) bool { return c.role == roleReturn && c.numeric })
	if s.Returns && len(returns) > 0 && len(known) > 0 {
		f = priceAt(returns[0])
	}
	used := r.add("", f)
	switch {
	case used == roleUnknown:
	case tied[used]:
		r.fault = fmt.Errorf("the header has two columns named %s", s.header[f[used]])
	case s.likelierSymbol(r.series[0]):
		r.fault = fmt.Errorf("%s could be a price or a symbol", s.header[f[used]])
	}
	return r
}

// likelierSymbol reports whether a short heading such as MID or C is likelier one symbol of several.
func (s *sample) likelierSymbol(one series) bool {
	heading := s.header[one.bid]
	others := s.unknownNumeric()
	symbols := s.where(func(c *column) bool { return c.role == roleSymbol && !c.empty() })
	if len(headerKey(heading)) > 4 || len(others) == 0 || len(symbols) > 0 {
		return false
	}
	known := len(s.where(func(c *column) bool { return c.role != roleUnknown }))
	if heading != strings.ToUpper(heading) && len(heading) > 1 {
		return known == 1 && len(others) > 1
	}
	if one.bid != one.ask || (one.high >= 0 && one.low >= 0) {
		return len(others) > 10*known
	}
	return len(others) >= known || slices.ContainsFunc(others, func(i int) bool { return !s.columns[i].whole })
}

// mapWide maps a table with a column, or a group of columns, for each symbol.
func (s *sample) mapWide() mapping {
	r := mapping{wide: true, why: byHeading}
	if !s.hasHeader && s.time >= 0 {
		return r
	}
	candidates := s.where(func(c *column) bool { return c.numeric || (c.empty() && (c.role == roleUnknown || c.owner != "")) })
	grouped, groups := s.groupByOwner(candidates)
	var singles, priceHeadings int
	for _, i := range candidates {
		switch {
		case grouped[i]:
			r.series = append(r.series, groups[i].series...)
			r.ohlc = r.ohlc || groups[i].ohlc
		case s.couldBeSymbol(i):
			heading := cmp.Or(s.header[i], fmt.Sprint("R", i+1))
			r.add(symbolName(heading), priceAt(i))
			singles++
			if s.columns[i].role.isPrice() {
				priceHeadings++
			}
		case s.columns[i].role.isPrice():
			priceHeadings += len(s.columns) // a heading that can only be a price's outweighs all others
		}
	}
	// Headings that are mostly those of prices are one symbol's, whatever else is wrong with them.
	if (priceHeadings > 1 && 2*priceHeadings > singles) || (priceHeadings >= singles && priceHeadings > 0) {
		r.series = nil
	}
	if len(r.series) == 1 && singles == 0 && source.IsCurrency(strings.ToUpper(r.series[0].symbol)) {
		r.wide = false // the unit of the prices
	}
	return r
}

// groupByOwner finds the columns that the header puts under a symbol, such as AAA.Open and AAA.Close.
// It returns the set of those columns, and each symbol's prices under the index of its first column.
func (s *sample) groupByOwner(candidates []int) (grouped map[int]bool, groups map[int]mapping) {
	var owners []string
	columnsOf := map[string][]int{}
	meaningAt := map[int]meaning{}
	for _, i := range candidates {
		c := &s.columns[i]
		owner, m := c.owner, c.meaning
		if owner == "" {
			owner, m = splitOwner(s.header[i])
		}
		if owner != "" && (c.owner != "" || c.role != roleOther) {
			if columnsOf[owner] == nil {
				owners = append(owners, owner)
			}
			columnsOf[owner] = append(columnsOf[owner], i)
			meaningAt[i] = m
		}
	}
	grouped = map[int]bool{}
	groups = map[int]mapping{}
	for _, owner := range owners {
		columns := columnsOf[owner]
		f, _ := bestColumns(columns, func(i int) meaning { return meaningAt[i] })
		stated := s.columns[columns[0]].owner != ""
		if stated && len(columns) == 1 && f[roleUnknown] >= 0 {
			f[rolePrice] = columns[0]
		}
		var group mapping
		used := group.add(symbolName(owner), f)
		// "Russell Value" is a name, and "AAA Close" is not.
		if stated || used == roleClose || used == roleAdjusted || (used != roleUnknown && len(columns) > 1) {
			for _, i := range columns {
				grouped[i] = true
			}
			groups[columns[0]] = group
		}
	}
	return grouped, groups
}

func priceAt(i int) fields {
	f := noFields()
	f[rolePrice] = i
	return f
}

// couldBeSymbol reports whether a column's heading may be a symbol. A short word such as LOW or V may.
func (s *sample) couldBeSymbol(i int) bool {
	c := &s.columns[i]
	heading := s.header[i]
	short := len(headerKey(heading)) <= 4
	switch {
	case s.isIndex(i) || (c.empty() && heading == ""):
		return false
	case c.role == roleUnknown || (c.role == roleReturn && s.Returns):
		return true
	case c.role.isPrice():
		return short || c.rank >= lastRank/2
	}
	return short && !c.whole && !c.empty() && (heading == strings.ToUpper(heading) || len(heading) == 1)
}

// symbolName shortens a description to the code at its end.
func symbolName(heading string) string {
	const longest = 64
	if len(heading) <= longest {
		return heading
	}
	words := strings.Fields(heading)
	if last := words[len(words)-1]; last == strings.ToUpper(last) && len(last) > 3 && len(last) <= longest {
		return last
	}
	return strings.ToValidUTF8(heading[:longest], "")
}

// mapOnlyPrice maps the only column of numbers that could be a price.
func (s *sample) mapOnlyPrice() mapping {
	r := mapping{why: "as the only column of prices"}
	isCounter := func(i int) bool { return s.columns[i].isRowCounter() && len(s.columns) > 2 }
	numbers := slices.DeleteFunc(s.unknownNumeric(), isCounter)
	prices := s.where(func(c *column) bool { return c.role.isPrice() && c.numeric })
	if len(numbers) == 1 && len(prices) == 0 {
		r.add("", priceAt(numbers[0]))
	}
	return r
}

package table

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// reading is one way to take quotes from the columns.
type reading struct {
	// symbol is the column that names each row's, or -1.
	symbol int
	series []series
	// wide says that the header names the symbols, and ohlc that rows are bars.
	wide, ohlc bool
	// why says how the prices were found.
	why string
	// fault is what the header alone has against it.
	fault error
}

const (
	byFlag    = "as given"
	byHeading = "by its heading"
	byValues  = "by its values"
)

// readings yields the ways to read the sheet, likeliest first.
func (s *sheet) readings() iter.Seq[reading] {
	ways := []func() reading{s.named, s.shaped, s.sideBySide, s.lone}
	if s.given.prices != nil {
		ways = []func() reading{s.asGiven}
	}
	return func(yield func(reading) bool) {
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

// gather picks each role's best column. tied says that another is as good.
func gather(columns []int, meaningAt func(int) meaning) (f fields, tied [roles]bool) {
	f = noFields()
	for _, i := range columns {
		if m := meaningAt(i); f[m.role] < 0 || m.rank < meaningAt(f[m.role]).rank {
			f[m.role], tied[m.role] = i, false
		} else if m.rank == meaningAt(f[m.role]).rank {
			tied[m.role] = true
		}
	}
	return f, tied
}

// add takes one symbol's prices from its fields, and returns the role of the column that it used.
func (r *reading) add(symbol string, f fields) role {
	one, used := series{symbol: symbol, high: f[roleHigh], low: f[roleLow]}, roleBid
	if f[roleBid] >= 0 && f[roleAsk] >= 0 {
		one.bid, one.ask, one.high, one.opening = f[roleBid], f[roleAsk], -1, opening{f[roleBidOpen], f[roleAskOpen], -1}
		r.series, r.ohlc = append(r.series, one), r.ohlc || f[roleBidOpen] >= 0 || (f[roleOpen] >= 0 && f[roleClose] >= 0)
		return used
	}
	for _, used = range []role{roleAdjusted, roleClose, rolePrice, roleBid, roleAsk} {
		if f[used] < 0 {
			continue
		}
		one.bid, one.ask, one.opening = f[used], f[used], opening{f[roleOpen], f[roleOpen], -1}
		if used == roleAdjusted {
			one.opening.unadjusted = f[roleClose]
		}
		r.series, r.ohlc = append(r.series, one), r.ohlc || max(f[roleOpen], f[roleHigh], f[roleBidOpen]) >= 0
		return used
	}
	return roleUnknown
}

// unknown returns the columns of numbers whose headings say nothing, but for one that numbers the rows.
func (s *sheet) unknown() []int {
	return slices.DeleteFunc(s.where(func(c *column) bool { return c.numeric && c.role == roleUnknown }), s.isIndex)
}

func (s *sheet) isIndex(i int) bool {
	return (s.headed && s.header[i] == "" && s.columns[i].owner == "") || ((i < s.time || (s.time < 0 && i == 0 && len(s.columns) > 1)) && s.columns[i].counts())
}

// named reads the columns that are headed as prices.
func (s *sheet) named() reading {
	r := reading{why: byHeading}
	known := s.where(func(c *column) bool { return c.role.priced() && (c.numeric || (c.empty() && s.carry)) })
	if slices.ContainsFunc(known, func(i int) bool { return s.columns[i].owner != "" }) {
		return r
	}
	f, tied := gather(known, func(i int) meaning { return s.columns[i].meaning })
	if returns := s.where(func(c *column) bool { return c.role == roleReturn && c.numeric }); s.Returns && len(returns) > 0 && len(known) > 0 {
		f = priceAt(returns[0])
	}
	used := r.add("", f)
	switch {
	case used == roleUnknown:
	case tied[used]:
		r.fault = fmt.Errorf("the header has two columns named %s", s.header[f[used]])
	case s.amongSymbols(r.series[0]):
		r.fault = fmt.Errorf("%s could be a price or a symbol", s.header[f[used]])
	}
	return r
}

// amongSymbols reports whether a short heading such as MID or C is likelier one symbol of several.
func (s *sheet) amongSymbols(one series) bool {
	heading, others := s.header[one.bid], s.unknown()
	if len(headerKey(heading)) > 4 || len(others) == 0 || len(s.where(func(c *column) bool { return c.role == roleSymbol && !c.empty() })) > 0 {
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

// sideBySide reads a column, or a group of columns, for each symbol.
func (s *sheet) sideBySide() reading {
	r := reading{wide: true, why: byHeading}
	if !s.headed && s.time >= 0 {
		return r
	}
	var owners []string
	groups, means, plain := map[string][]int{}, map[int]meaning{}, 0
	candidates := s.where(func(c *column) bool { return c.numeric || (c.empty() && (c.role == roleUnknown || c.owner != "")) })
	for _, i := range candidates {
		c := &s.columns[i]
		owner, m := c.owner, c.meaning
		if owner == "" {
			owner, m = splitOwner(s.header[i])
		}
		if owner != "" && (c.owner != "" || c.role != roleOther) {
			if groups[owner] == nil {
				owners = append(owners, owner)
			}
			groups[owner], means[i] = append(groups[owner], i), m
		}
	}
	taken, first := map[int]bool{}, map[int]reading{}
	for _, owner := range owners {
		columns, own := groups[owner], reading{}
		f, _ := gather(columns, func(i int) meaning { return means[i] })
		// "Russell Value" is a name, and "AAA Close" is not.
		stated := s.columns[columns[0]].owner != ""
		if stated && len(columns) == 1 && f[roleUnknown] >= 0 {
			f[rolePrice] = columns[0]
		}
		if used := own.add(symbolName(owner), f); stated || used == roleClose || used == roleAdjusted || (used != roleUnknown && len(columns) > 1) {
			for _, i := range columns {
				taken[i] = true
			}
			first[columns[0]] = own
		}
	}
	fieldWords := 0
	for _, i := range candidates {
		if own := first[i]; taken[i] {
			r.series, r.ohlc = append(r.series, own.series...), r.ohlc || own.ohlc
		} else if s.couldBeSymbol(i) {
			r.add(symbolName(cmp.Or(s.header[i], fmt.Sprint("R", i+1))), priceAt(i))
			if plain++; s.columns[i].role.priced() {
				fieldWords++
			}
		} else if s.columns[i].role.priced() {
			fieldWords += len(s.columns)
		}
	}
	// Headings that are mostly those of prices are one symbol's, whatever else is wrong with them.
	if (fieldWords > 1 && 2*fieldWords > plain) || fieldWords >= plain && fieldWords > 0 {
		r.series = nil
	}
	if len(r.series) == 1 && plain == 0 && source.IsCurrency(strings.ToUpper(r.series[0].symbol)) {
		r.wide = false // the unit of the prices
	}
	return r
}

func priceAt(i int) fields {
	f := noFields()
	f[rolePrice] = i
	return f
}

// couldBeSymbol reports whether a column's heading may be a symbol. A short word such as LOW or V may.
func (s *sheet) couldBeSymbol(i int) bool {
	c, heading := &s.columns[i], s.header[i]
	short := len(headerKey(heading)) <= 4
	switch {
	case s.isIndex(i) || (c.empty() && heading == ""):
		return false
	case c.role == roleUnknown || (c.role == roleReturn && s.Returns):
		return true
	case c.role.priced():
		return short || c.rank >= lastRank/2
	}
	return short && !c.whole && !c.empty() && (heading == strings.ToUpper(heading) || len(heading) == 1)
}

// symbolName shortens a description to the code at its end.
func symbolName(heading string) string {
	const longest = 64
	if words := strings.Fields(heading); len(heading) > longest {
		if last := words[len(words)-1]; last == strings.ToUpper(last) && len(last) > 3 && len(last) <= longest {
			return last
		}
		return strings.ToValidUTF8(heading[:longest], "")
	}
	return heading
}

// lone reads the only column of numbers that could be a price.
func (s *sheet) lone() reading {
	r := reading{why: "as the only column of prices"}
	numbers := slices.DeleteFunc(s.unknown(), func(i int) bool { return s.columns[i].counts() && len(s.columns) > 2 })
	if len(numbers) == 1 && len(s.where(func(c *column) bool { return c.role.priced() && c.numeric })) == 0 {
		r.add("", priceAt(numbers[0]))
	}
	return r
}

package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var shellSafe = regexp.MustCompile(`^[\pL_][\pL\pN_.]*$`)

// columnArgument is how to name a column on a command line.
func (s *sample) columnArgument(i int) string {
	if heading := s.header[i]; shellSafe.MatchString(heading) && slices.Index(s.header, heading) == i {
		return heading
	}
	return strconv.Itoa(i + 1)
}

// listColumns lists the first columns for a message.
func (s *sample) listColumns() string {
	const limit = 12
	var names []string
	for i, c := range s.columns[:min(len(s.columns), limit)] {
		if name := s.header[i]; name != "" || c.empty() {
			names = append(names, fmt.Sprintf("%d %.30s", i+1, name))
		} else {
			names = append(names, fmt.Sprintf("%d such as %.30s", i+1, c.first[0]))
		}
	}
	if len(s.columns) > limit {
		names = append(names, "…")
	}
	return "its columns are " + strings.Join(names, ", ")
}

// suggestFlags gives the flags that name the columns, filled in with the best guess.
func (s *sample) suggestFlags(r mapping) string {
	flags := "name the columns, as in"
	if s.date >= 0 {
		flags += " --time-column " + s.columnArgument(s.date) + "," + s.columnArgument(s.time)
	} else if s.time >= 0 {
		flags += " --time-column " + s.columnArgument(s.time)
	}
	symbols := slices.Concat(
		s.where(func(c *column) bool { return c.role == roleSymbol }),
		s.where(func(c *column) bool { return !c.numeric && !c.empty() && c.role != roleOther && !c.role.isTime() }),
	)
	if r.symbol >= 0 {
		symbols = []int{r.symbol}
	}
	if len(symbols) > 0 {
		flags += " --symbol-column " + s.columnArgument(symbols[0])
	}
	prices := slices.Concat(
		s.where(func(c *column) bool { return c.numeric && !c.whole }),
		s.where(func(c *column) bool { return c.numeric }),
	)
	switch {
	case len(r.series) > 0 && r.series[0].bid != r.series[0].ask:
		bid, ask := r.series[0].bid, r.series[0].ask
		if s.checkBidBelowAsk(r) != nil {
			bid, ask = ask, bid
		}
		return flags + " --bid-column " + s.columnArgument(bid) + " --ask-column " + s.columnArgument(ask)
	case len(r.series) > 0:
		return flags + " --price-column " + s.columnArgument(r.series[0].bid)
	case len(prices) > 0:
		return flags + " --price-column " + s.columnArgument(prices[0])
	}
	return "no column beside the time holds numbers"
}

// describe fills in the Findings for the chosen mapping, and gives symbol to the series of a table that is not wide.
func (s *sample) describe(symbol string) {
	if s.why == byValues {
		s.layout = layout{} // the vendor's columns did not hold
	}
	switch {
	case s.name != "":
		s.Layout = s.name
	case s.wide:
		s.Layout = "a column for each symbol"
	case s.hasHeader:
		s.Layout = "named columns"
	default:
		s.Layout = "columns with no header"
	}
	if !s.wide {
		one := &s.series[0]
		one.symbol = symbol
		if one.bid == one.ask {
			s.Assumed = append(s.Assumed, "prices from "+cmp.Or(s.header[one.bid], "column "+s.label(one.bid)))
		}
	}
	s.Findings.Columns = s.describeColumns()
}

// describeColumns returns what each column was taken for, and why.
func (s *sample) describeColumns() []Column {
	found := make([]Column, len(s.columns))
	for i, c := range s.columns {
		found[i] = Column{Heading: strings.TrimSpace(c.owner + " " + s.label(i)), Role: "ignored", Why: "not needed"}
		if c.empty() {
			found[i].Why = "empty in the first rows"
		} else if !c.numeric {
			found[i].Why = "no numbers"
		}
	}
	set := func(i int, role, why string) {
		if i >= 0 {
			found[i].Role, found[i].Why = role, why
		}
	}
	why := func(i int, given []int) string {
		if given != nil {
			return byFlag
		} else if i >= 0 && s.columns[i].role != roleUnknown && s.columns[i].role <= roleName {
			return byHeading
		}
		return byValues
	}
	set(s.date, "date", why(s.date, s.given.time))
	set(s.time, "time", why(s.time, s.given.time))
	set(s.symbol, "symbol", why(s.symbol, s.given.symbol))
	for _, one := range s.series {
		set(one.high, "high", s.why)
		set(one.low, "low", s.why)
		set(one.opening.bid, "open", s.why)
		set(one.opening.ask, "open", s.why)
		set(one.opening.unadjusted, "unadjusted close", s.why)
		set(one.bid, "bid", s.why)
		set(one.ask, "ask", s.why)
		if one.bid == one.ask {
			set(one.bid, "price", s.why)
		}
	}
	return found
}

package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// given are the columns that the user named. prices are a bid and an ask if sided is set.
type given struct {
	time, symbol, prices []int
	sided                bool
}

// findGiven looks up the columns that the options name, by heading or by number.
func (s *sample) findGiven() (err error) {
	find := func(list string) (found []int) {
		names := strings.Split(list, ",")
		if list == "" {
			return nil
		} else if slices.Contains(s.header, list) {
			names = []string{list}
		}
		for _, name := range names {
			i := slices.Index(s.header, name)
			if i < 0 {
				trimmed := strings.TrimSpace(name)
				i = slices.IndexFunc(s.header, func(heading string) bool { return strings.EqualFold(heading, trimmed) })
			}
			if n, _ := strconv.Atoi(name); i < 0 && n <= len(s.header) {
				i = n - 1
			}
			if i < 0 {
				err = fmt.Errorf("it has no column %q (%s); give a heading, or a number from 1", name, s.listColumns())
			}
			found = append(found, i)
		}
		return found
	}
	c := s.Columns
	s.given = given{
		time:   find(c.Time),
		symbol: find(c.Symbol),
		prices: slices.Concat(find(c.Bid), find(c.Ask), find(c.Price)),
		sided:  c.Bid != "" && c.Ask != "",
	}
	return err
}

// mapAsGiven maps the columns that the user named. The rows are bars if the other columns show that.
func (s *sample) mapAsGiven() mapping {
	r := mapping{why: byFlag}
	prices := s.given.prices
	if s.given.sided {
		f := noFields()
		f[roleBid], f[roleAsk] = prices[0], prices[1]
		r.add("", f)
	} else {
		for _, i := range prices {
			r.add(symbolName(s.label(i)), priceAt(i))
		}
		r.wide = len(prices) > 1
	}
	for _, own := range []mapping{s.mapByHeadings(), s.mapByValues()} {
		if !own.ohlc || r.wide || r.ohlc {
			continue
		}
		if one := own.series[0]; one.bid == prices[0] && one.ask == r.series[0].ask {
			r.series = own.series
			r.ohlc = true
		} else {
			r.ohlc = prices[0] != one.opening.bid
		}
	}
	return r
}

package desk

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

// wideColumns returns the columns that could each be a symbol's.
func (s *sheet) wideColumns() []heading {
	day, _ := s.dateColumn() // its absence is reported when the rows are read
	names := s.nameColumns()
	return slices.DeleteFunc(slices.Clone(s.headings), func(h heading) bool {
		if h == day || slices.Contains(names, h) || notSymbol.MatchString(h.text) {
			return true
		}
		if timeHeading.MatchString(h.text) && len(s.values(h)) == 0 {
			return true
		}
		// A column of quantities is known by its heading, so that one with no number is shown as unpriced.
		return !s.numeric(h) && !affixes[quantity].MatchString(h.text)
	})
}

var notSymbol = regexp.MustCompile(`(?i)^(|total|sum|summe|gross|index|id|row|unnamed: 0)$`)

// heldColumns are the columns of a table of holdings beside its sizes. Each but names and lots is one or none.
type heldColumns struct {
	symbols, names, sides, lots, times, currencies, rates []heading
	// details are any others that could tell two lots of a symbol apart.
	details []heading
}

func (s *sheet) heldColumns(symbols []heading, fields []field) heldColumns {
	sums := headingsOf(fields)
	c := heldColumns{symbols: symbols, names: s.nameColumns()}
	c.sides = s.sideColumns(slices.Concat(symbols, sums, c.names))
	c.lots = s.where(func(h heading) bool { return h.has(lot) && !slices.Contains(sums, h) && !h.has(money|amount) })
	if !s.Snapshot {
		c.times = s.timeColumn()
	}
	if len(symbols) == 0 {
		return c
	}
	c.currencies = s.only(currency)
	if hasMeasure(fields, inMoney) && s.needsRates() {
		c.rates = s.only(rate)
	}
	day, _ := s.dateColumn() // its absence is reported when the rows are read
	taken := slices.Concat(symbols, sums, c.names, c.sides, c.lots, c.times, c.currencies, []heading{day})
	c.details = s.where(func(h heading) bool {
		cells := s.cells(h)
		ofLot := !s.numeric(h) || h.has(date) || notWorth.MatchString(h.text)
		return !slices.Contains(taken, h) && !h.has(other) && len(cells) > 0 && ofLot
	})
	return c
}

// symbolColumns returns the columns that could name what is held. One of the caller's symbols comes first, and then
// one of short codes, since a statement also has the names and the ISINs of its securities.
func (s *sheet) symbolColumns() []heading {
	found := s.where(func(h heading) bool {
		return h.has(symbol) && !h.has(money|amount|price) && (!h.has(position) || !s.numeric(h)) &&
			(h.unrecognized == 0 || !s.numeric(h)) && (!s.numeric(h) || h.sense == symbol)
	})
	watched := func(text []byte) bool { return s.Watched != nil && s.Watched(string(text)) }
	short := func(text []byte) bool { return len(text) < len("US0378331005") }
	doubt := func(h heading) int {
		switch cells := s.cells(h); {
		case slices.ContainsFunc(cells, watched):
			return 0
		case h.has(name):
			return 4
		case len(cells) > 0 && h.unrecognized == 0 && scan.Mostly(cells, short):
			return 1
		case len(cells) > 0 && scan.Mostly(cells, tickerShape.Match):
			return 2
		}
		return 3
	}
	slices.SortStableFunc(found, func(a, b heading) int { return doubt(a) - doubt(b) })
	return found
}

// positionColumns returns the column of symbols, if the table is long, and those of numbers.
func (s *sheet) positionColumns() (symbols []heading, fields []field, err error) {
	symbols = s.symbolColumns()
	if len(symbols) > 0 {
		fields, err = s.longFields()
		return symbols[:1], fields, err
	}
	// A column of text may hold the symbols of a long table, under a heading that is not known.
	names := s.nameColumns()
	texts := s.where(func(h heading) bool {
		return s.isText(h) && !slices.Contains(names, h) && !h.has(date) && !h.has(units)
	})
	day, undated := s.dateColumn()
	repeats := undated != nil || (len(names) == 0 && len(s.timeColumn()) == 0 && 5*s.distinctCells(day) < 4*len(s.sample))
	if s.stated.has(money|units) || (len(texts) > 0 && (repeats || len(s.only(lot)) > 0)) {
		return nil, nil, fmt.Errorf("line %d: none of the columns (%s) is headed as that of symbols",
			s.table.Skip, list(s.headings))
	}
	if sums := append(s.valueColumns(), s.quantityColumns()...); len(sums) > 0 && (len(s.wideColumns()) == 1 || len(texts) > 0) {
		if _, named := wideField(sums[0]); !named {
			return nil, nil, fmt.Errorf("line %d: %q stands beside no column of symbols", s.table.Skip, sums[0].text)
		}
	}
	fields, err = s.wideFields()
	return nil, fields, err
}

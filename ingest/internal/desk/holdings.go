package desk

import (
	"cmp"
	"math"
	"regexp"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

var (
	sideHeading = regexp.MustCompile(`(?i)side|direction|long|short|buy|sell|^[bl] ?[/_]? ?s$`)
	lotHeading  = regexp.MustCompile(`(?i)(^|[^a-z])(trade|deal|lot|ticket|position)[ _]?(id|no|nr|number|ref)?$` +
		`|counterparty|maturity|expiry`)
	// sideWord matches a side, and captures it if it is long. Words other than long and short count only
	// under a heading for a side, since buy and sell may be an analyst's advice.
	sideWord = regexp.MustCompile(`(?i)^(?:(long|buy|bought|kauf|achat|[lb]|\+?1)|short|sell|sold|verkauf|vente|s|-1)$`)
)

// sideColumns returns the columns that say long or short.
func (s *sheet) sideColumns(used []heading) []heading {
	return s.where(func(h heading) bool {
		cells := s.cells(h)
		named := sideHeading.MatchString(h.text)
		return !slices.Contains(used, h) && len(cells) > 0 && scan.Mostly(cells, func(cell []byte) bool {
			return sideWord.Match(cell) && (named || longHeading.Match(cell) || shortHeading.Match(cell))
		})
	})
}

// holding is a position in one of a table's symbols. Its value is NaN if that is not known.
type holding struct {
	symbol, row int32
	value       float64
}

// holdings is the body of a table of positions.
type holdings struct {
	*body
	names []string
	// symbols is nil if each column of numbers is a symbol's. Otherwise the first column of numbers
	// has the values, and a second may have those of short positions.
	symbols, side *labels
	// lotColumns are the columns that tell one lot of a symbol from another.
	lotColumns []labels
}

// at returns a cell's value, and whether that is a position.
func (c *numbers) at(row int32) (value float64, held bool) {
	if f := c.forms[row]; f == blank || f == dash {
		return 0, f == dash
	}
	return c.values[row], true
}

// inRow returns a row's positions.
func (t *holdings) inRow(row int32) (found []holding) {
	for i := range t.numbers {
		switch value, held := t.numbers[i].at(row); {
		case !held:
		case t.symbols == nil:
			found = append(found, holding{symbol: int32(i), row: row, value: value})
		case i == 0:
			found = append(found, holding{symbol: t.symbols.rows[row], row: row, value: value})
		case found == nil:
			found = append(found, holding{symbol: t.symbols.rows[row], row: row, value: -math.Abs(value)})
		default:
			found[0].value -= math.Abs(value)
		}
	}
	if found == nil && t.symbols != nil {
		found = append(found, holding{symbol: t.symbols.rows[row], row: row, value: math.NaN()})
	}
	if t.side == nil {
		return found
	}
	for i := range found {
		h := &found[i]
		word := sideWord.FindStringSubmatch(t.side.texts[t.side.rows[row]])
		switch {
		case h.value == 0:
		case word == nil:
			h.value = math.NaN()
		case word[1] == "":
			h.value = -math.Abs(h.value)
		}
	}
	return found
}

// compareLots orders positions by symbol, and then by lot.
func (t *holdings) compareLots(x, y holding) int {
	order := cmp.Compare(t.names[x.symbol], t.names[y.symbol])
	for _, l := range t.lotColumns {
		order = cmp.Or(order, cmp.Compare(l.texts[l.rows[x.row]], l.texts[l.rows[y.row]]))
	}
	return order
}

// book returns the positions in one day's rows, in order of symbol, with each one's lots added up.
func (s *sheet) book(t *holdings, dayRows []int32) (book []holding) {
	var lots []holding
	for _, row := range dayRows {
		lots = append(lots, t.inRow(row)...)
	}
	slices.SortFunc(lots, func(x, y holding) int { return cmp.Or(t.compareLots(x, y), cmp.Compare(y.row, x.row)) })
	for i, h := range lots {
		name, line := t.names[h.symbol], t.lines[h.row]
		switch {
		case name == "":
			s.Refuse(bars.Malformed, line, "the row has no symbol, and is left out")
			continue
		case i > 0 && t.compareLots(lots[i-1], h) == 0:
			s.Refuse(repeated, t.lines[lots[i-1].row],
				"two rows for one day: line %d has %s on %v too, and this later one stands", line, name, t.day(h.row))
			continue
		case math.IsNaN(h.value):
			s.Refuse(bars.Malformed, line, "the position in %.64q has no value or no side, so it is unpriced", name)
		}
		if last := len(book) - 1; last >= 0 && t.names[book[last].symbol] == name {
			book[last].value += h.value
		} else {
			book = append(book, h)
		}
	}
	return book
}

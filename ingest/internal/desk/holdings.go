package desk

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

var (
	sideHeading = regexp.MustCompile(`(?i)side|direction|long|short|buy|sell|action|^[bl] ?[/_]? ?s$`)
	summaryWord = regexp.MustCompile(`(?i)^summary$`)
	lotWord     = regexp.MustCompile(`(?i)^lot$`)
	// sideWord matches a side, and captures it if it is long. Words other than long and short count only
	// under a heading for a side, since buy and sell may be an analyst's advice.
	sideWord = regexp.MustCompile(`(?i)^(?:(long|buy|bought|kauf|achat|[lb]|\+?1)|short|sell|sold|verkauf|vente|s|-1)$`)
)

// sideColumns returns the columns that say long or short.
func (s *sheet) sideColumns(used []heading) []heading {
	return s.where(func(h heading) bool {
		cells := s.cells(h)
		if s.stated.has(side) {
			return h.has(side)
		}
		named := sideHeading.MatchString(h.text)
		return !slices.Contains(used, h) && len(cells) > 0 && scan.Mostly(cells, func(cell []byte) bool {
			return sideWord.Match(cell) && (named || longHeading.Match(cell) || shortHeading.Match(cell))
		})
	})
}

// holding is one measure of a position in one of a table's symbols. Its value is NaN if that is not known.
type holding struct {
	symbol, row int32
	measure     measure
	value       float64
}

// holdings is the body of a table of positions.
type holdings struct {
	*body
	// fields says what each column of numbers is.
	fields []field
	names  []string
	// symbols is nil if each column of numbers is a symbol's. The other two are nil if the table has no such column.
	symbols, side, currencies *labels
	// lotColumns are the columns that tell one lot of a symbol from another.
	lotColumns []labels
	// rates convert each row's value into the portfolio's currency, or are nil. converted says that it is there.
	rates     []float64
	converted bool
	// everyRow says that no two rows are the same lot.
	everyRow bool
}

// at returns a cell's value, and whether that is a position.
func (c *numbers) at(row int32) (value float64, held bool) {
	if f := c.forms[row]; f == cell.Blank || f == cell.Dash {
		return 0, f == cell.Dash
	}
	return c.values[row], true
}

// inRow returns what a row says is held.
func (t *holdings) inRow(row int32) (found []holding) {
	sized := false
	for i := range t.fields {
		f := &t.fields[i]
		value, held := t.numbers[i].at(row)
		h := holding{symbol: int32(i), row: row, measure: f.measure, value: value}
		if t.symbols != nil {
			h.symbol = t.symbols.rows[row]
		}
		if f.measure == inMoney && t.rates != nil {
			h.value *= t.rates[row]
		}
		if f.short {
			h.value = -math.Abs(h.value)
		}
		switch last := len(found) - 1; {
		case !held, f.measure == dealtPrice && (t.time(row) == 0 || !(math.Abs(value) > 0)):
			continue
		case f.short && last >= 0 && found[last].measure == f.measure:
			found[last].value += h.value
		default:
			found = append(found, t.withSide(h))
		}
		sized = sized || f.measure <= quantity || (f.measure != dealtPrice && value != 0)
	}
	if !sized && t.symbols != nil {
		return []holding{{symbol: t.symbols.rows[row], row: row, measure: t.fields[0].measure, value: math.NaN()}}
	}
	return found
}

// withSide gives a value or a quantity the sign of its row's side.
func (t *holdings) withSide(h holding) holding {
	if t.side == nil || h.measure > quantity || h.value == 0 {
		return h
	}
	word := sideWord.FindStringSubmatch(t.side.texts[t.side.rows[h.row]])
	if word == nil {
		h.value = math.NaN()
	} else if word[1] == "" {
		h.value = -math.Abs(h.value)
	}
	return h
}

// compareLabels orders two rows by the columns that tell lots apart.
func (t *holdings) compareLabels(x, y int32) (order int) {
	for i := range t.lotColumns {
		l := &t.lotColumns[i]
		order = cmp.Or(order, cmp.Compare(l.texts[l.rows[x]], l.texts[l.rows[y]]))
	}
	return order
}

// compareLots orders positions by symbol, and then by lot.
func (t *holdings) compareLots(x, y holding) int {
	return cmp.Or(cmp.Compare(t.names[x.symbol], t.names[y.symbol]), t.compareLabels(x.row, y.row))
}

// lots returns what the rows of one time hold, in order of symbol. Of two rows for a lot, the later stands.
func (s *sheet) lots(t *holdings, timeRows []int32) []holding {
	var all []holding
	for _, row := range timeRows {
		all = append(all, t.inRow(row)...)
	}
	slices.SortFunc(all, func(x, y holding) int {
		return cmp.Or(t.compareLots(x, y), cmp.Compare(y.row, x.row), cmp.Compare(x.measure, y.measure))
	})
	kept := make([]holding, 0, len(all))
	for i, h := range all {
		name, line, last := t.names[h.symbol], t.lines[h.row], len(kept)-1
		sameLot := last >= 0 && !t.everyRow && t.compareLots(kept[last], h) == 0
		switch {
		case name == "" && h.measure != theta:
			s.Refuse(bars.Malformed, line, "the row has no symbol, and is left out")
		case !sameLot, kept[last].row == h.row && kept[last].measure != h.measure:
			kept = append(kept, h)
		case all[i-1].row != h.row || all[i-1].measure == h.measure: // once for all of a row's measures
			s.Refuse(repeated, t.lines[all[i-1].row], "two rows for one day: line %d has %s on %v too, and this later one stands",
				line, cmp.Or(name, "theta"), t.day(h.row))
		}
	}
	return kept
}

// book adds up each symbol's lots, and all the thetas. It returns them in the order of a message.
func (s *sheet) book(t *holdings, lots []holding) (book []holding) {
	slices.SortStableFunc(lots, func(x, y holding) int { return cmp.Compare(x.measure, y.measure) })
	for _, h := range lots {
		name, line, last := t.names[h.symbol], t.lines[h.row], len(book)-1
		switch {
		case !math.IsNaN(h.value):
		case h.measure == theta:
			s.Refuse(bars.Malformed, line, "the row's theta is not known, and is left out")
			continue
		case h.measure == gamma:
			s.Refuse(bars.Malformed, line, "the gamma of %.64q is not known, so it is unpriced", name)
		default:
			s.Refuse(bars.Malformed, line, "the position in %.64q has no %s or no side, so it is unpriced",
				name, measureNouns[h.measure])
		}
		switch {
		case last < 0, book[last].measure != h.measure, h.measure != theta && t.names[book[last].symbol] != name:
			book = append(book, h)
		case h.measure != dealtPrice:
			book[last].value += h.value
		case book[last].value != h.value:
			s.Refuse(bars.Malformed, line, "%.64q has two dealt prices at one time, so both are left out", name)
			book[last].value = math.NaN()
		}
	}
	return book
}

// currencyOf returns what a lot's row says of its currency, unless its heading says otherwise.
func (t *holdings) currencyOf(h holding) (c rows.Currency, stated bool) {
	if t.currencies == nil || h.measure > gamma || (h.measure == inMoney && t.converted) {
		return c, false
	}
	code := t.currencies.texts[t.currencies.rows[h.row]]
	if code == "GBp" {
		code = "GBX" // pence
	}
	c = rows.Currency{Symbol: t.names[h.symbol], Code: strings.ToUpper(code), InMoney: h.measure == inMoney}
	return c, !scan.NoValue([]byte(code))
}

// enterBooks adds an entry to the ledger for each account and time, and returns the holdings by the entries' Item.
func (s *sheet) enterBooks(t *holdings, accounts [][]int32) (books [][]holding) {
	for i, accountRows := range accounts {
		account := &s.Accounts[i]
		listed := map[string]bool{"": true}
		stated := map[rows.Currency]bool{}
		var held []holding
		for timeRows := range t.byTime(accountRows) {
			lots := s.lots(t, timeRows)
			for _, h := range lots {
				if name := t.names[h.symbol]; !listed[name] {
					listed[name] = true
					account.Symbols = append(account.Symbols, name)
				}
				if currency, ok := t.currencyOf(h); ok && !stated[currency] {
					stated[currency] = true
					currency.Line = int(t.lines[h.row])
					account.Currencies = append(account.Currencies, currency)
				}
			}
			if s.Trades {
				lots = t.addTo(held, lots)
			}
			book := s.book(t, lots)
			held = book
			if len(book) == 0 {
				continue
			}
			s.Entries = append(s.Entries, rows.Entry{
				At:      rows.Unplaced,
				Day:     t.day(timeRows[0]),
				Time:    t.time(timeRows[0]),
				Account: int32(i),
				Line:    t.lines[timeRows[0]],
				Item:    int32(len(books)),
			})
			books = append(books, book)
		}
	}
	return books
}

// addTo returns the sizes in a book together with those of some trades, in order of symbol.
func (t *holdings) addTo(book, trades []holding) []holding {
	all := slices.DeleteFunc(slices.Clone(book), func(h holding) bool { return h.measure == dealtPrice })
	all = append(all, trades...)
	slices.SortStableFunc(all, func(x, y holding) int { return strings.Compare(t.names[x.symbol], t.names[y.symbol]) })
	return all
}

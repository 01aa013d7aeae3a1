package desk

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

var (
	wordForPositions = regexp.MustCompile(`(?im)` +
		`(^|[^a-z])(positions?|positionen|pos|exposures?|bestand|posiciones|posizioni)($|[^a-z])` +
		`|(^|[_-])holdings`) // not Acme Holdings
	wordForPrices = regexp.MustCompile(`(?i)price|quote|close|rates|kurs`)
	// Shares or contracts alone may say what kind of thing is held or quoted, and not how it is counted.
	wordForQuantities = regexp.MustCompile(`(?im)(^|[^a-z])(quantity|quantities|qty)($|[^a-z])` +
		`|(number[ _]of[ _]|(positions|holdings)[ _,-]*(in[ _]|\())(shares|units|contracts|lots)($|[).,;\t"])`)
	wordForMoney = regexp.MustCompile(`(?i)value|exposure|notional`)
	wordForTrade = regexp.MustCompile(`(?i)^(buy|bought|kauf|achat|b|sell|sold|verkauf|vente)$`)
)

// NamedAsPrices reports whether a file's name says that it holds prices.
func NamedAsPrices(path string) bool { return wordForPrices.MatchString(filepath.Base(path)) }

// saysPositions reports whether the file's name or title says that it holds positions.
func (s *sheet) saysPositions() bool {
	text := filepath.Base(s.source.Name) + "\n" + s.title
	return (wordForPositions.MatchString(text) || s.saysQuantities()) && !wordForPrices.MatchString(text)
}

// saysQuantities reports whether the file's name or title says that it holds numbers of units.
func (s *sheet) saysQuantities() bool {
	text := filepath.Base(s.source.Name) + "\n" + s.title
	return wordForQuantities.MatchString(text) && !wordForMoney.MatchString(text)
}

// counted reports whether a long table's numbers of units are held, and are not the volumes of quotes.
func (s *sheet) counted() bool {
	if len(s.with(symbol)) == 0 || len(s.with(units)) == 0 {
		return false
	}
	return s.saysPositions() || len(s.nameColumns()) > 0 || len(s.headed(gammaHeading)) > 0
}

// headedAsHeld reports whether a wide table's headings say that their symbols are held. Some quantities
// among other columns do not, since they may be volumes.
func (s *sheet) headedAsHeld() bool {
	columns := s.wideColumns()
	var named []field
	for _, h := range columns {
		if f, ok := wideField(h); ok {
			named = append(named, f)
		}
	}
	return (hasMeasure(named, inMoney) && len(columns) == len(s.headings)-1) ||
		(hasMeasure(named, quantity) && len(named) == len(columns))
}

// whyPositions says what shows that the table holds positions, or returns "".
func (s *sheet) whyPositions() string {
	long := len(s.with(symbol)) > 0 // a row for each symbol
	priced := len(s.with(price)) > 0
	said := s.saysPositions()
	switch {
	case s.Options.Positions:
		return "as given"
	case s.Returns:
		return ""
	case long && len(s.with(money|position)) > 0 && (!priced || said || len(s.nameColumns()) > 0 || len(s.with(units)) > 0):
		return "by the headings"
	case priced && !s.counted():
		return ""
	case slices.ContainsFunc(s.nameColumns(), func(h heading) bool { return !s.numeric(h) || h.text != strings.ToUpper(h.text) }),
		s.headedAsHeld(),
		long && len(s.with(units)) > 0 && len(s.with(amount)) == 0,
		long && slices.ContainsFunc(s.quantityColumns(), func(h heading) bool { return len(s.values(h)) > 0 }):
		return "by the headings"
	case said:
		return "by the file's name or title"
	case !NamedAsPrices(s.source.Name) && s.looksHeld():
		return "since the values are not like prices"
	}
	return ""
}

// looksHeld reports whether a daily table's values look like positions and not prices:
// large and negative, or large, round and seldom changed.
func (s *sheet) looksHeld() bool {
	const large, round = 10000, 1000
	day, err := s.dateColumn()
	if err != nil || slices.ContainsFunc(s.cells(day), func(cell []byte) bool {
		return len(cell) > len("September 30, 2024") || isNumber(cell) && len(cell) > 8
	}) {
		return false
	}
	var all, short, rounded, moved int
	for _, h := range s.wideColumns() {
		values := s.values(h)
		for i, v := range values {
			all++
			if v <= -large && strings.Trim(formatNumber(v), "-9.") != "" { // -99999 marks a missing price
				short++
			}
			if math.Mod(v, round) == 0 && (v == 0 || math.Abs(v) >= 10*large) {
				rounded++
			}
			if i > 0 && v != values[i-1] {
				moved++
			}
		}
	}
	return short > all/50 || (all > 0 && rounded == all && 2*moved <= all)
}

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

// readPositions reads a table with a row for each position, or a column for each symbol.
func (s *sheet) readPositions(why string) error {
	symbols, fields, err := s.positionColumns()
	if err != nil {
		return err
	}
	sums := headingsOf(fields)
	names := s.nameColumns()
	sides := s.sideColumns(slices.Concat(symbols, sums, names))
	lots := s.where(func(h heading) bool {
		return lotHeading.MatchString(h.text) && !slices.Contains(sums, h) && !h.has(money|amount) && h.sense != position
	})
	times := s.timeColumn()
	var currencies []heading
	if len(symbols) > 0 {
		currencies = s.headed(currencyHeading)
	}
	counts := hasMeasure(fields, quantity) || !hasMeasure(fields, inMoney)
	if counts && len(sides) > 0 {
		if err := s.refuseTrades(sides[0]); err != nil {
			return err
		}
	}
	s.Table.Positions = true
	s.Layout = "positions in money (" + why + ")"
	if counts {
		s.Layout = "holdings in quantities (" + why + ")"
	}
	s.fractional = hasMeasure(fields, gamma) || (counts && (s.delimiter == ',' || hasMeasure(fields, dealtPrice)))
	lotHeadings := slices.Concat(names, sides, lots)
	b, err := s.readBody(slices.Concat(lotHeadings, symbols, currencies, times), sums)
	if err != nil {
		return err
	}
	t := &holdings{
		body:       b,
		fields:     fields,
		symbols:    b.column(symbols),
		currencies: b.column(currencies),
		lotColumns: b.labels[:len(lotHeadings)],
	}
	used := slices.Concat(lotHeadings, symbols, currencies, []heading{b.dates.heading})
	timed, err := s.settleTimes(t, b.column(times), counts && len(lots) == 0)
	if err != nil {
		return err
	}
	if timed {
		used = append(used, times...)
	} else {
		fields = slices.DeleteFunc(slices.Clone(fields), func(f field) bool { return f.measure == dealtPrice })
	}
	accounts, err := s.split(b, b.column(names))
	if err != nil {
		return err
	}
	s.noteFields(fields, t.symbols != nil)
	s.settleSymbols(t)
	if len(sides) > 0 && !t.signed() {
		t.side = b.column(sides)
		s.assume("long or short from %q", t.side.text)
	}
	s.assume("a symbol that a date does not list is not held")
	s.noteUnused(s.unused(slices.Concat(used, headingsOf(fields))))
	books := s.enterBooks(t, accounts)
	s.Message = holdingsMessage(&messages{ledger: s.Ledger}, t.names, books)
	return nil
}

// refuseTrades refuses quantities that are bought and sold, since those are more likely changes than holdings.
func (s *sheet) refuseTrades(side heading) error {
	cells := s.cells(side)
	i := slices.IndexFunc(cells, wordForTrade.Match)
	if i < 0 || s.Options.Positions || s.saysPositions() {
		return nil
	}
	return fmt.Errorf("%q holds %q, so the rows may be trades; list all that is held at each date or time, "+
		"and give --positions FILE if they do", side.text, cells[i])
}

// settleSymbols gives the table its symbols, and says what is made of their currencies.
func (s *sheet) settleSymbols(t *holdings) {
	if t.symbols == nil {
		for _, f := range t.fields {
			t.names = append(t.names, f.symbol)
		}
		return
	}
	t.names = t.symbols.texts
	switch values := t.fields[0]; {
	case t.currencies == nil:
	case values.measure != inMoney:
		s.assume("each symbol valued in its configured currency, whatever %q says", t.currencies.text)
	case !namesOneCurrency(values.heading):
		s.assume("the values taken to be in the portfolio's currency, whatever %q says", t.currencies.text)
	}
}

// signed reports whether some value or quantity is negative.
func (t *holdings) signed() bool {
	for i, f := range t.fields {
		if f.measure <= quantity && slices.ContainsFunc(t.numbers[i].values, func(v float64) bool { return v < 0 }) {
			return true
		}
	}
	return false
}

// enterBooks adds an entry to the ledger for each account and time, and returns the holdings by the entries' Item.
func (s *sheet) enterBooks(t *holdings, accounts [][]int32) (books [][]holding) {
	for i, accountRows := range accounts {
		account := &s.Accounts[i]
		held := map[string]bool{"": true}
		stated := map[rows.Currency]bool{}
		for timeRows := range t.byTime(accountRows) {
			lots := s.lots(t, timeRows)
			for _, h := range lots {
				if name := t.names[h.symbol]; !held[name] {
					held[name] = true
					account.Symbols = append(account.Symbols, name)
				}
				if currency, ok := t.currencyOf(h); ok && !stated[currency] {
					stated[currency] = true
					currency.Line = int(t.lines[h.row])
					account.Currencies = append(account.Currencies, currency)
				}
			}
			book := s.book(t, lots)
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

// positionColumns returns the column of symbols, if the table is long, and those of numbers.
func (s *sheet) positionColumns() (symbols []heading, fields []field, err error) {
	symbols = s.where(func(h heading) bool {
		return h.has(symbol) && !h.has(money|position|amount|price) &&
			(h.unrecognized == 0 || !s.numeric(h)) && (!s.numeric(h) || h.sense == symbol)
	})
	if len(symbols) > 0 {
		fields, err = s.longFields()
		return symbols[:1], fields, err
	}
	if sums := append(s.valueColumns(), s.quantityColumns()...); len(sums) > 0 && len(s.wideColumns()) == 1 {
		if _, named := wideField(sums[0]); !named {
			return nil, nil, fmt.Errorf("line %d: %q stands beside no column of symbols; "+
				"a desk's figures need a column each, as in date,desk,pnl,var99", s.skip, sums[0].text)
		}
	}
	fields, err = s.wideFields()
	return nil, fields, err
}

package desk

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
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
	traded := s.Trades && s.hasOnlyDays()
	return s.saysPositions() || traded || len(s.nameColumns()) > 0 || len(s.headed(gammaHeading)) > 0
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

// unlikePrices is the weakest reason to take a table for positions.
const unlikePrices = "since the values are not like prices"

// whyPositions says what shows that the table holds positions, or returns "".
func (s *sheet) whyPositions() string {
	long := len(s.with(symbol)) > 0 // a row for each symbol
	priced := len(s.with(price)) > 0
	said := s.saysPositions()
	unlikeQuotes := !priced || said || len(s.nameColumns()) > 0 || len(s.with(units)) > 0
	switch {
	case s.Holds == Holdings, s.stated.has(money | units):
		return "as given"
	case s.Returns:
		return ""
	case s.isStatement(), long && len(s.with(money|position)) > 0 && unlikeQuotes:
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
		return unlikePrices
	}
	return ""
}

// looksHeld reports whether a daily table's values look like positions and not prices:
// large and negative, or large, round and seldom changed.
func (s *sheet) looksHeld() bool {
	const large, round = 10000, 1000
	if !s.hasOnlyDays() {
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

// leaveOut returns a test of the rows of a long table that are no holdings, or nil for a wide one.
func (s *sheet) leaveOut(symbols []heading) func(cells [][]byte) bool {
	if len(symbols) == 0 {
		return nil
	}
	levels := s.levelsOfDetail()
	if len(levels) > 0 {
		s.assume("the lots left out, since %q also gives their sums", levels[0].text)
	}
	return func(cells [][]byte) bool {
		return s.isRemark(cells, symbols[0]) || (len(levels) > 0 && lotWord.Match(source.Cell(cells, levels[0].column)))
	}
}

// readPositions reads a table with a row for each position, or a column for each symbol.
func (s *sheet) readPositions(why string) error {
	symbols, fields, err := s.positionColumns()
	if err == nil && len(symbols) > 0 {
		err = s.settleSnapshot(symbols[0])
	}
	if err != nil {
		return err
	}
	c := s.heldColumns(symbols, fields)
	counts := hasMeasure(fields, quantity) || !hasMeasure(fields, inMoney)
	if err := errors.Join(s.checkSides(c.sides, counts), s.checkCurrencySigns(c, fields)); err != nil {
		return err
	}
	if why == unlikePrices && slices.ContainsFunc(headingsOf(fields), s.changesSign) {
		s.warn("the table is taken for positions, though a column changes sign as a P&L does; state it with --positions FILE, "+
			"with --pnl-file FILE, or with %s", s.suggestedFlags(false))
	}
	s.Positions, s.Figures = true, "holdings"
	s.Layout = "positions in money (" + why + ")"
	if counts {
		s.Layout = "holdings in quantities (" + why + ")"
	}
	s.fractional = hasMeasure(fields, gamma) || (counts && (s.table.Delimiter == ',' || hasMeasure(fields, dealtPrice)))
	lotHeadings := slices.Concat(c.names, c.sides, c.lots)
	texts := slices.Concat(lotHeadings, c.details, symbols, c.currencies, c.times)
	b, err := s.readBody(texts, slices.Concat(headingsOf(fields), c.rates), s.leaveOut(symbols))
	if err != nil {
		return err
	}
	t := &holdings{
		body:       b,
		fields:     fields,
		symbols:    b.column(symbols),
		currencies: b.column(c.currencies),
		lotColumns: b.labels[:len(lotHeadings)],
		everyRow:   s.Snapshot || s.Trades,
	}
	used := slices.Concat(lotHeadings, symbols, c.currencies, c.rates, []heading{b.dates.heading})
	timed, err := s.settleTimes(t, b.column(c.times), counts && (len(c.lots) == 0 || s.Trades))
	if err != nil {
		return err
	}
	t.lotColumns = b.labels[:len(lotHeadings)+len(c.details)]
	if timed {
		used = append(used, c.times...)
	} else {
		fields = slices.DeleteFunc(slices.Clone(fields), func(f field) bool { return f.measure == dealtPrice })
	}
	accounts, err := s.split(b, b.column(c.names), nil)
	if err != nil {
		return err
	}
	s.noteFields(fields, t.symbols != nil)
	s.settleCurrencies(t, c)
	s.settleSymbols(t)
	if len(c.sides) > 0 && !t.signed() {
		t.side = b.column(c.sides)
		s.assume("long or short from %q", t.side.text)
	}
	s.checkHoldings(t, accounts, b.column(c.lots))
	s.noteUnused(s.unused(slices.Concat(used, headingsOf(fields))))
	books := s.enterBooks(t, accounts)
	s.Message = holdingsMessage(&messages{ledger: s.Ledger}, t.names, books)
	return nil
}

// settleCurrencies finds whether the values are in one currency, or can be brought into one.
func (s *sheet) settleCurrencies(t *holdings, c heldColumns) {
	if t.symbols == nil || !hasMeasure(t.fields, inMoney) {
		return
	}
	if len(c.rates) > 0 {
		t.rates = t.numbers[len(t.fields)].values
	}
	// The first rows may show that values were converted only if they have several currencies.
	unconverted := s.unconverted(s.sizes.values, s.sizes.counts)
	several := t.currencies != nil && s.distinctCells(t.currencies.heading) > 1
	t.converted = len(s.only(rate)) > 0 || unconverted == nil || (several && len(unconverted) <= 1)
}

// checkHoldings holds the reading against the data.
func (s *sheet) checkHoldings(t *holdings, accounts [][]int32, lots *labels) {
	s.warnOfCurrencies(t)
	if s.Trades {
		s.assume("the rows are trades, which add up")
		return
	}
	s.assume("a symbol that a date does not list is not held")
	if t.symbols == nil {
		return
	}
	s.warnOfValues(t)
	if s.Holds != Holdings {
		s.warnOfTrades(t, accounts, lots)
	}
	if t.times != nil {
		return
	}
	s.Marks = s.marks(t)
	if f := t.fields[0]; f.measure == inMoney && !f.stated && !hasMeasure(t.fields, quantity) && len(s.sizes.counts) > 0 {
		s.Quantities = s.sizes.counts[0].text
	}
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
	case t.rates != nil:
		s.assume("the values multiplied by %s", list(s.only(rate)))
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

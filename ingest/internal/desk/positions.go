package desk

import (
	"errors"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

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

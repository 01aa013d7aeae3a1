package desk

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/cell"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Mark is the price at which a table values a holding on a day.
type Mark struct {
	Symbol string
	Day    bars.Day
	Price  float64
}

// marks returns those of the first rows: each price, or else each value over its quantity. A snapshot's are
// always the latter, which is infinite for a value with no quantity. One in several currencies has none.
func (s *sheet) marks(t *holdings) (marks []Mark) {
	if s.Snapshot && (t.rates != nil || (t.currencies != nil && s.distinctCells(t.currencies.heading) > 1)) {
		return nil
	}
	prices := s.markColumns()
	for _, row := range s.sample {
		mark := Mark{Symbol: string(source.Cell(row, t.symbols.column)), Price: s.sizeIn(row, prices)}
		if len(prices) == 0 || s.Snapshot {
			mark.Price = s.numberIn(row, s.sizes.values) / s.numberIn(row, s.sizes.counts)
		}
		date, known := t.dates.index[cmp.Or(s.fixedDate, string(source.Cell(row, t.dates.column)))]
		if known && math.Abs(mark.Price) > 0 {
			mark.Day = t.days[date]
			marks = append(marks, mark)
		}
	}
	return marks
}

// warnOfTrades warns if few of the holdings carry on from one date to the next, as they would if the rows were trades.
// Lots with a number of their own are told apart by it.
func (s *sheet) warnOfTrades(t *holdings, accounts [][]int32, lots *labels) {
	type lot struct {
		symbol int32
		number string
	}
	carried, ended := 0, 0
	for _, accountRows := range accounts {
		var before map[lot]bool
		for timeRows := range t.byTime(accountRows) {
			now := map[lot]bool{}
			for _, row := range timeRows {
				now[lot{t.symbols.rows[row], lots.at(row)}] = true
			}
			for held := range before {
				if now[held] {
					carried++
				} else {
					ended++
				}
			}
			before = now
		}
	}
	if ended > carried || (ended+carried > 0 && tradeDate.MatchString(t.dates.text) && 10*ended > carried) {
		s.warn("the rows look like trades, since %d of %d holdings are gone by the next date, and yet each date's rows are "+
			"taken as all that is held; if they are trades, give --trades", ended, ended+carried)
	}
}

// warnOfValues warns of values whose heading is in doubt, and of those that lack the sign of their quantities.
func (s *sheet) warnOfValues(t *holdings) {
	f := t.fields[0]
	if f.measure != inMoney || f.stated {
		return
	}
	if len(s.sizes.counts) == 0 {
		const smallSum = 10_000
		unread := slices.ContainsFunc(s.wideColumns(), func(h heading) bool {
			return !slices.Contains(headingsOf(t.fields), h) && len(s.values(h)) > 0 && !s.isCounter(h)
		})
		saysMoney := f.has(money) || namesOneCurrency(f.heading) || wordForMoney.MatchString(f.text)
		if !saysMoney && (unread || s.size(f.heading) < smallSum) {
			s.warn("%q is taken as money; state it with %s, or if it counts units give %s",
				f.text, flagFor("value", f.heading), flagFor("quantity", f.heading))
		}
		return
	}
	count := s.sizes.counts[0]
	if negative, _ := s.signs(count); negative > 0 && t.side == nil && !t.signed() {
		s.warn("%q has short positions, and %q has no negative value; give %s, or --side-column",
			count.text, f.text, flagFor("quantity", count))
	}
	if f.unrecognized > 0 {
		s.warn("%q is taken as the market value; state it with %s, or else give %s",
			f.text, flagFor("value", f.heading), flagFor("quantity", count))
	}
}

// levelsOfDetail returns the column of a statement that lists each holding both as a whole and by its lots, or none.
func (s *sheet) levelsOfDetail() []heading {
	return s.where(func(h heading) bool {
		cells := s.cells(h)
		return slices.ContainsFunc(cells, summaryWord.Match) && slices.ContainsFunc(cells, lotWord.Match)
	})
}

// checkSides refuses quantities that are bought and sold, since those are more likely changes than holdings.
// Of values it only warns, since open deals are listed so.
func (s *sheet) checkSides(sides []heading, counts bool) error {
	if len(sides) == 0 || sides[0].stated || s.Holds == Holdings || s.Trades || s.saysPositions() {
		return nil
	}
	cells := s.cells(sides[0])
	i := slices.IndexFunc(cells, wordForTrade.Match)
	if i < 0 {
		return nil
	}
	doubt := fmt.Errorf("%q holds %q, so the rows may be trades; give --trades if they are, "+
		"or --positions FILE if they list all that is held at each date or time", sides[0].text, cells[i])
	if counts {
		return doubt
	}
	s.warn("%v", doubt)
	return nil
}

// checkCurrencySigns refuses one portfolio's values that are written in two currencies, unless a column will settle it.
func (s *sheet) checkCurrencySigns(c heldColumns, fields []field) error {
	several := slices.ContainsFunc(c.names, func(h heading) bool { return s.distinctCells(h) > 1 })
	if several || len(c.rates) > 0 || s.Columns.Currency == noCurrency {
		return nil
	}
	var first []byte
	for _, h := range headingsOf(fields, inMoney) {
		for _, text := range s.cells(h) {
			switch sign := currencySign.Find(text); {
			case sign == nil || !cell.IsNumber(text):
			case first == nil:
				first = sign
			case !bytes.Equal(sign, first):
				return fmt.Errorf("%q holds sums in both %s and %s, which cannot be added; "+
					"give --rate-column or --quantity-column, or --currency-column none if they are one", h.text, first, sign)
			}
		}
	}
	return nil
}

var currencySign = regexp.MustCompile(`[A-Z]{0,2}\p{Sc}|[A-Z]{3}`)

// warnOfCurrencies warns of a column of several currencies under another heading, beside values that may be in them.
func (s *sheet) warnOfCurrencies(t *holdings) {
	if t.symbols == nil || t.currencies != nil || t.rates != nil || s.Columns.Currency == noCurrency {
		return
	}
	isCurrency := func(text []byte) bool { return source.IsCurrency(string(text)) }
	found := s.where(func(h heading) bool {
		return h != t.symbols.heading && !h.has(name) && s.distinctCells(h) > 1 && scan.Mostly(s.cells(h), isCurrency)
	})
	if len(found) > 0 && !namesOneCurrency(t.fields[0].heading) {
		s.warn("%q holds several currencies, and the holdings are added as if in one; give %s, or --currency-column none",
			found[0].text, flagFor("currency", found[0]))
	}
}

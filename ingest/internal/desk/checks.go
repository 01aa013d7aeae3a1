package desk

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// Mark is the price at which a table values a holding on a day.
type Mark struct {
	Symbol string
	Day    bars.Day
	Price  float64
}

// marks returns those of the first rows: each price, or else each value over its quantity.
func (s *sheet) marks(t *holdings) (marks []Mark) {
	prices := s.markColumns()
	for _, row := range s.sample {
		mark := Mark{Symbol: string(source.Cell(row, t.symbols.column)), Price: s.sizeIn(row, prices)}
		if len(prices) == 0 {
			mark.Price = s.sizeIn(row, s.sizes.values) / s.sizeIn(row, s.sizes.counts)
		}
		date, known := t.dates.index[string(source.Cell(row, t.dates.column))]
		if known && mark.Price > 0 && !math.IsInf(mark.Price, 0) {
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
	if f.measure != inMoney || f.stated || len(s.sizes.counts) == 0 {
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

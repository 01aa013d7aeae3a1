package ingest

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/desk"
)

// placeHoldings moves holdings that are of a day's close to the start of the next trading day. Where nothing
// says which they are, it checks their marks against the quotes.
func (f *Files) placeHoldings(file *file) error {
	at := f.options.HoldingsAt
	switch {
	case !file.desk.Positions, at == "start":
		return nil
	case at == "" && !file.desk.Snapshot:
		return f.checkMarks(file)
	}
	file.Zone = "none: the holdings are those of their day's close, and earn from the next day (--holdings-at sets another)"
	file.Assumed = append(file.Assumed, "held from the day's close")
	for i := range file.ledger.Entries {
		if e := &file.ledger.Entries[i]; e.Time == 0 {
			e.Day = f.nextDay(file.ledger.Accounts[e.Account].Symbols, e.Day)
		}
	}
	return nil
}

// nextDay returns the first day after the given one on which some of the symbols trade.
func (f *Files) nextDay(symbols []string, day bars.Day) bars.Day {
	o := &f.options
	if o.Grids == nil {
		return day + 1
	}
	// A symbol that is in no group has the shared calendar, which counts only if all are so.
	anyWatched := o.Watched != nil && slices.ContainsFunc(symbols, o.Watched)
	var days []bars.Day
	for _, symbol := range symbols {
		if anyWatched && !o.Watched(symbol) {
			continue
		}
		for _, grid := range o.Grids(symbol) {
			days = append(days, grid.Next(day))
		}
	}
	if days == nil {
		return day + 1
	}
	return slices.Min(days)
}

// checkMarks warns of holdings that are marked at their own day's close, since they would earn a move that they already hold.
func (f *Files) checkMarks(holdings *file) error {
	marks := holdings.desk.Marks
	if len(marks) == 0 {
		return nil
	}
	closes, err := f.closesAround(marks)
	if err != nil {
		return err
	}
	var own, previous int
	for i, mark := range marks {
		toOwn, toPrevious := closes[i].distances(math.Abs(mark.Price))
		const near = 0.002
		switch {
		case toOwn < near && !(toPrevious <= toOwn):
			own++
		case toPrevious < near && toPrevious < toOwn:
			previous++
		}
	}
	if own > previous {
		holdings.Warnings = append(holdings.Warnings, fmt.Sprintf("%d of its marks are their own day's close, "+
			"and yet the holdings earn that day's move; "+
			"give --holdings-at close, or --holdings-at start if they were held then", own))
	}
	return nil
}

// followQuantities sees to holdings that stand for many days. Their values would stay the same, as if the book were
// rebalanced each day, though it is the quantities that do. So a lone snapshot is read again for its quantities,
// if the quotes bear them out, and any other such table gets a warning.
func (f *Files) followQuantities() error {
	const longestGap = 4 // calendar days, on average, between daily holdings
	listed := map[bars.Day]bool{}
	for _, file := range f.files {
		if file.desk.Positions {
			for _, e := range file.ledger.Entries {
				listed[e.Day] = true
			}
		}
	}
	days := slices.Sorted(maps.Keys(listed))
	if n := len(days); n == 0 || (n > 1 && int(days[n-1]-days[0]) <= longestGap*(n-1)) {
		return nil
	}
	for i, old := range f.files {
		if old.desk.Quantities == "" {
			continue
		}
		if len(days) == 1 {
			closes, err := f.closesAround(old.desk.Marks)
			if err != nil {
				return err
			}
			borneOut := old.desk.Snapshot && marksAreQuotes(old.desk.Marks, closes)
			if (borneOut && f.readForQuantities(i)) || quotesEnd(closes) {
				continue
			}
		}
		old.Warnings = append(old.Warnings, "the values stay the same until the next holdings, as if rebalanced each day; "+
			"if it is the units that stay, give "+old.desk.QuantityFlag())
	}
	return nil
}

// quotesEnd reports whether the marks' day is known to be the last that is quoted.
func quotesEnd(closes []twoCloses) bool {
	return slices.ContainsFunc(closes, func(c twoCloses) bool { return !math.IsNaN(c.own) }) &&
		!slices.ContainsFunc(closes, func(c twoCloses) bool { return c.followed })
}

// marksAreQuotes reports whether each quoted holding is marked near its price, so that no multiplier or rate lies between.
func marksAreQuotes(marks []desk.Mark, closes []twoCloses) (quoted bool) {
	const near = 0.02 // a statement may be drawn up during the day
	for i, mark := range marks {
		toOwn, toPrevious := closes[i].distances(mark.Price)
		if toOwn < near || toPrevious < near {
			quoted = true
		} else if !math.IsNaN(toOwn) || !math.IsNaN(toPrevious) {
			return false
		}
	}
	return quoted
}

// readForQuantities reads a file again for the quantities beside its values, and reports whether that could be done.
func (f *Files) readForQuantities(i int) bool {
	old := f.files[i]
	again := f.newFile(old.source, i, old.holds)
	again.alone = old.alone
	again.options = new(f.options)
	again.options.DeskColumns.Quantity = old.desk.Quantities
	if again.probe() != nil {
		return false
	}
	again.Assumed = append(again.Assumed, "quantities, since the quotes bear them out (--value-column takes values)")
	f.files[i] = again
	return true
}

// twoCloses are a symbol's last prices on a day and before it, or NaN.
type twoCloses struct {
	previous, own float64
	// followed says that the symbol is quoted on a later day too.
	followed bool
}

// distances returns how far each close is from a price, as a share of it.
func (c twoCloses) distances(price float64) (toOwn, toPrevious float64) {
	return math.Abs(c.own/price - 1), math.Abs(c.previous/price - 1)
}

// closesAround returns the closes for each mark, from the files of daily quotes and of bars.
func (f *Files) closesAround(marks []desk.Mark) ([]twoCloses, error) {
	closes := slices.Repeat([]twoCloses{{previous: math.NaN(), own: math.NaN()}}, len(marks))
	latest := make([][2]int64, len(marks))
	bySymbol := map[string][]int{}
	for i, mark := range marks {
		bySymbol[bars.Key(mark.Symbol)] = append(bySymbol[bars.Key(mark.Symbol)], i)
	}
	for _, file := range f.files {
		if !file.hasQuotes() || file.Step == 0 {
			continue
		}
		err := file.scan(func(q *bars.Quote) bool {
			at, day, price := q.Time.Unix(), bars.DayOf(q.Time), (q.Bid+q.Ask)/2
			for _, i := range bySymbol[bars.Key(q.Symbol)] {
				closes[i].followed = closes[i].followed || day > marks[i].Day
				if day < marks[i].Day && at >= latest[i][0] {
					latest[i][0], closes[i].previous = at, price
				} else if day == marks[i].Day && at >= latest[i][1] {
					latest[i][1], closes[i].own = at, price
				}
			}
			return true
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	return closes, nil
}

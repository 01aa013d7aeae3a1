package ingest

import (
	"fmt"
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
		toOwn, toPrevious := math.Abs(closes[i].own/mark.Price-1), math.Abs(closes[i].previous/mark.Price-1)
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

// twoCloses are a symbol's last prices on a day and before it, or NaN.
type twoCloses struct{ previous, own float64 }

// closesAround returns the closes for each mark, from the files of daily quotes and of bars.
func (f *Files) closesAround(marks []desk.Mark) ([]twoCloses, error) {
	closes := slices.Repeat([]twoCloses{{math.NaN(), math.NaN()}}, len(marks))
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

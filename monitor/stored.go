package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/base/spelling"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/history"
)

// storedBars keeps the latest bars, from which a new model can warm up.
type storedBars struct {
	symbols, limit int
	bars           []bars.Bar
}

// newStoredBars keeps a year, or 500 daily bars, within half a million returns. A large group
// keeps the days that its default models need to be warm at once when a symbol joins, within 12 million.
func newStoredBars(symbols int, grid *bars.Grid) storedBars {
	if groupsize.Large(symbols) {
		const days = 170
		// Each day may have one more bar, of its opening prices.
		return storedBars{symbols: symbols, limit: min(max(days*(grid.PerDay()+1), 500), 12_000_000/symbols)}
	}
	return storedBars{symbols: symbols, limit: min(max(grid.PerDay()*grid.DaysPerYear(), 500), 25_000, 500_000/max(symbols, 1))}
}

func (s *storedBars) add(bar bars.Bar) {
	bar.LogPrice = nil
	s.bars = append(s.bars[max(0, len(s.bars)-s.limit+1):], bar)
}

// span returns the times of the first bar and the last.
func (s *storedBars) span() (from, until time.Time) {
	if len(s.bars) == 0 {
		return from, until
	}
	return s.bars[0].Time, s.bars[len(s.bars)-1].Time
}

func (s *storedBars) archive(a *archive.Codec) {
	for _, bar := range archive.Each(a, &s.bars, s.limit) {
		if a.Restoring() {
			bar.Return = make([]float64, s.symbols)
		}
		a.Time(&bar.Time)
		a.Int64((*int64)(&bar.Day))
		a.Index(&bar.Slot, 86400)
		a.Floats(bar.Return)
		if !a.Since(2) {
			continue
		}
		gaps := bar.Gap != nil
		a.Bool(&bar.PricesOnly, &gaps)
		if gaps && a.Restoring() {
			bar.Gap = make([]float64, s.symbols)
		}
		a.Floats(bar.Gap)
		for _, hole := range archive.Each(a, &bar.Holes, s.symbols) {
			a.Index(&hole.Symbol, s.symbols)
			a.Time(&hole.Since)
		}
	}
}

// past returns the stored bars with their prices, each walked back from its day's last.
func (m *Monitor) past() book.Past {
	all := slices.Clone(m.stored.bars)
	if len(all) == 0 {
		return book.Past{}
	}
	holes := map[[2]int]bool{}
	for i := range all {
		for _, hole := range all[i].Holes {
			holes[[2]int{i, hole.Symbol}] = true
		}
		all[i].LogPrice = slices.Repeat([]float64{math.NaN()}, len(m.group.Symbols))
	}
	for symbol, closes := range m.closes {
		walkBack(all, symbol, closes, holes)
	}
	settled := all[len(all)-1].Time
	if !m.today.open {
		settled = period.Later(settled, m.today.End)
	}
	return book.Past{Bars: all, Settled: settled}
}

// walkBack gives a symbol its price in each bar in which it had one. holes is by bar and symbol.
func walkBack(all []bars.Bar, symbol int, closes history.Series, holes map[[2]int]bool) {
	price := math.NaN()
	for i := range slices.Backward(all) {
		bar := &all[i]
		for n := len(closes); n > 0 && closes[n-1].Day >= bar.Day; n-- {
			price, closes = closes[n-1].Value, closes[:n-1]
		}
		if holes[[2]int{i, symbol}] {
			bar.LogPrice[symbol], price = price, math.NaN()
		}
		for _, moves := range [...][]float64{bar.Return, bar.Gap} {
			if moves != nil && !math.IsNaN(moves[symbol]) {
				bar.LogPrice[symbol] = price
				price -= moves[symbol]
			}
		}
	}
}

// storedFor returns the stored bars in the columns of other symbols, matched by name, and
// which of those columns are new.
func (m *Monitor) storedFor(symbols []string) (stored []bars.Bar, added []int) {
	columns := spelling.Places(m.group.Symbols, symbols)
	for i := range symbols {
		if columns[i] < 0 {
			added = append(added, i)
		}
	}
	for _, bar := range m.past().Bars {
		stored = append(stored, bar.Columns(columns))
	}
	return stored, added
}

// warm folds the bars that lead up to where another monitor stands.
func (m *Monitor) warm(from *Monitor, past []bars.Bar) {
	m.out.beginPast()
	for _, bar := range past {
		m.Bar(bar)
	}
	if m.today.open && !from.today.open && !from.builder.Clock().Before(m.today.End) {
		m.closeDay()
	}
	m.out.pastUntil = time.Time{}
	m.endPast()
}

// withHistory completes stored bars from those of a history: it puts the earlier ones in
// front, and fills the added columns of the rest. Nothing after now is used.
func withHistory(stored, history []bars.Bar, added []int, now time.Time) []bars.Bar {
	if len(stored) > 0 {
		now = stored[0].Time.Add(-1)
	}
	var all []bars.Bar
	for len(history) > 0 && !history[0].Time.After(now) {
		all = append(all, history[0])
		history = history[1:]
	}
	for _, bar := range stored {
		for ; len(history) > 0 && !history[0].Time.After(bar.Time); history = history[1:] {
			from := &history[0]
			if from.Time.Equal(bar.Time) {
				fill(&bar, from, added)
				continue
			}
			// A bar in which only the added symbols had quotes.
			alone := from.Columns(slices.Repeat([]int{-1}, len(from.Return)))
			alone.PricesOnly = true
			fill(&alone, from, added)
			if !alone.PricesOnly || slices.ContainsFunc(alone.Gap, func(x float64) bool { return !math.IsNaN(x) }) {
				all = append(all, alone)
			}
		}
		all = append(all, bar)
	}
	return all
}

func fill(bar, from *bars.Bar, columns []int) {
	if bar.Gap == nil && from.Gap != nil {
		bar.Gap = slices.Repeat([]float64{math.NaN()}, len(from.Gap))
	}
	for _, i := range columns {
		if bar.LogPrice != nil && from.LogPrice != nil {
			bar.LogPrice[i] = from.LogPrice[i]
		}
		bar.Return[i] = from.Return[i]
		if from.Gap != nil {
			bar.Gap[i] = from.Gap[i]
		}
		if !math.IsNaN(bar.Return[i]) {
			bar.PricesOnly, bar.Day, bar.Slot = false, from.Day, from.Slot
		}
	}
	for _, hole := range from.Holes {
		if slices.Contains(columns, hole.Symbol) {
			bar.Holes = append(bar.Holes, hole)
		}
	}
}

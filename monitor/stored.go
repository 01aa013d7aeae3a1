package monitor

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/archive"
)

// storedBars keeps the latest bars, from which a new model can warm up.
type storedBars struct {
	symbols, limit int
	bars           []bars.Bar
}

// newStoredBars keeps a year, or 500 daily bars, within half a million returns.
func newStoredBars(symbols int, grid *bars.Grid) storedBars {
	return storedBars{symbols: symbols, limit: min(max(grid.PerDay()*grid.DaysPerYear(), 500), 25_000, 500_000/max(symbols, 1))}
}

func (s *storedBars) add(bar bars.Bar) {
	bar.LogPrice = nil
	s.bars = append(s.bars[max(0, len(s.bars)-s.limit+1):], bar)
}

func (s *storedBars) archive(a *archive.Codec) {
	for _, bar := range archive.Each(a, &s.bars, s.limit) {
		if a.Restoring() {
			bar.Return = make([]float64, s.symbols)
		}
		a.Time(&bar.Time)
		a.Int64((*int64)(&bar.Day))
		a.Index(&bar.Slot, 86400)
		if a.Floats(bar.Return); !a.Since(2) {
			continue
		}
		gaps := bar.Gap != nil
		if a.Bool(&bar.PricesOnly, &gaps); gaps && a.Restoring() {
			bar.Gap = make([]float64, s.symbols)
		}
		a.Floats(bar.Gap)
		for _, hole := range archive.Each(a, &bar.Holes, s.symbols) {
			a.Index(&hole.Symbol, s.symbols)
			a.Time(&hole.Since)
		}
	}
}

// warm folds another monitor's stored bars, matching the symbols by name.
func (m *Monitor) warm(from *Monitor) {
	columns := make([]int, len(m.group.Symbols))
	for i, symbol := range m.group.Symbols {
		columns[i] = slices.IndexFunc(from.group.Symbols, func(s string) bool { return bars.Key(s) == bars.Key(symbol) })
	}
	m.BeginHistory()
	for _, bar := range from.stored.bars {
		m.Bar(bar.Columns(columns))
	}
	if m.today.open && !from.today.open && !from.builder.Clock().Before(m.today.End) {
		m.closeDay()
	}
	m.out.past, m.out.pastUntil = false, time.Time{}
	for _, model := range m.models {
		model.forgetEvents()
	}
}

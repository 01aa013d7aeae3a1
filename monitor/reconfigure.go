package monitor

import (
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
)

// store keeps the latest bars, from which a new model can warm up.
type store struct {
	symbols, limit int
	bars           []bars.Bar
}

// newStore keeps a year, or 500 daily bars, within half a million returns.
func newStore(symbols int, grid *bars.Grid) store {
	return store{symbols: symbols, limit: min(max(grid.PerDay()*grid.DaysPerYear(), 500), 25_000, 500_000/symbols)}
}

func (s *store) add(bar bars.Bar) {
	bar.LogPrice = nil
	s.bars = append(s.bars[max(0, len(s.bars)-s.limit+1):], bar)
}

func (s *store) archive(a *archive) {
	for _, bar := range each(a, &s.bars, s.limit) {
		if a.restoring {
			bar.Return = make([]float64, s.symbols)
		}
		a.time(&bar.Time)
		a.Int64((*int64)(&bar.Day))
		a.Index(&bar.Slot, 86400)
		a.Floats(bar.Return)
	}
}

// Configured reports whether the monitor runs under exactly these settings.
func (m *Monitor) Configured(settings config.Bars, group config.Group) bool {
	return reflect.DeepEqual(m.settings, settings) && reflect.DeepEqual(m.group, group)
}

// Reconfigure returns a monitor that goes on from this one under new settings,
// and uses this one up. A model whose settings stay keeps its state; any other
// warms from the stored bars, publishing nothing. The alerts of a model that is
// gone or changed resolve with the next bar.
func (m *Monitor) Reconfigure(settings config.Bars, group config.Group) (*Monitor, error) {
	next, err := New(settings, group, Output{})
	if err != nil {
		return nil, err
	}
	sameGrid := m.settings.Interval == settings.Interval && reflect.DeepEqual(m.settings.Calendar, settings.Calendar)
	sameBars := sameGrid && slices.Equal(m.group.Symbols, group.Symbols)

	all, kept := slices.Clone(next.runners), map[*runner]bool{}
	next.runners = next.runners[:0]
	for i, r := range all {
		old := slices.IndexFunc(m.runners, func(o *runner) bool { return sameModel(o.settings, r.settings) })
		if !sameBars || old < 0 {
			next.runners = append(next.runners, r)
			continue
		}
		all[i] = m.runners[old].moveTo(r)
		kept[m.runners[old]] = all[i].settings.Alerts && !all[i].book.Empty()
	}
	if sameGrid {
		next.warm(m)
	}
	if clock := m.builder.Clock(); !sameBars && !clock.IsZero() {
		next.builder.Advance(clock) // so that a dead feed still falls stale
	}
	next.runners, next.out, next.recent, next.orphans = all, m.out, m.recent, m.orphans
	next.past, next.pastUntil = m.past, m.pastUntil
	for _, r := range m.runners {
		if !kept[r] && !r.book.Empty() {
			next.orphans = append(next.orphans, r.book)
		}
	}
	if !sameBars {
		next.builder.Break(m.builder.Clock().Add(-m.settings.Wait.Duration))
		if n := len(m.stored.bars); n > 0 {
			next.builder.Break(m.stored.bars[n-1].Time)
		}
		next.feed.book, next.feed.gap, next.feed.live, next.feed.lag = m.feed.book, m.feed.gap, m.feed.live, m.feed.lag
		return next, nil
	}
	// The open bars carry over; the builder's own settings may have changed.
	saved := &archive{}
	m.builder.Archive(saved)
	next.builder.Archive(&archive{restoring: true, data: saved.data})
	next.feed, next.today, next.stored = m.feed, m.today, m.stored
	next.feed.book.Join = settings.StaleAfter.Duration
	return next, nil
}

// sameModel ignores the settings that only say when to alert.
func sameModel(a, b config.Model) bool {
	a.Alerts, a.FalseAlarmsPerYear, a.Detectors, a.Deadline, a.MVaR = b.Alerts, b.FalseAlarmsPerYear, b.Detectors, b.Deadline, b.MVaR
	return reflect.DeepEqual(a, b)
}

// moveTo hands the runner's state to a fresh one for the same model.
func (r *runner) moveTo(fresh *runner) *runner {
	moved := *r
	moved.m, moved.settings = fresh.m, fresh.settings
	moved.setPortfolios(fresh.m.group)
	if r.watch.budget != fresh.watch.budget {
		moved.watch, fresh.watch.trail = fresh.watch, r.watch.trail
	}
	if moved.watch != r.watch || !fresh.settings.Alerts {
		moved.book = fresh.book
	}
	return &moved
}

// warm folds another monitor's stored bars, matching the symbols by name.
func (m *Monitor) warm(from *Monitor) {
	columns := make([]int, len(m.group.Symbols))
	for i, symbol := range m.group.Symbols {
		columns[i] = slices.IndexFunc(from.group.Symbols, func(s string) bool { return bars.Key(s) == bars.Key(symbol) })
	}
	m.BeginHistory()
	for _, bar := range from.stored.bars {
		returns := slices.Repeat([]float64{math.NaN()}, len(columns))
		for i, column := range columns {
			if column >= 0 {
				returns[i] = bar.Return[column]
			}
		}
		bar.Return = returns
		m.Bar(bar)
	}
	if m.today.open && !from.today.open {
		m.closeDay()
	}
	m.past, m.pastUntil = false, time.Time{}
	for _, r := range m.runners {
		r.watch.forgetEvents()
	}
}

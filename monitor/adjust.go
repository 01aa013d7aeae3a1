package monitor

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Adjustments that came as messages are kept for keptDays, so that a repeat is known
// as one, and up to mostAdjustments.
const keptDays, mostAdjustments = 400, 10_000

// Adjust takes an adjustment that is not in the settings. A repeat changes nothing,
// and another of the same symbol and day corrects it. An error gives the reason for
// refusing it, and then nothing has changed.
func (m *Monitor) Adjust(a config.Adjustment) error {
	if err := a.Resolve(m.group); err != nil {
		return err
	}
	known := m.adjustments()
	if slices.Contains(known, a) || m.inlet.remote { // whose group says which it has taken
		return nil
	}
	if slices.ContainsFunc(m.group.Adjustments, a.Concerns) {
		return fmt.Errorf("the configuration adjusts %s on %s otherwise; change it there", a.Symbol, a.TradingDay)
	}
	if placed := m.place(a); m.builder.Begun(placed.Symbol, placed.Day) {
		return fmt.Errorf("too late: a bar has already used %s's prices of %s or after; "+
			"send an adjustment before its trading day opens", a.Symbol, a.TradingDay)
	}
	if err := m.keepAdjustment(a); err != nil {
		return err
	}
	if m.out.Passage != nil {
		p := m.passage(time.Time{})
		p.Adjustment = &a
		m.out.Passage(p)
	}
	m.out.notice(Notice{Symbol: a.Symbol, Text: fmt.Sprintf("an adjustment is noted for %s", a.TradingDay)})
	return nil
}

// keepAdjustment adds one to those that came as messages.
func (m *Monitor) keepAdjustment(a config.Adjustment) error {
	forgotten := m.barClock().AddDate(0, 0, -keptDays)
	kept := slices.DeleteFunc(slices.Clone(m.announced), func(old config.Adjustment) bool {
		return a.Concerns(old) || old.Day().Before(forgotten)
	})
	if len(kept) >= mostAdjustments {
		return fmt.Errorf("the group already holds %d adjustments", len(kept))
	}
	m.announce(append(kept, a))
	return nil
}

// announce sets the adjustments that came as messages, less those that do not fit the
// group or that its settings overrule, and hands all to the builder.
func (m *Monitor) announce(announced []config.Adjustment) {
	m.announced = nil
	for _, a := range announced {
		if a.Resolve(m.group) == nil && !slices.ContainsFunc(m.group.Adjustments, a.Concerns) {
			m.announced = append(m.announced, a)
		}
	}
	m.placed = m.placedAdjustments()
	m.builder.Adjust(m.placed)
	if books, index := m.fedBooks(); books != nil && len(m.group.Symbols) > 0 {
		books.Adjust(index, m.placed)
	}
}

// checkAdjustments warns of an adjustment that has made a jump in place of removing one.
func (m *Monitor) checkAdjustments(bar *bars.Bar) {
	const leastJump = 0.05 // of the price; a smaller one could be the market's own move
	for _, a := range m.placed {
		followsHoliday := a.Day < bar.Day && a.Day >= bar.Day-7 && m.grid.Next(a.Day-1) == bar.Day
		if a.Day != bar.Day && !followsHoliday {
			continue
		}
		move := bar.Return[a.Symbol]
		if math.IsNaN(move) && bar.Gap != nil {
			move = bar.Gap[a.Symbol]
		}
		quoted, least := move+math.Log(a.Factor), leastJump
		if m.group.Differences() {
			level := bar.LogPrice[a.Symbol]
			quoted = level - (level-move-a.Shift)/a.Factor
			least *= math.Abs(level)
		}
		if math.Abs(move) > 1.5*math.Abs(quoted)+least {
			m.out.notice(Notice{Warning: true, Symbol: m.group.Symbols[a.Symbol], Time: bar.Time, Text: fmt.Sprintf(
				"the adjustment of %v makes a jump in place of removing one: a move of %+.3g becomes %+.3g; "+
					"the prices may be adjusted already, or its factor or day is wrong", a.Day, quoted, move)})
		}
	}
}

func (m *Monitor) placedAdjustments() (placed []bars.Adjustment) {
	for _, a := range m.adjustments() {
		if a.Resolve(m.group) == nil { // a caller may have left a symbol out of the group
			placed = append(placed, m.place(a))
		}
	}
	return placed
}

func (m *Monitor) adjustments() []config.Adjustment {
	return slices.Concat(m.group.Adjustments, m.announced)
}

func (m *Monitor) place(a config.Adjustment) bars.Adjustment {
	return bars.Adjustment{
		Symbol: slices.Index(m.group.Symbols, a.Symbol), Day: bars.DayOf(a.Day()), Factor: a.Factor, Shift: a.Shift,
	}
}

func (m *Monitor) archiveAdjustments(a *archive.Codec) {
	archive.JSON(a, &m.announced)
	if a.Restoring() {
		m.announce(m.announced)
	}
}

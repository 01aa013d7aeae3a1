package monitor

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
)

// Passage says how far a group has come: it has a bar or an adjustment, or else says that no
// more bars will end at or before Time. It takes the place of the group's quotes for
// portfolios that read another input. Its encoding/json form is exact.
type Passage struct {
	Group string `json:"group"`
	// Columns is a checksum of the group's symbols.
	Columns uint32    `json:"columns"`
	Time    time.Time `json:"time"`
	// Clock is the group's event time, and Live says that its quotes arrive as they are made.
	Clock      time.Time          `json:"clock"`
	Live       bool               `json:"live,omitempty"`
	Bar        *passedBar         `json:"bar,omitempty"`
	Adjustment *config.Adjustment `json:"adjustment,omitempty"`
}

// passedBar is a bars.Bar but for its time.
type passedBar struct {
	Day        int64       `json:"day"`
	Slot       int         `json:"slot"`
	LogPrice   Numbers     `json:"log_price"`
	Return     Numbers     `json:"return"`
	Gap        Numbers     `json:"gap,omitempty"`
	Holes      []bars.Hole `json:"holes,omitempty"`
	PricesOnly bool        `json:"prices_only,omitempty"`
}

func columnsOf(symbols []string) uint32 {
	return crc32.ChecksumIEEE([]byte(strings.Join(symbols, "\n")))
}

func (m *Monitor) passage(t time.Time) *Passage {
	return &Passage{Group: m.group.Name, Columns: m.columns, Time: t, Clock: m.builder.Clock(), Live: m.isLive(t)}
}

func (m *Monitor) barPassage(bar *bars.Bar) *Passage {
	p := m.passage(bar.Time)
	p.Bar = &passedBar{
		Day: int64(bar.Day), Slot: bar.Slot, LogPrice: bar.LogPrice, Return: bar.Return, Gap: bar.Gap,
		Holes: bar.Holes, PricesOnly: bar.PricesOnly,
	}
	return p
}

// TakePassage takes what one of the group's Sources has given to Output.Passage. From then on
// that source takes no quotes. A passage that comes again changes nothing.
func (m *Monitor) TakePassage(p *Passage) error {
	source := m.Source(p.Group)
	if source == nil {
		return nil // another daemon's portfolios may need it
	}
	if !source.fits(p) {
		return fmt.Errorf("a bar of group %s was made for other symbols than it has here", p.Group)
	}
	source.inlet.remote = true
	source.hold(p)
	return nil
}

// fits reports whether a passage was made for the group's symbols.
func (m *Monitor) fits(p *Passage) bool {
	n, bar := len(m.group.Symbols), p.Bar
	if bar == nil {
		return true
	}
	outside := func(hole bars.Hole) bool { return hole.Symbol < 0 || hole.Symbol >= n }
	return p.Columns == m.columns && len(bar.LogPrice) == n && len(bar.Return) == n &&
		(bar.Gap == nil || len(bar.Gap) == n) && !slices.ContainsFunc(bar.Holes, outside)
}

// pass folds a passage as the source would have folded what its builder gave.
func (m *Monitor) pass(p *Passage) {
	m.inlet.passing = p
	defer func() { m.inlet.passing = nil }()
	switch bar := p.Bar; {
	case bar != nil:
		m.Bar(bars.Bar{
			Time: p.Time, Day: bars.Day(bar.Day), Slot: bar.Slot, LogPrice: bar.LogPrice, Return: bar.Return, Gap: bar.Gap,
			Holes: bar.Holes, PricesOnly: bar.PricesOnly,
		})
	case p.Adjustment != nil:
		_ = m.keepAdjustment(*p.Adjustment) // its group had room for it
	default:
		m.settle(p.Time)
	}
}

// barClock returns the event time at which the bar that is being folded was closed.
func (m *Monitor) barClock() time.Time {
	if p := m.inlet.passing; p != nil {
		return p.Clock
	}
	return m.builder.Clock()
}

// isLive reports whether the group's quotes are arriving as they are made.
func (m *Monitor) isLive(t time.Time) bool {
	if p := m.inlet.passing; p != nil {
		return p.Live
	}
	_, live := m.feed.EventTime(t)
	return live
}

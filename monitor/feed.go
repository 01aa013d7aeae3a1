package monitor

import (
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/monitor/internal/period"
)

// NextMark returns when a clock mark would next close a bar or a day, or find
// a symbol stale. It is zero unless the feed is live: history gets no marks.
func (m *Monitor) NextMark() time.Time {
	if len(m.group.Symbols) == 0 {
		return m.nextDeskMark()
	}
	var closes time.Time
	if m.today.open {
		closes = period.Later(m.today.End.Add(m.settings.Wait.Duration), m.builder.Clock())
	}
	return m.feed.NextMark(m.builder.Due(), closes)
}

// Mark takes a clock mark, which says that no quote had come by its arrival.
func (m *Monitor) Mark(arrival time.Time) {
	if len(m.group.Symbols) == 0 {
		m.markDesks(arrival)
		return
	}
	now, live := m.feed.EventTime(arrival)
	if !live {
		return
	}
	m.builder.Advance(now)
	m.feed.FindStale(now)
	m.reviewFeed(now)
}

// Gap says that input was lost. No return will span the hole, no later bar will
// end at or before published, and the next quote or mark raises feed_gap.
func (m *Monitor) Gap(published time.Time) {
	since := period.Later(m.builder.Clock(), published)
	if since.IsZero() {
		return // nothing came before the hole
	}
	m.builder.Break(published)
	m.feed.BeginGap(since)
}

func (m *Monitor) reviewFeed(now time.Time) {
	m.reach(now)
	m.out.review(&m.feedAlerts, now, m.grid.Day(now), m.feed.Findings(now))
}

// checkFeed looks for faults of the data at a bar, and returns the returns that
// the models may use.
func (m *Monitor) checkFeed(bar bars.Bar) []float64 {
	usable, frozen := m.feed.Bar(bar)
	for _, i := range frozen {
		m.out.notice(Notice{Warning: true, Symbol: m.group.Symbols[i], Time: bar.Time, Text: "the price is pegged or frozen, so the symbol has no PITs until it moves"})
	}
	for _, hole := range bar.Holes {
		if !hole.Since.IsZero() {
			m.out.notice(Notice{Warning: true, Symbol: m.group.Symbols[hole.Symbol], Time: bar.Time,
				Text: "there has been no price since " + hole.Since.Format(time.DateOnly) + "; the move across that hole is no one day's, and is not scored"})
		}
	}
	if m.feed.InGap() && !bar.PricesOnly {
		m.out.review(&m.feedAlerts, bar.Time, bar.Day, m.feed.Findings(bar.Time)) // in case no quote has raised it yet
		m.feed.EndGap()
	}
	m.out.review(&m.feedAlerts, bar.Time, bar.Day, m.feed.Findings(bar.Time))
	m.resolveOrphans(bar.Time, bar.Day)
	return usable
}

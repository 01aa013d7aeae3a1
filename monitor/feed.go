package monitor

import (
	"time"

	"github.com/pitwatch/pitwatch/monitor/internal/period"
)

// NextMark returns when a clock mark would next close a bar or a day, or find
// a symbol stale. It is zero unless the feed is live: history gets no marks.
func (m *Monitor) NextMark() time.Time {
	var closes time.Time
	if m.today.open {
		closes = period.Later(m.today.End.Add(m.settings.Wait.Duration), m.builder.Clock())
	}
	return m.feed.NextMark(m.builder.Due(), closes)
}

// Mark takes a clock mark, which says that no quote had come by its arrival.
func (m *Monitor) Mark(arrival time.Time) {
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

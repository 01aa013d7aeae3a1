package monitor

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/base/spelling"
	"github.com/pitwatch/pitwatch/monitor/internal/feedcheck"
)

// addLive adds a quote that a broker has timed, and returns why it was of no use, or "".
func (m *Monitor) addLive(symbol int, q *bars.Quote, arrival time.Time) bars.Reason {
	if !m.feed.Arrive(symbol, q.Time, arrival) {
		m.out.drop(bars.WildTime, q.Ref)
		return bars.WildTime
	}
	last := m.builder.LastQuote(symbol)
	if reason := m.add(symbol, q); reason != "" {
		return reason
	}
	if !q.Dated && !q.Time.After(last) && !last.After(arrival) {
		return feedcheck.Stuck
	}
	return ""
}

// add returns why the builder has dropped q, or "".
func (m *Monitor) add(symbol int, q *bars.Quote) bars.Reason {
	m.dropped = ""
	m.builder.Add(symbol, q)
	if m.dropped == bars.Spike || (m.dropped == bars.WildTime && q.CheckLevel() == "") {
		return "" // it was one that had been held back
	}
	return m.dropped
}

// PastQuote is Quote for history that is sent through a broker. It is judged by its
// stamp alone, as one from a file is, unless that lies in the future.
func (m *Monitor) PastQuote(symbol int, q *bars.Quote, arrival time.Time) {
	if m.sources != nil {
		if source, index := m.sourceOf(symbol); !source.inlet.remote {
			source.PastQuote(index, q, arrival)
		}
		return
	}
	if q.Time.After(arrival) && !m.feed.Arrive(symbol, q.Time, arrival) {
		m.out.drop(bars.WildTime, q.Ref)
		m.feed.Hear(symbol, q.Time, arrival, bars.WildTime)
		return
	}
	if m.add(symbol, q) == "" {
		m.feed.HearHistory(arrival)
	}
	m.endStaleness(symbol)
}

// endStaleness ends the symbol's staleness if a quote of it is now in use.
func (m *Monitor) endStaleness(symbol int) {
	if m.feed.Unsettled() && m.feed.Recover(symbol) {
		m.reach(m.builder.Clock())
		m.reviewFeed(m.builder.Clock())
	}
}

// Stray takes word of input that reached no group, because it was malformed or for an
// unknown symbol. It may be why a symbol falls stale.
func (m *Monitor) Stray(reason bars.Reason, arrival time.Time) { m.feed.HearStray(reason, arrival) }

// NextMark returns when a clock mark would next close a bar or a day, or find
// a symbol stale. It is zero until some input has come with its time of arrival.
func (m *Monitor) NextMark() time.Time {
	if len(m.group.Symbols) == 0 {
		next := m.books.NextMark()
		for _, source := range m.sources {
			if !source.inlet.remote {
				next = period.Earliest(next, source.NextMark())
			}
		}
		return next
	}
	var closes time.Time
	if m.today.open {
		closes = period.Later(m.today.End.Add(m.settings.Wait.Duration), m.builder.Clock())
	}
	return period.Earliest(m.feed.NextMark(m.builder.Due(), closes), m.feed.NextCheck())
}

// Mark takes a clock mark, which says that no quote had come by its arrival. It
// closes bars only for a feed whose stamps are near their arrival.
func (m *Monitor) Mark(arrival time.Time) {
	if len(m.group.Symbols) == 0 {
		for _, source := range m.sources {
			if !source.inlet.remote {
				source.Mark(arrival)
			}
		}
		m.books.Mark(arrival.UTC())
		return
	}
	now, live := m.feed.EventTime(arrival)
	if live {
		m.builder.Advance(now)
		m.reach(now)
		for i := range m.group.Symbols {
			m.feed.Recover(i) // by a quote that was held back
		}
	}
	m.Check(arrival)
	if live {
		m.reviewFeed(now)
	}
}

// CheckDue reports whether a Check at now would find a symbol stale, is needed to
// begin the count for a feed that has yet to start.
func (m *Monitor) CheckDue(now time.Time) bool {
	next := m.feed.NextCheck()
	return len(m.group.Symbols) > 0 && (!m.feed.Watching() || (!next.IsZero() && now.After(next)))
}

// Check is a Mark that closes nothing, for when quotes may still be on their way.
func (m *Monitor) Check(arrival time.Time) {
	if m.feed.Check(arrival) {
		m.reviewFeed(m.feed.Told())
	}
}

// Gap says that input was lost. No return will span the hole, no later bar will
// end at or before published, and the next quote or mark raises feed_gap.
func (m *Monitor) Gap(published time.Time) {
	for _, source := range m.sources {
		source.Gap(time.Time{})
	}
	since := period.Later(m.builder.Clock(), published)
	if since.IsZero() {
		return // nothing came before the hole
	}
	m.builder.Break(published)
	m.feed.BeginGap(since)
}

func (m *Monitor) reviewFeed(now time.Time) { m.reviewFeedOn(now, m.grid.Day(now)) }

func (m *Monitor) reviewFeedOn(now time.Time, day bars.Day) {
	// What the clock has found is no part of the past, and does not end before it began.
	if told := m.feed.Told(); !told.IsZero() {
		defer func(past bool) { m.out.past = past }(m.out.past)
		m.out.past = false
		if told.After(now) {
			now, day = told, m.grid.Day(told)
		}
	}
	findings := m.feed.Findings(now)
	if !m.out.past { // the faults of a history's data say nothing of the feed
		m.out.review(&m.feedAlerts, now, day, findings, m.explainFeed)
	}
}

// explainFeed withdraws an alert whose symbols have all left the group.
func (m *Monitor) explainFeed(_ alerts.Kind, _ string, symbols []string) alerts.End {
	if slices.ContainsFunc(symbols, func(symbol string) bool { return spelling.Index(m.group.Symbols, symbol) >= 0 }) {
		return alerts.End{}
	}
	return reconfigured
}

// checkFeed looks for faults of the data at a bar, and returns the returns that
// the models may use.
func (m *Monitor) checkFeed(bar bars.Bar) []float64 {
	usable, frozen := m.feed.Bar(bar)
	for _, i := range frozen {
		m.warnOfSymbol(i, bar.Time, "the price is pegged or frozen, so the symbol has no PITs until it moves")
	}
	for _, hole := range bar.Holes {
		if !hole.Since.IsZero() {
			m.warnOfSymbol(hole.Symbol, bar.Time, "there has been no price since "+hole.Since.Format(time.DateOnly)+
				"; the move across that hole is no one day's, and is not scored")
		}
	}
	if m.feed.InGap() && !bar.PricesOnly {
		m.reviewFeedOn(bar.Time, bar.Day) // in case no quote has raised it yet
		m.feed.EndGap()
	}
	m.reviewFeedOn(bar.Time, bar.Day)
	m.resolveOrphans(bar.Time, bar.Day)
	return usable
}

func (m *Monitor) warnOfSymbol(symbol int, now time.Time, text string) {
	if groupsize.Large(len(m.group.Symbols)) {
		return // halts are ordinary in a market, and what many symbols share is an alert
	}
	m.out.notice(Notice{Warning: true, Symbol: m.group.Symbols[symbol], Time: now, Text: text})
}

package monitor

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/monitor/internal/portfolio"
)

// Figures takes a desk's message for one of the group's portfolios; docs/portfolios.md
// gives its fields. arrival is when a broker received it, or zero. What is sound in it
// is kept, and the error names the rest.
func (m *Monitor) Figures(name string, message []byte, arrival time.Time) error {
	b := m.books.byName[name]
	if b == nil {
		return fmt.Errorf("there is no portfolio %.64q", name)
	}
	msg, faults := figures.Parse(message)
	if msg == nil {
		return faults
	}
	var open *portfolio.Market
	if m.today.open && m.books.closed != m.today.Day {
		if open = (&portfolio.Market{Period: m.today.Period}); msg.Positions != nil {
			open = m.market()
		}
	}
	if err := b.Admit(msg, arrival, m.today.Day); err != nil {
		return err
	}
	overdue := b.Overdue()
	taken, err := b.Take(msg, m.books.markets, open)
	if !taken.Any {
		return err
	}
	if taken.Fresh {
		b.Hear(msg.Day, m.books.closed, arrival)
	}

	// No wall clock may reach a record, so its time is the latest that the input shows.
	now, day := m.builder.Clock(), min(msg.Day, cmp.Or(b.Today(), msg.Day))
	if latest := max(day, b.Today()); open == nil || open.Day < latest {
		now = period.Later(now, m.grid.LastBar(latest))
	}
	m.reach(now)
	for _, day := range taken.Days {
		m.publishPortfolio(b, now, day, taken.Corrects)
	}
	if overdue = max(overdue, b.Overdue()); overdue > b.Today() { // no result shows how late it is
		m.out.reviewPortfolio(b, period.OfDay(&m.grid, overdue).Start, overdue)
	} else {
		m.out.reviewPortfolio(b, now, day)
	}
	if len(m.group.Symbols) == 0 && (b.Today() > m.books.closed || m.books.closed == 0) {
		m.books.closed = b.Today()
		m.findSilent(now, func(*book) bars.Day { return m.books.closed })
	}
	if err = errors.Join(faults, err); err != nil {
		return fmt.Errorf("%s: %w", msg.Day, err)
	}
	return nil
}

// findSilent stands in for a closing bar where there are no quotes. closed says how
// far time has come for each book.
func (m *Monitor) findSilent(now time.Time, closed func(*book) bars.Day) {
	for _, b := range m.books.all {
		if day := closed(b); b.Pass(day) {
			m.out.reviewPortfolio(b, now, day)
		}
	}
	m.resolveOrphans(now, m.grid.Day(now))
}

// nextDeskMark and markDesks are NextMark and Mark where there are no quotes.
func (m *Monitor) nextDeskMark() (next time.Time) {
	for _, b := range m.books.all {
		next = period.Earliest(next, b.Due())
	}
	return next
}

func (m *Monitor) markDesks(arrival time.Time) {
	now := arrival.UTC()
	m.reach(now)
	m.findSilent(now, func(b *book) bars.Day {
		if due := b.Due(); !due.IsZero() && !now.Before(due) {
			return m.grid.Day(due)
		}
		return 0
	})
}

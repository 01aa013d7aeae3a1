package book

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// Present is where the market stands when a message comes.
type Present struct {
	// Clock is the time of the latest quote, and Day the market's latest day. Both are zero before any.
	Clock time.Time
	Day   bars.Day
	// Open is the day that is under way, or nil. Its moves are needed only for a message with positions.
	Open *Market
}

// Has reports whether there is a portfolio of that name.
func (b *Books) Has(name string) bool { return b.byName[name] != nil }

// Take takes a desk's message for a portfolio that the books have. arrival is when a broker
// received it, or zero. What is sound in it is kept, and the error names the rest.
func (b *Books) Take(name string, msg *figures.Message, arrival time.Time, present Present) (taken bool, err error) {
	p := b.byName[name]
	if err := p.admit(msg, arrival, present.Day); err != nil {
		return false, err
	}
	overdue := p.overdue()
	effect, err := b.enter(p, msg, present.Open)
	p.hear(msg.Day, b.closed, arrival, effect.fresh)

	// No wall clock may reach a record, so its time is the latest that the input shows.
	now, day := present.Clock, min(msg.Day, cmp.Or(p.today(), msg.Day))
	if latest := max(day, p.today()); present.Open == nil || present.Open.Day < latest {
		now = period.Later(now, b.grid.LastBar(latest))
	}
	b.out.Reach(now)
	for _, changed := range effect.days {
		b.report(p, now, changed, effect.corrects)
	}
	if overdue = max(overdue, p.overdue()); overdue > p.today() {
		// No result has come to show how late it is, so the alert is dated by the VaRs.
		b.review(p, period.OfDay(b.grid, overdue).Start, overdue)
	} else {
		b.review(p, now, day)
	}
	if !b.quoted() && (p.today() > b.closed || b.closed == 0) {
		b.closed = p.today()
		for _, other := range b.all {
			b.passDay(other, now, b.closed)
		}
		b.out.Passed(now)
	}
	return true, err
}

// admit refuses a message whose day cannot be meant, or cannot be kept. market is the
// group's latest day, or 0.
func (p *portfolio) admit(msg *figures.Message, arrival time.Time, market bars.Day) error {
	const month = 31
	mayLead := bars.Day(month)
	if msg.HasResult() {
		mayLead = 1 // for the zones east of UTC
	}
	// A result with a wrong year would hold the portfolio there. A file's are put in order of time.
	live, arrived := !arrival.IsZero(), bars.DayOf(arrival.UTC())
	aheadOfQuotes := market != 0 && msg.Day > max(market, p.today())+month
	l := p.desk().ledger
	known := l.Get(msg.Day) != nil
	switch {
	case !period.InRange(msg.Day.Time()):
		return fmt.Errorf("trading_day %s is out of range", msg.Day)
	case live && msg.Day > arrived+mayLead:
		return fmt.Errorf("trading_day %s is too far ahead of its arrival on %s", msg.Day, arrived)
	case live && msg.HasResult() && isHistory(msg.Day, arrival) && aheadOfQuotes:
		return fmt.Errorf("trading_day %s is too far ahead of the group's quotes, which have reached %s", msg.Day, market)
	case p.lateness(msg.Day) >= basel.Days+figures.MaxLate:
		return fmt.Errorf("too late: %s is before the %d days that are counted up to %s", msg.Day, basel.Days, p.today())
	case !known && len(p.symbols) > 0 && !p.grid.Trades(msg.Day):
		return fmt.Errorf("%s, a %s, is no trading day in the group's calendar; if the market trades then, set bars.calendar",
			msg.Day, msg.Day.Time().Weekday())
	case !known && len(l.Entries)-l.UpTo(p.today()) >= maxAhead:
		return fmt.Errorf("too many days before %s still wait for their P&L", msg.Day)
	}
	return nil
}

// lateness returns how many of the portfolio's days have begun since the given one.
func (p *portfolio) lateness(day bars.Day) int {
	l := p.desk().ledger
	return l.UpTo(p.today()) - l.UpTo(day)
}

// isHistory reports whether a day is too long before its arrival to say anything of the desk now.
func isHistory(day bars.Day, arrival time.Time) bool {
	return bars.DayOf(arrival)-day > 2*figures.MaxLate
}

// effect says what a message has changed.
type effect struct {
	// fresh says that it is a sign of life: it gives a day its first VaR or PIT or, from a
	// desk that sends neither, its first result.
	fresh bool
	// days lists the closed days whose figures are not what they were.
	days []bars.Day
	// corrects says that a figure which had been published was replaced.
	corrects bool
}

// enter puts a message's figures in the ledgers, and its positions with the others.
func (b *Books) enter(p *portfolio, msg *figures.Message, open *Market) (effect, error) {
	desk := p.desk()
	before := *desk.edit(msg.Day)
	change, err := desk.enter(msg)
	results := figures.Message{Day: msg.Day, PnL: msg.PnL, Hypothetical: msg.Hypothetical, PIT: msg.PIT}
	for t := range p.dailyTrackers {
		if t != desk {
			_, _ = t.enter(&results) // only a VaR or an ES can be left out
		}
		e := t.edit(msg.Day)
		e.Closed = e.Closed || (e.Reported() && !b.aboutToClose(msg.Day, open))
		t.advance(msg.Day, e.Reported())
	}

	result := effect{corrects: change.Corrects}
	if e := desk.ledger.Get(msg.Day); e != nil {
		result.fresh = e.Reported() && !before.Reported()
		if p.sendsVaR() {
			result.fresh = hasClaim(e) && !hasClaim(&before)
		}
	}
	for _, day := range change.Days {
		if e := desk.ledger.Get(day); e != nil && e.Closed {
			desk.advance(day, false)
			result.days = append(result.days, day)
			result.corrects = result.corrects || day != msg.Day
		}
	}
	if msg.Positions != nil {
		err = errors.Join(err, p.takePositions(msg), p.revalue(&result, msg.Day, b.markets, open))
	}
	return result, err
}

// aboutToClose reports whether the market will close a day, so that a result need not.
// A daily bar opens and closes its day at once, and may come just after the desk's result.
func (b *Books) aboutToClose(day bars.Day, open *Market) bool {
	if open != nil {
		return open.Day == day
	}
	return b.grid.Daily() && len(b.markets) > 0 && b.grid.Next(b.markets[len(b.markets)-1].Day) == day
}

func (p *portfolio) takePositions(msg *figures.Message) error {
	switch {
	case p.Weights != nil:
		return errors.New("the positions are left out: the portfolio's weights are set in the configuration")
	case len(p.symbols) == 0:
		return errors.New("the positions are left out: the portfolio has no group, or none with their symbols, " +
			"whose quotes could value them")
	case p.lateness(msg.Day) > figures.MaxLate:
		return fmt.Errorf("the positions are left out as too late: %s is more than %d trading days before %s",
			msg.Day, figures.MaxLate, p.today())
	}
	held := newPositions(msg.Day, msg.Positions, p.places)
	i, found := slices.BinarySearchFunc(p.held, msg.Day, func(h *positions, day bars.Day) int { return cmp.Compare(h.from, day) })
	if found {
		p.held[i] = held
	} else {
		p.held = slices.Insert(p.held, i, held)
		p.held = p.held[max(0, len(p.held)-maxAhead):]
	}
	foreign := slices.DeleteFunc(slices.Clone(held.unknown), func(symbol string) bool { return msg.Positions[symbol] == nil })
	if len(foreign) > 0 {
		return fmt.Errorf("the group has no symbol %s, so that part of the positions is unpriced", text.Some(foreign))
	}
	return nil
}

// revalue applies positions that came late to the days that they hold for. Its error
// names the symbols that had no price on one of them.
func (p *portfolio) revalue(result *effect, from bars.Day, closed markets, open *Market) (err error) {
	l := p.desk().ledger
	for _, m := range closed {
		e := l.Get(m.Day)
		if m.Day < from || e == nil {
			continue
		}
		before := e.Positions
		p.value(&m, true)
		if cmp.Compare(before, l.Get(m.Day).Positions) != 0 && !slices.Contains(result.days, m.Day) {
			result.days = append(result.days, m.Day)
			result.corrects = result.corrects || !math.IsNaN(before)
		}
		if names := p.positions(m.Day).unquoted(&m, p.symbols); names != nil && err == nil {
			err = fmt.Errorf("%s had no price on %s, so the P&L leaves that out", text.Some(names), m.Day)
		}
	}
	if open != nil && open.Day >= from {
		for t := range p.dailyTrackers {
			t.edit(open.Day).Peak = 0
		}
		p.value(open, false)
	}
	return err
}

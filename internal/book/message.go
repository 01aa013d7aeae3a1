package book

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// Envelope says whom a desk's message is for, and when it came.
type Envelope struct {
	// Group is empty, unless the portfolio runs beside that group and only its parent is here.
	Group, Portfolio string
	// Arrival is when a broker received it, or zero.
	Arrival time.Time
	// Clock is the time of the group's latest quote, for books that run beside it.
	Clock time.Time
}

// Has reports whether the books have the portfolio.
func (b *Books) Has(to Envelope) bool { return b.byName[address{to.Group, to.Portfolio}] != nil }

// Take takes a desk's message for a portfolio that the books have, and gives it its day if it
// has only a time. What is sound in it is kept, and the error names the rest.
func (b *Books) Take(to Envelope, msg *figures.Message) (taken bool, err error) {
	p := b.byName[address{to.Group, to.Portfolio}]
	if p.view != nil {
		msg.Positions, msg.Traded = nil, nil // its holdings are valued here
	}
	err = p.admit(msg, to.Arrival)
	if p.hasHad(to.Arrival) {
		if err == nil && p.parent != nil {
			_, _ = b.addHoldings(p, msg) // for its parent, which has not had them
		}
		return true, nil
	}
	if err != nil {
		return false, err
	}
	if p.elsewhere {
		_, err := b.takeHoldings(p, msg)
		return true, err
	}
	if b.mustWait(p, msg, to.Arrival) {
		if b.beside() && len(p.waiting) == 0 {
			b.out.Warn(to.Clock, fmt.Sprintf("portfolio %q: the figures of %s and after wait for the group's quotes to "+
				"reach them", p.Name, msg.Day))
		}
		err = p.wait(msg)
		msg = &figures.Message{Day: msg.Day, Time: msg.Time, Holdings: msg.Holdings}
	} else if msg.HasFigures() && isLive(msg.Day, to.Arrival) {
		b.deliver(p, p.dueBefore(msg.Day)) // their bars are not coming
	}
	if !b.beside() && p.view != nil {
		to.Clock = p.view.Now()
	}
	if msg.HasFigures() || msg.Holdings != nil || msg.Note != nil {
		err = errors.Join(err, b.apply(p, msg, to.Arrival, to.Clock))
	}
	return true, err
}

// admit refuses a message whose day or time cannot be meant, or cannot be kept.
func (p *portfolio) admit(msg *figures.Message, arrival time.Time) error {
	// skew is how far a desk's clock may be ahead of the broker's.
	const skew = 3 * time.Minute
	switch timed := !msg.Time.IsZero(); {
	case timed && !period.InRange(msg.Time):
		return fmt.Errorf("time %s is out of range", msg.Time.Format(time.RFC3339))
	case timed && !arrival.IsZero() && msg.Time.Sub(arrival) > skew:
		return fmt.Errorf("time %s is ahead of the clock, which was at %s when the message came",
			msg.Time.Format(time.RFC3339), arrival.UTC().Format(time.RFC3339))
	case !msg.Dated:
		msg.Day = market.DayOf(&p.grid.Calendar, msg.Time)
	}
	if err := checkDay(msg, arrival); err != nil {
		return err
	}
	known := p.elsewhere && p.grid.Daily() // dated rows may stand on any day
	if !p.elsewhere {
		l := p.desk().ledger
		known = l.Get(msg.Day) != nil
		if l.UpTo(p.today())-l.UpTo(msg.Day) > basel.Days+figures.MaxLate && !l.WithinCounts(msg.Day) {
			return fmt.Errorf("too late: %s is before the %d days that are counted up to %s", msg.Day, basel.Days, p.today())
		}
		if !known && p.view == nil && len(l.Entries)-l.UpTo(p.today()) >= maxAhead {
			return fmt.Errorf("too many days before %s still wait for their P&L", msg.Day)
		}
	}
	if !known && p.Groups != nil && !p.grid.Trades(msg.Day) {
		return fmt.Errorf("%s, a %s, is no trading day in the portfolio's calendar; if its market trades then, "+
			"set bars.calendar, "+
			"or calendar for a portfolio of several groups", msg.Day, msg.Day.Time().Weekday())
	}
	return nil
}

// checkDay refuses a day that is too far ahead of its message. A result with a wrong year
// would hold the portfolio there. A file's messages are put in order of time instead.
func checkDay(msg *figures.Message, arrival time.Time) error {
	mayLead := bars.Day(31)
	if msg.HasResult() {
		mayLead = 1 // for the zones east of UTC
	}
	if !period.InRange(msg.Day.Time()) {
		return fmt.Errorf("trading_day %s is out of range", msg.Day)
	}
	if arrived := bars.DayOf(arrival.UTC()); !arrival.IsZero() && msg.Day > arrived+mayLead {
		return fmt.Errorf("trading_day %s is too far ahead of its arrival on %s", msg.Day, arrived)
	}
	return nil
}

// isLive reports whether a message came through a broker soon enough after its day to say
// something of the desk now.
func isLive(day bars.Day, arrival time.Time) bool {
	return !arrival.IsZero() && bars.DayOf(arrival)-day <= 2*figures.MaxLate
}

// effect says what a message has changed.
type effect struct {
	// days lists the closed days whose figures are not what they were.
	days []bars.Day
	// entered lists those, closed or not, for which the desk has sent something new.
	entered []bars.Day
	// corrects says that a figure which had been published was replaced.
	corrects bool
	// overdue says that figures have come for a day that was counted without them.
	overdue bool
}

// apply takes a message that need not wait, and publishes what it changes. clock is the
// market's time, or zero.
func (b *Books) apply(p *portfolio, msg *figures.Message, arrival, clock time.Time) (err error) {
	var changed effect
	overdue := p.overdue()
	noted := p.annotate(msg)
	if msg.HasFigures() {
		var fresh bool
		changed, fresh, err = p.enter(msg)
		p.hear(msg.Day, b.lastClosed(p), arrival, fresh)
	}
	from, holdingsErr := b.takeHoldings(p, msg)
	err = errors.Join(err, holdingsErr)
	if from != 0 {
		err = errors.Join(err, b.revalue(p, &changed, from, msg.Time.IsZero()))
	}
	judged := from != 0 || msg.HasFigures()
	if !judged && !noted {
		return err
	}

	now, day := p.timeOf(msg, clock)
	b.out.Reach(now)
	for _, closed := range changed.days {
		b.report(p, now, closed, changed.corrects)
	}
	if noted && !slices.Contains(changed.days, msg.Day) {
		b.reportNote(p, now, msg)
	}
	if noted {
		changed.entered = append(changed.entered, msg.Day)
	}
	b.fileDays(p, now, changed.days, changed.entered)
	if !judged {
		return err
	}
	corrected := changed.corrects || changed.overdue
	if overdue = max(overdue, p.overdue()); overdue > p.today() {
		// No result has come to show how late it is, so an alert is dated by the VaRs.
		b.review(p, period.OfDay(p.grid, overdue).Start, overdue, corrected)
	} else {
		b.review(p, now, day, corrected)
	}
	if p.view == nil && (p.today() > b.latestResult || b.latestResult == 0) {
		b.passResult(p.today(), now)
	}
	return err
}

// timeOf returns the time and the day of a message's records. No wall clock may reach a
// record, so they are the latest that the input shows.
func (p *portfolio) timeOf(msg *figures.Message, clock time.Time) (now time.Time, day bars.Day) {
	day = min(msg.Day, cmp.Or(p.today(), msg.Day))
	latest := max(day, p.today())
	if p.view != nil && p.view.Open() != nil && p.view.Open().Day >= latest {
		return clock, day
	}
	return period.Later(clock, p.grid.LastBar(latest)), day
}

// lastClosed returns the latest day that the fold knows to be over for a portfolio.
func (b *Books) lastClosed(p *portfolio) bars.Day {
	if p.view != nil {
		return p.view.LastClosed()
	}
	return b.latestResult
}

// passResult lets one desk's result show the others with no quotes that its day is over.
func (b *Books) passResult(day bars.Day, now time.Time) {
	b.latestResult = day
	for _, p := range b.all {
		if p.view == nil {
			b.passDay(p, now, day)
		}
	}
	b.out.Passed(now)
}

// enter puts a message's figures in the ledgers. fresh says that it is a sign of life: it
// gives a day its first VaR or PIT, or its first result where the desk sends neither or sent
// that day's well ahead.
func (p *portfolio) enter(msg *figures.Message) (changed effect, fresh bool, err error) {
	desk := p.desk()
	before := desk.edit(msg.Day)
	wasReported, hadClaim := before.Reported(), hasClaim(before)
	change, err := desk.enter(msg)
	results := figures.Message{Day: msg.Day, PnL: msg.PnL, Hypothetical: msg.Hypothetical, PIT: msg.PIT}
	for t := range p.dailyTrackers {
		if t != desk {
			_, _ = t.enter(&results) // only a VaR or an ES can be left out
		}
		e := t.edit(msg.Day)
		ended := e.Reported() || msg.HasValuation()
		e.Closed = e.Closed || (ended && !p.aboutToClose(msg.Day))
		t.advance(msg.Day, ended)
	}
	if e := desk.ledger.Get(msg.Day); e != nil {
		fresh = e.Reported() && !wasReported
		if p.sendsVaR() {
			sentAhead := hadClaim && msg.Day > p.silence.heard
			fresh = (hasClaim(e) && !hadClaim) || (fresh && sentAhead)
		}
	}
	changed.corrects, changed.entered = change.Corrects, change.Days
	for _, day := range change.Days {
		overdue := desk.ledger.UpTo(p.today())-desk.ledger.UpTo(day) > figures.MaxLate
		changed.overdue = changed.overdue || overdue
		if e := desk.ledger.Get(day); e != nil && (e.Closed || overdue) {
			desk.advance(day, false)
			changed.days = append(changed.days, day)
			changed.corrects = changed.corrects || day != msg.Day
		}
	}
	return changed, fresh, err
}

// aboutToClose reports whether the market will close a day, so that a result need not.
// A daily bar opens and closes its day at once, and may come just after the desk's result.
func (p *portfolio) aboutToClose(day bars.Day) bool {
	return p.view != nil && p.nextDay() == day && (p.view.Open() != nil || !p.view.Intraday())
}

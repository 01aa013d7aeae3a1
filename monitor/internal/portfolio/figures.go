package portfolio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// Taken says what a message has changed.
type Taken struct {
	// Any is false if the whole message was refused.
	Any bool
	// Fresh says that it is a sign of life: it gives a day its first VaR or PIT or, from a
	// desk that sends neither, its first result.
	Fresh bool
	// Days lists the finished days whose figures are not what they were, and Corrects
	// says that a figure which the desk had sent was replaced.
	Days     []bars.Day
	Corrects bool
}

// Admit refuses a message whose day is too far ahead to be meant, since a result with a
// wrong year would hold the portfolio there. arrival is zero for one from a file, and
// market is the group's latest day, or 0.
func (p *Portfolio) Admit(msg *figures.Message, arrival time.Time, market bars.Day) error {
	const month = 31
	ahead, now := bars.Day(month), bars.DayOf(arrival.UTC())
	if msg.HasResult() {
		ahead = 1 // for the zones east of UTC
	}
	switch {
	case !period.InRange(msg.Day.Time()):
		return fmt.Errorf("trading_day %s is out of range", msg.Day)
	case arrival.IsZero(): // a file's figures are put in order of time
	case msg.Day > now+ahead:
		return fmt.Errorf("trading_day %s is too far ahead of its arrival on %s", msg.Day, now)
	case msg.HasResult() && isHistory(msg.Day, arrival) && market != 0 && msg.Day > max(market, p.Today())+month:
		return fmt.Errorf("trading_day %s is too far ahead of the group's quotes, which have reached %s", msg.Day, market)
	}
	return nil
}

// isHistory reports whether a day is too long before its arrival to say anything of the desk now.
func isHistory(day bars.Day, arrival time.Time) bool { return bars.DayOf(arrival)-day > 2*maxLate }

// Take keeps what is sound in a message, and its error names the rest. markets are
// the days that the group has closed, and open is the one under way, or nil.
func (p *Portfolio) Take(msg *figures.Message, markets Markets, open *Market) (t Taken, err error) {
	desk := p.desk()
	known := desk.get(msg.Day) != nil
	switch late := desk.upTo(desk.today) - desk.upTo(msg.Day); {
	case late > maxLate:
		return t, fmt.Errorf("too late: %s is more than %d trading days before %s", msg.Day, maxLate, desk.today)
	case !known && len(p.symbols) > 0 && !p.grid.Trades(msg.Day):
		return t, fmt.Errorf("%s, a %s, is no trading day in the group's calendar; if the market trades then, set bars.calendar", msg.Day, msg.Day.Time().Weekday())
	case !known && len(desk.entries) >= maxEntries:
		return t, fmt.Errorf("too many days before %s still wait for their P&L", msg.Day)
	}
	t.Any = true
	day := period.OfDay(p.grid, msg.Day)
	e := desk.open(day)
	before := *e
	err = p.takeRisks(e, msg)
	for l := range p.ledgers {
		e := l.open(day)
		e.takeResults(msg)
		e.final = e.final || (e.reported() && !p.awaits(e.day, markets, open))
		l.verdict = nil
		l.advance(e, e.reported())
	}
	e = desk.get(msg.Day)
	if t.Fresh = e.reported() && !before.reported(); p.SendsVaR() {
		t.Fresh = e.claimed() && !before.claimed()
	}
	changed, corrects := e.differs(&before)
	if t.Corrects = corrects; changed && e.final {
		t.Days = []bars.Day{msg.Day}
	}
	if msg.Positions != nil {
		err = errors.Join(err, p.takePositions(msg), p.revalue(&t, msg.Day, markets, open))
	}
	return t, err
}

// awaits reports whether the market is about to close a day. A daily bar opens and
// closes its day at once, and may come just after the desk's result.
func (p *Portfolio) awaits(day bars.Day, markets Markets, open *Market) bool {
	if open != nil {
		return open.Day == day
	}
	return p.grid.Daily() && len(markets) > 0 && p.grid.Next(markets[len(markets)-1].Day) == day
}

func (p *Portfolio) takeRisks(e *entry, msg *figures.Message) error {
	var faults [3]error
	e.valueAtRisk, faults[0] = e.valueAtRisk.merge("var", msg.VaR, &p.signs[0])
	e.es, faults[1] = e.es.merge("es", msg.ES, &p.signs[1])
	e.es, faults[2] = e.es.above(e.valueAtRisk)
	e.judged = e.valueAtRisk.judged()
	return errors.Join(faults[:]...)
}

func (e *entry) takeResults(msg *figures.Message) {
	e.actual, e.hypothetical = *cmp.Or(msg.PnL, &e.actual), *cmp.Or(msg.Hypothetical, &e.hypothetical)
	e.theoretical, e.pit = *cmp.Or(msg.Theoretical, &e.theoretical), *cmp.Or(msg.PIT, &e.pit)
}

// differs compares the desk's figures with earlier ones of the same day.
func (e *entry) differs(old *entry) (changed, corrects bool) {
	was := []float64{old.actual, old.hypothetical, old.theoretical, old.pit, old.judged.Loss}
	for i, is := range []float64{e.actual, e.hypothetical, e.theoretical, e.pit, e.judged.Loss} {
		if cmp.Compare(is, was[i]) != 0 {
			changed, corrects = true, corrects || !math.IsNaN(was[i])
		}
	}
	return changed || !slices.Equal(e.valueAtRisk, old.valueAtRisk) || !slices.Equal(e.es, old.es), corrects
}

func (p *Portfolio) takePositions(msg *figures.Message) error {
	switch {
	case p.Weights != nil:
		return errors.New("the positions are left out: the portfolio's weights are set in the configuration")
	case len(p.symbols) == 0:
		return errors.New("the positions are left out: the portfolio has no group, or none with their symbols, whose quotes could value them")
	}
	held := newPositions(msg.Day, msg.Positions, p.places)
	i, found := slices.BinarySearchFunc(p.held, msg.Day, func(h *Positions, day bars.Day) int { return cmp.Compare(h.from, day) })
	if found {
		p.held[i] = held
	} else {
		p.held = slices.Insert(p.held, i, held)
		p.held = p.held[max(0, len(p.held)-maxEntries):]
	}
	if foreign := slices.DeleteFunc(slices.Clone(held.unknown), func(symbol string) bool { return msg.Positions[symbol] == nil }); len(foreign) > 0 {
		return fmt.Errorf("the group has no symbol %s, so that part of the positions is unpriced", text.Some(foreign))
	}
	return nil
}

// revalue applies positions that came late to the days that they hold for. Its error
// names the symbols that had no price on one of them.
func (p *Portfolio) revalue(t *Taken, from bars.Day, markets Markets, open *Market) (err error) {
	for _, m := range markets {
		e := p.desk().get(m.Day)
		if m.Day < from || e == nil {
			continue
		}
		before := e.positions
		p.Value(&m, true)
		if cmp.Compare(before, p.desk().get(m.Day).positions) != 0 && !slices.Contains(t.Days, m.Day) {
			t.Days, t.Corrects = append(t.Days, m.Day), t.Corrects || !math.IsNaN(before)
		}
		if names := p.Positions(m.Day).unquoted(&m, p.symbols); names != nil && err == nil {
			err = fmt.Errorf("%s had no price on %s, so the P&L leaves that out", text.Some(names), m.Day)
		}
	}
	if open != nil && open.Day >= from {
		for l := range p.ledgers {
			l.open(open.Period).peak = 0
		}
		p.Value(open, false)
	}
	return err
}

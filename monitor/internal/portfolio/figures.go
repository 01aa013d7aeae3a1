package portfolio

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/monitor/internal/period"
)

// Taken says what a message has changed.
type Taken struct {
	// Any is false if the whole message was refused.
	Any bool
	// Days lists the finished days whose figures are not what they were, and Corrects
	// says that a figure which the desk had sent was replaced.
	Days     []bars.Day
	Corrects bool
}

// Take keeps what is sound in a message, and its error names the rest. markets are
// the days that the group has closed, and open is the one under way, or nil.
func (p *Portfolio) Take(msg *Message, markets Markets, open *Market) (t Taken, err error) {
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
		if fault := e.takeResults(msg); l == &desk.ledger {
			err = errors.Join(err, fault)
		}
		e.final = e.final || (e.reported() && !p.awaits(e.day, markets, open))
		l.verdict = nil
		l.advance(e, e.reported())
	}
	changed, corrects := desk.get(msg.Day).differs(&before)
	if t.Corrects = corrects; changed && desk.get(msg.Day).final {
		t.Days = []bars.Day{msg.Day}
	}
	if msg.Positions != nil {
		err = errors.Join(err, p.takePositions(msg))
		p.revalue(&t, msg.Day, markets, open)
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

func (p *Portfolio) takeRisks(e *entry, msg *Message) error {
	var faults [3]error
	e.valueAtRisk, faults[0] = e.valueAtRisk.merge("var", msg.VaR, &p.signs[0])
	e.es, faults[1] = e.es.merge("es", msg.ES, &p.signs[1])
	e.es, faults[2] = e.es.above(e.valueAtRisk)
	e.judged = e.valueAtRisk.judged()
	return errors.Join(faults[:]...)
}

func (e *entry) takeResults(msg *Message) (err error) {
	for _, f := range []struct {
		name     string
		sent, to *float64
		from, up float64
	}{
		{"pnl", msg.PnL, &e.actual, -maxMoney, maxMoney}, {"hypothetical_pnl", msg.Hypothetical, &e.hypothetical, -maxMoney, maxMoney},
		{"theoretical_pnl", msg.Theoretical, &e.theoretical, -maxMoney, maxMoney}, {"pit", msg.PIT, &e.pit, 0, 1},
	} {
		if f.sent != nil && (*f.sent < f.from || *f.sent > f.up) {
			err = errors.Join(err, fmt.Errorf("%s of %v is left out: it must be from %v to %v", f.name, *f.sent, f.from, f.up))
		} else if f.sent != nil {
			*f.to = *f.sent
		}
	}
	return err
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

func (p *Portfolio) takePositions(msg *Message) (err error) {
	const mostPositions, mostNamed = 10_000, 8
	switch {
	case p.Weights != nil:
		return errors.New("the positions are left out: the portfolio's weights are set in the configuration")
	case len(p.symbols) == 0:
		return errors.New("the positions are left out: the portfolio has no group whose quotes could value them")
	case len(msg.Positions) > mostPositions:
		return fmt.Errorf("the positions are left out: there are over %d", mostPositions)
	}
	values := map[string]float64{}
	for _, symbol := range slices.Sorted(maps.Keys(msg.Positions)) {
		if value := msg.Positions[symbol]; value == nil || math.Abs(*value) > maxMoney {
			err = errors.Join(err, fmt.Errorf("the position in %.64q is left out: it is no amount of money", symbol))
		} else {
			values[symbol] = *value
		}
	}
	held := newPositions(msg.Day, values, p.places)
	i, found := slices.BinarySearchFunc(p.held, msg.Day, func(h *Positions, day bars.Day) int { return cmp.Compare(h.from, day) })
	if found {
		p.held[i] = held
	} else {
		p.held = slices.Insert(p.held, i, held)
		p.held = p.held[max(0, len(p.held)-maxEntries):]
	}
	if held.unknown != nil {
		err = errors.Join(err, fmt.Errorf("the group has no symbol %.64q, so that part of the positions is unpriced", held.unknown[:min(len(held.unknown), mostNamed)]))
	}
	return err
}

// revalue applies positions that came late to the days that they hold for.
func (p *Portfolio) revalue(t *Taken, from bars.Day, markets Markets, open *Market) {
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
	}
	if open != nil && open.Day >= from {
		for l := range p.ledgers {
			l.open(open.Period).peak = 0
		}
		p.Value(open, false)
	}
}

package book

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// takeHoldings takes a message's holdings, if it has any. It returns the first day that the
// portfolio must value again, or 0.
func (b *Books) takeHoldings(p *portfolio, msg *figures.Message) (from bars.Day, err error) {
	added, err := b.addHoldings(p, msg)
	if err != nil || msg.Holdings == nil || p.elsewhere {
		return 0, err
	}
	if added != nil {
		from = p.restate(*added)
	}
	return from, p.checkHoldings(msg.Holdings)
}

// addHoldings puts them in the portfolio's timeline, and has its parents follow. It returns
// their statement if that is news.
func (b *Books) addHoldings(p *portfolio, msg *figures.Message) (*holdings.Statement, error) {
	if msg.Holdings == nil {
		return nil, nil
	}
	s := holdings.Statement{Day: msg.Day, Time: msg.Time, Holdings: msg.Holdings}
	if !s.Time.IsZero() {
		s.Day = market.DayOf(&p.grid.Calendar, s.Time)
	}
	if err := p.mayHold(s); err != nil {
		return nil, err
	}
	if changed, err := p.timeline.Add(s); !changed {
		return nil, err
	}
	for above := p.parent; above != nil; above = above.parent {
		if day := above.restate(s); day != 0 {
			b.correct(above, day, above.view.Now())
		}
	}
	return &s, nil
}

// mayHold refuses holdings that the portfolio cannot take.
func (p *portfolio) mayHold(s holdings.Statement) error {
	const leftOut = "the holdings are left out: "
	switch {
	case p.Weights != nil:
		return errors.New(leftOut + "the portfolio's weights are set in the configuration")
	case p.children != nil:
		return errors.New(leftOut + "a parent holds the sum of its children's; send them for a child")
	case p.Groups == nil:
		return errors.New(leftOut + "the portfolio has no group, or none with their symbols, whose quotes could value them")
	}
	v := p.view
	if p.elsewhere {
		v = p.parent.view
	}
	if days := v.Days(); len(days) > figures.MaxLate && s.Day < days[len(days)-1-figures.MaxLate].Day {
		when := s.Day.String()
		if !s.Time.IsZero() {
			when = "their time, " + s.Time.Format(time.RFC3339) + ","
		}
		return fmt.Errorf(leftOut+"too late: %s is more than %d trading days before %s", when, figures.MaxLate, v.Latest())
	}
	return nil
}

// checkHoldings names what no quote will ever value.
func (p *portfolio) checkHoldings(h *figures.Holdings) (err error) {
	foreign, unconverted := holdings.Check(p.view.View, p.owners[0], h)
	if foreign != nil {
		err = fmt.Errorf("the portfolio's groups have no symbol %s, so that part of the holdings is unpriced", text.Some(foreign))
	}
	if unconverted != nil {
		err = errors.Join(err, fmt.Errorf("no pairs in the portfolio's groups give a rate into %s for %s, so that is unpriced",
			p.Currency, text.Some(unconverted)))
	}
	return err
}

// restate notes a statement that is new to the portfolio. It returns the first day whose
// past that changes, or 0 if the view has yet to reach it.
func (p *portfolio) restate(s holdings.Statement) bars.Day {
	day, v := s.Day, p.view
	if !s.Time.IsZero() {
		day = market.DayOf(&p.grid.Calendar, s.Time)
	}
	if s.Time.After(v.CloseBefore(day)) {
		p.forgetForecasts(day + 1) // a trade leaves its own day's opening holdings as they were
	} else {
		p.forgetForecasts(day)
	}
	if v.Fresh() || p.behind() || day > v.Latest() || (day > v.LastClosed() && s.Time.After(v.Now())) {
		return 0
	}
	p.valuation, p.restated = nil, v.Open() != nil
	return day
}

// revalue applies holdings that came late to the days that they hold for. Its error names
// the symbols that had no price on one of them. fromStart says that they came with no time.
func (b *Books) revalue(p *portfolio, changed *effect, from bars.Day, fromStart bool) (err error) {
	p.revalueClosed(changed, from)
	for _, day := range p.view.Recent() {
		if day.Day < from || !day.Closed || err != nil {
			continue
		}
		if names := p.valuationOn(day.Day).Unquoted(); names != nil {
			err = fmt.Errorf("%s had no price on %s, so the P&L leaves that out", text.Some(names), day.Day)
		}
	}
	open := p.view.Open()
	if open == nil {
		return err
	}
	before := p.desk().edit(open.Day).Traded
	v := p.latest()
	p.record(v)
	running := p.view.Now().After(open.Start) // a file's holdings follow the opening prices
	if fromStart && running && !math.IsNaN(before) && before != v.Traded {
		b.out.Warn(p.view.Now(), fmt.Sprintf(
			`portfolio %q: holdings with no "time" are taken to have held since %s began, `+
				`which changes its P&L so far from %s to %s; `+
				`give a trade its "time"`, p.Name, open.Day, text.Money(before, p.Currency), text.Money(v.Traded, p.Currency)))
	}
	return err
}

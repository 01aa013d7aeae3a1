// Package book is the fold of portfolios. The market's days, the models' forecasts, desks'
// messages and clock marks go in, and portfolios' reports and alerts come out. It has no
// clock, network, file, logger or goroutine.
package book

import (
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/calibrate"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Output is where the books report.
type Output interface {
	// Reach says that a message has brought the fold to a time.
	Reach(now time.Time)
	// WantsReports says whether a call of Report would be of any use.
	WantsReports() bool
	Report(*Report)
	// Review brings a VaR's standing alerts up to date with what is wrong with it now.
	Review(standing *alerts.Book, now time.Time, day bars.Day, findings []alerts.Finding)
	Warn(now time.Time, text string)
	// Passed says that time has moved on, where there are no bars to show it.
	Passed(now time.Time)
}

// Books holds the portfolios that run together. It is not safe for concurrent use.
type Books struct {
	group config.Group
	grid  *bars.Grid
	out   Output

	all    []*portfolio
	byName map[string]*portfolio
	models []modelState

	// markets are the last closed days. closed is the latest of them or, with no quotes,
	// the latest day for which any desk has sent a result.
	markets markets
	closed  bars.Day
	breadth Breadth
}

// New returns the books of a group, which have seen nothing. models describes the group's models.
func New(group config.Group, grid *bars.Grid, models []Model, out Output) *Books {
	b := &Books{group: group, grid: grid, out: out, byName: map[string]*portfolio{}}
	for _, model := range models {
		b.models = append(b.models, modelState{
			Model: model, errors: calibrate.NewPortfolios(model.Window, calibrationKeys(group)),
		})
	}
	places := map[string]int{}
	for i, symbol := range group.Symbols {
		places[bars.Key(symbol)] = i
	}
	for _, settings := range group.Portfolios {
		p := b.newPortfolio(settings, places)
		b.all = append(b.all, p)
		b.byName[settings.Name] = p
	}
	return b
}

// Empty reports whether there is no portfolio.
func (b *Books) Empty() bool { return len(b.all) == 0 }

// quoted reports whether there are quotes, whose bars then tell the time.
func (b *Books) quoted() bool { return len(b.group.Symbols) > 0 }

// Awaits reports whether the market has yet to close a day.
func (b *Books) Awaits(day bars.Day) bool { return b.markets == nil || b.closed != day }

// Value marks each portfolio to the market at now, which may close the day. forecasts are
// those of the models of days, for that day.
func (b *Books) Value(market *Market, forecasts []Forecast, now time.Time, closes bool) {
	if closes {
		if b.grid.Daily() {
			market.Implied = b.breadth.Close(market.Move)
		}
		b.markets.add(*market)
		b.closed = market.Day
	}
	for _, p := range b.all {
		b.forecast(p, market.Day, forecasts)
		p.value(market, closes)
		if closes {
			p.passDay(market.Day)
			b.warnOfUnpriced(p, now)
		}
		b.report(p, now, market.Day, false)
		b.review(p, now, market.Day)
	}
}

// warnOfUnpriced names the positions that have newly lost their price.
func (b *Books) warnOfUnpriced(p *portfolio, now time.Time) {
	if names := p.newlyUnpriced(); names != nil {
		b.out.Warn(now, fmt.Sprintf("portfolio %q: %s had no price today, so the P&L leaves that out", p.Name, text.Some(names)))
	}
}

func (b *Books) review(p *portfolio, now time.Time, day bars.Day) {
	for _, t := range p.trackers {
		b.out.Review(&t.alerts, now, day, p.findings(t))
	}
}

// NextMark returns when a clock mark would next find a desk silent, or zero.
func (b *Books) NextMark() (next time.Time) {
	for _, p := range b.all {
		next = period.Earliest(next, p.silentAt())
	}
	return next
}

// Mark takes a clock mark, which stands in for a closing bar where there are no quotes.
func (b *Books) Mark(now time.Time) {
	b.out.Reach(now)
	for _, p := range b.all {
		if due := p.silentAt(); !due.IsZero() && !now.Before(due) {
			b.passDay(p, now, b.grid.Day(due))
		}
	}
	b.out.Passed(now)
}

// passDay tells a portfolio that a day is over, which may show that its desk is silent.
func (b *Books) passDay(p *portfolio, now time.Time, day bars.Day) {
	if p.passDay(day) {
		b.review(p, now, day)
	}
}

package book

import (
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/market"
)

// This file takes the groups' bars through the views to the portfolios. A group is known by
// its index among Settings.Markets.

// LivePatience is the longest that a live feed waits for another group.
const LivePatience = market.LivePatience

// Bar takes a group's bar. forecasts are those of its models of days, for the bar's day.
func (b *Books) Bar(group int, bar *bars.Bar, forecasts []Forecast) {
	var shared *market.Bar
	for _, v := range b.views {
		if v.groups[group] < 0 {
			continue
		}
		if shared == nil {
			shared = market.NewBar(bar, 0, b.Markets[group].Differences())
		}
		own := *shared
		own.Group = v.groups[group]
		if changed := v.Add(&own); changed != 0 {
			b.takeLateBar(v, changed)
		}
		b.advance(v, forecasts, false)
	}
}

// Settle says that no more of a group's bars will end at or before t. live says that its
// quotes are arriving as they are made.
func (b *Books) Settle(group int, t time.Time, live bool, forecasts []Forecast) {
	for _, v := range b.views {
		if v.groups[group] >= 0 {
			v.Settle(v.groups[group], t, live)
			b.advance(v, forecasts, false)
		}
	}
}

// Adjust replaces a group's splits, dividends and rolls.
func (b *Books) Adjust(group int, adjustments []bars.Adjustment) {
	for _, v := range b.views {
		if v.groups[group] >= 0 {
			v.Adjust(v.groups[group], adjustments)
			v.forgetOutlooks()
		}
	}
}

// Flush ends the input, so that no bar or message waits any longer.
func (b *Books) Flush() {
	for _, v := range b.views {
		b.advance(v, nil, true)
	}
	b.EndWaiting()
}

// EndWaiting takes the figures that wait for bars, as at the end of a history that has no more.
func (b *Books) EndWaiting() {
	for _, v := range b.views {
		for _, p := range v.portfolios {
			b.deliver(p, len(p.waiting))
		}
	}
}

// advance takes a view's portfolios through each step that is ready.
func (b *Books) advance(v *view, forecasts []Forecast, flush bool) {
	for {
		step, ready := v.Next(flush)
		if !ready {
			return
		}
		b.out.Reach(step.Time)
		if step.Closes {
			v.forgetAfter(step.Day.Day)
		}
		for _, p := range v.portfolios {
			b.step(p, step, forecasts)
		}
		for _, p := range v.portfolios {
			b.deliver(p, p.dueAfter(step))
		}
		if !b.beside() {
			b.out.Passed(step.Time)
		}
	}
}

// step marks a portfolio to the market.
func (b *Books) step(p *portfolio, step market.Step, forecasts []Forecast) {
	if p.hasHadStep(step) {
		p.valuation = nil
		return
	}
	day := step.Day.Day
	if p.valuation.Follows(step.Day) {
		p.valuation.Step(step)
	} else {
		p.valuation = p.value(step.Day)
	}
	b.deliver(p, p.dueBefore(day))
	b.forecast(p, day, forecasts)
	p.record(p.valuation)
	if step.Closes {
		p.passDay(day)
		b.warnOfUnpriced(p, step.Time)
		p.forgetHoldings()
	}
	b.report(p, step.Time, day, false)
	if step.Closes {
		b.fileDays(p, step.Time, []bars.Day{day})
	}
	b.review(p, step.Time, day, false)
}

// takeLateBar corrects the closed days that a bar came too late for. An open day is valued
// again at its next step.
func (b *Books) takeLateBar(v *view, from bars.Day) {
	if from <= v.LastClosed() {
		v.forgetOutlooks()
	}
	if recent := v.Recent(); from < recent[0].Day || from > v.LastClosed() {
		return
	}
	for _, p := range v.portfolios {
		b.correct(p, from, v.Now())
	}
}

// correct values a portfolio's closed days again, from the given one on, and reports those that change.
func (b *Books) correct(p *portfolio, from bars.Day, now time.Time) {
	var changed effect
	p.revalueClosed(&changed, from)
	for _, day := range changed.days {
		b.report(p, now, day, changed.corrects)
	}
	if changed.days != nil {
		b.fileDays(p, now, changed.days)
		b.review(p, now, p.today(), true)
	}
}

// warnOfUnpriced names the holdings that have newly lost their price.
func (b *Books) warnOfUnpriced(p *portfolio, now time.Time) {
	names := p.valuation.Unseen().Unpriced
	if !slices.Equal(names, p.warned) && names != nil {
		b.out.Warn(now, fmt.Sprintf("portfolio %q: %s had no price today, so the P&L leaves that out", p.Name, text.Some(names)))
	}
	p.warned = names
}

// Past is what a group has stored of its bars.
type Past struct {
	// Bars are in order of time, and have their prices.
	Bars []bars.Bar
	// Settled is the time at or before which no more will end.
	Settled time.Time
}

// Warm gives the views that have seen nothing the past of their groups, and values no portfolio.
func (b *Books) Warm(past func(group int) Past) {
	for _, v := range b.views {
		if !v.Fresh() {
			continue
		}
		var all []*market.Bar
		settled := make([]time.Time, len(v.Groups))
		for group, index := range v.groups {
			if index < 0 {
				continue
			}
			stored := past(group)
			settled[index] = stored.Settled
			for i := range stored.Bars {
				all = append(all, market.NewBar(&stored.Bars[i], index, v.Groups[index].Differences()))
			}
		}
		v.Warm(all, settled)
		v.forgetOutlooks()
	}
}

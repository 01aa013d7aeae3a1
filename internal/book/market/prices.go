package market

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// Prices is a view's market at one time of a day. A price that is not known is NaN.
type Prices struct {
	Time time.Time
	// Now holds the latest prices, and Close those of the last close on today's terms.
	Now, Close []float64
	// Move is what a position of 1 in money has made: a simple return, or a change in level.
	Move []float64

	view *View
	day  bars.Day
	// returns and gaps are the day's sums, and moved says which symbols have had either.
	returns, gaps []float64
	moved         []bool
	// traded says which groups have had a bar today.
	traded  []bool
	lastBar []time.Time
	// stale is a cache.
	stale []bool
}

// AtStart returns a recent day's prices before its first bar, for the caller to advance.
func (v *View) AtStart(d *Day) *Prices {
	n := len(v.Symbols)
	p := &Prices{
		Time: d.Since, Now: slices.Clone(d.carried.prices), Move: make([]float64, n), view: v, day: d.Day,
		returns: make([]float64, n), gaps: make([]float64, n), moved: make([]bool, n),
		traded: make([]bool, len(v.Groups)), lastBar: slices.Clone(d.carried.lastBar),
	}
	for group, adjustments := range v.adjustments {
		for _, a := range adjustments {
			price := &v.Of(group, p.Now)[a.Symbol]
			if a.Day > d.carried.day && a.Day <= d.Day {
				*price = *price*a.Factor + a.Shift
			}
		}
	}
	p.Close = slices.Clone(p.Now)
	return p
}

// Prices returns a recent day's latest. The caller must not change them.
func (v *View) Prices(d *Day) *Prices {
	if d.prices != nil {
		return d.prices
	}
	d.prices = v.AtStart(d)
	for step := range d.Steps() {
		d.prices.Advance(step[0].Time, step)
	}
	if d.Closed && d.prices.Time.Before(d.End) {
		d.prices.Advance(d.End, nil)
	}
	return d.prices
}

// forgetPrices works the prices out again, from the day with the given index on.
func (v *View) forgetPrices(from int) {
	v.Revision++
	first := max(from, len(v.days)-len(v.Recent()))
	for i := first; i < len(v.days); i++ {
		d := v.days[i]
		d.prices = nil
		if i > first && d.carried.day == v.days[i-1].Day {
			d.carried = v.Prices(v.days[i-1]).carry(d.carried.day)
		}
	}
}

// Advance takes the bars that end at t. It reports whether a price at the last close has changed.
func (p *Prices) Advance(t time.Time, step []*Bar) (rebased bool) {
	p.Time, p.stale = t, nil
	for _, bar := range step {
		p.traded[bar.Group], p.lastBar[bar.Group] = true, bar.Time
		first, levels := p.view.offsets[bar.Group], p.view.Groups[bar.Group].Differences()
		for k, moved := range bar.Moved {
			if moved {
				p.move(first+k, bar, k, levels)
			}
		}
		for k, price := range p.onTodaysTerms(bar) {
			if !math.IsNaN(price) && p.quote(first+k, price, levels) {
				rebased = true
			}
		}
	}
	return rebased
}

// onTodaysTerms returns a bar's prices. Under another calendar the bar's own day may lie on
// the other side of an adjustment, which is then made or undone.
func (p *Prices) onTodaysTerms(bar *Bar) []float64 {
	if bar.Day == p.day || bar.Price == nil {
		return bar.Price
	}
	prices := slices.Clone(bar.Price)
	for _, a := range p.view.adjustments[bar.Group] {
		price := &prices[a.Symbol]
		switch {
		case bar.Day < a.Day && a.Day <= p.day:
			*price = *price*a.Factor + a.Shift
		case p.day < a.Day && a.Day <= bar.Day:
			*price = (*price - a.Shift) / a.Factor
		}
	}
	return prices
}

func (p *Prices) move(i int, bar *Bar, k int, level bool) {
	p.moved[i] = true
	p.returns[i] += bar.Return[k]
	if bar.Gap != nil {
		p.gaps[i] += bar.Gap[k]
	}
	p.Move[i] = p.returns[i] + p.gaps[i]
	if !level {
		p.Move[i] = math.Expm1(p.Move[i])
	}
}

// quote takes a symbol's price. A first price, or one after a hole, does not follow from the
// close by the day's moves; the close is then restated, since that jump is no one day's.
func (p *Prices) quote(i int, price float64, level bool) (rebased bool) {
	const roundoff = 1e-9
	implied := price / (1 + p.Move[i])
	if level {
		implied = price - p.Move[i]
	}
	p.Now[i] = price
	if math.Abs(implied-p.Close[i]) <= roundoff*(math.Abs(price)+math.Abs(implied)) {
		return false
	}
	p.Close[i] = implied
	return true
}

func (p *Prices) carry(day bars.Day) carried {
	return carried{day: day, prices: slices.Clone(p.Now), lastBar: slices.Clone(p.lastBar)}
}

// Quoted reports whether a symbol has moved today, or stands still only because its market is shut.
func (p *Prices) Quoted(symbol int) bool {
	return p.moved[symbol] || (!p.traded[p.view.Symbols[symbol].Group] && !math.IsNaN(p.Now[symbol]))
}

// Stale says which groups have had no bar for longer than they may, in their trading hours.
func (p *Prices) Stale() []bool {
	if p.stale == nil {
		p.stale = make([]bool, len(p.lastBar))
		for group, last := range p.lastBar {
			g := &p.view.Groups[group]
			p.stale[group] = !p.view.followsGroup() && (last.IsZero() || g.Grid.Add(last, g.StaleAfter).Before(p.Time))
		}
	}
	return p.stale
}

package detect

import (
	"cmp"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/archive"
	"github.com/pitwatch/pitwatch/monitor/internal/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Alarm is the day's alarm. At each bar it sets the day so far against the
// forecast for the whole day, one symbol at a time and as a basket. It takes no
// calibrated or conditional score, and knows of no other detector, so none of
// those can hide a large move.
type Alarm struct {
	symbols []string
	grid    *bars.Grid
	// single and together are in standard deviations of the day's move.
	single, together, surge limits

	events
	// shockLevel and surgeLevel are today's highest statistics over their limits.
	shockLevel, surgeLevel float64

	// basket is a cache, for basketDay's forecast basketOf.
	basket    basket
	basketOf  *volmodel.Forecast
	basketDay bars.Day
}

// SoFar is one symbol's day so far.
type SoFar struct {
	// Move is NaN until there is one, and Gap is the part of it that came in gaps.
	Move, Gap float64
	// Variance is the realized variance, without the gaps.
	Variance float64
}

const (
	// A group above smallGroup also has a basket, with half of the share.
	smallGroup = 4
	// Real returns have tails like a power of 3 to 4 (Gopikrishnan and others 1998),
	// so in a larger group the limit of one symbol grows as this root of the size.
	tailIndex = 3.5
	// A move is critical at this multiple of its limit.
	criticalMove = 1.5
)

// NewAlarm returns the alarm of a model of days.
func NewAlarm(symbols []string, grid *bars.Grid, b Budget) *Alarm {
	n, rate := float64(len(symbols)), b.shock/2 // for each side
	if !grid.Daily() {
		rate /= 2 // a path passes a limit twice as often as it ends beyond it
	}
	a := &Alarm{symbols: symbols, grid: grid, surge: b.tail(b.surge / n)}
	move := func(rate, widen float64) limits {
		limit := widen * b.move(rate)
		return limits{limit, criticalMove * limit}
	}
	if a.single = move(rate/n, 1); n > smallGroup {
		a.single = move(rate/2/smallGroup, math.Pow(n/smallGroup, 1/tailIndex))
		a.together = move(rate/2, 1)
	}
	return a
}

// Test looks at the day so far. closes says that no bar of it is to come.
func (a *Alarm) Test(today period.Period, closes bool, f *volmodel.Forecast, symbols []SoFar) {
	a.Expire(today.Day - 1)
	if a.shockLevel, a.surgeLevel = 0, 0; f == nil {
		return
	}
	e := event{day: today.Day, until: today.Day, signal: signal{since: today.Start}}
	lasting := e
	if closes {
		lasting.until = a.grid.Next(today.Day) // or it would resolve as it fires
	}
	for i, s := range symbols {
		if !f.Covers(i) || math.IsNaN(s.Move) {
			continue
		}
		size := (s.Move - f.Mean[i]) / f.Volatility[i]
		a.check(&a.shockLevel, lasting.of(shock, i, size, s), score(f, f.Shape[i], size), a.single)
		if f.Spread != nil {
			// The sum only grows, so looking at every bar costs no false alarms. A large
			// gap is one move and no surge, so it counts as a usual day at the most.
			ratio := math.Sqrt(s.Variance+min(s.Gap*s.Gap, f.Volatility[i]*f.Volatility[i])) / f.Volatility[i]
			a.check(&a.surgeLevel, e.of(surge, i, ratio, s), math.Log(ratio)/f.Spread[i]+f.Spread[i], a.surge)
		}
	}
	if a.together.warning > 0 && f.Joint() {
		a.testBasket(lasting, f, symbols)
	}
}

// score returns the size of a standardized move as a normal score. The mixture of
// a model of realized volatility is not used: its tails are the days that the
// alarm is for.
func score(f *volmodel.Forecast, shape volmodel.Density, size float64) float64 {
	if f.Spread == nil {
		size = shape.Score(size)
	}
	return math.Abs(size)
}

func (e event) of(k kind, symbol int, size float64, s SoFar) event {
	e.kind, e.symbol, e.size, e.move, e.gap = k, symbol, size, s.Move, s.Gap
	return e
}

func (a *Alarm) check(level *float64, e event, statistic float64, l limits) {
	if *level = max(*level, statistic/l.warning); statistic >= l.warning {
		e.statistic, e.threshold, e.critical = statistic, l.warning, statistic >= l.critical
		a.raise(e)
	}
}

// testBasket names the symbols that went with the basket, the furthest first.
func (a *Alarm) testBasket(e event, f *volmodel.Forecast, symbols []SoFar) {
	if a.basketOf != f || a.basketDay != e.day {
		a.basket, a.basketOf, a.basketDay = newBasket(f), f, e.day
	}
	parts, sum := make([]float64, len(symbols)), 0.0
	var order []int
	for i, s := range symbols {
		if w := a.basket.weights[i]; w != 0 && !math.IsNaN(s.Move) {
			parts[i], order = w*(s.Move-f.Mean[i]), append(order, i)
			sum += parts[i]
		}
	}
	if !(a.basket.volatility > 0) {
		return
	}
	size := sum / a.basket.volatility
	statistic := score(f, a.basket.shape, size)
	if a.shockLevel = max(a.shockLevel, statistic/a.together.warning); statistic < a.together.warning {
		return
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(parts[j]*sum, parts[i]*sum) })
	e.scope = alerts.Together
	for _, i := range order {
		if parts[i]*sum >= sum*sum/float64(2*len(order)) { // at least half of the average
			a.check(&a.shockLevel, e.of(shock, i, size, symbols[i]), statistic, a.together)
		}
	}
}

// Findings returns the alarms that stand. Each day's is an alert of its own.
func (a *Alarm) Findings() (findings []alerts.Finding) {
	for _, e := range a.events {
		f := e.finding(a.symbols)
		f.Scope, f.Occasion = cmp.Or(e.scope, alerts.SinceClose), e.day.String()
		if f.Gap = e.gap; a.grid.Daily() {
			f.Gap = e.move
		}
		findings = append(findings, f)
	}
	return findings
}

// Archive saves or restores the alarm's state.
func (a *Alarm) Archive(c *archive.Codec) {
	a.events.archive(c, len(a.symbols), true)
	c.Float(&a.shockLevel, &a.surgeLevel)
}

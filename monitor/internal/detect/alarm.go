package detect

import (
	"cmp"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Alarm detects shocks and surges within a day. At each bar it compares the day so far
// with the forecast for the whole day, for each symbol and for the group as a basket. It
// uses no calibrated or conditional score and no other detector, so none of those can
// hide a large move.
type Alarm struct {
	symbols []string
	grid    *bars.Grid
	// single and together are in standard deviations of the day's move.
	single, together, surge limits

	// usual holds a slow average of each symbol's log forecast volatility, over days.
	usual, days []float64
	today       bars.Day

	events
	// shockLevel and surgeLevel are today's highest statistics over their limits.
	shockLevel, surgeLevel float64

	// basket is a cache, for basketDay's forecast basketOf.
	basket    basket
	basketOf  *volmodel.Forecast
	basketDay bars.Day
}

// surges is the surge's entry in the table of detectors. It tests nothing, because only
// Alarm sees the bars within a day.
type surges struct{ stateless }

func newSurges(int, share) detector                { return surges{} }
func (surges) test(*Detectors, *Observation, *row) {}
func (surges) kinds() []kind                       { return []kind{surge} }

// SoFar is one symbol's day so far.
type SoFar struct {
	// Move is NaN until there is one, and Gap is the part of it that came in gaps.
	Move, Gap float64
	// Variance is the realized variance, without the gaps.
	Variance float64
}

const (
	// Real returns have power-law tails with an index of 3 to 4. So in a group larger than
	// smallGroup, one symbol's limit grows as the size of the group to the power 1/tailIndex.
	tailIndex, smallGroup = 3.5, 4
	// A move is critical at this multiple of its limit.
	criticalMove = 1.5
)

// NewAlarm returns the alarm of a daily model. If anchored is set, each forecast volatility
// is drawn toward its long-run level, and otherwise it is used as it is.
func NewAlarm(symbols []string, grid *bars.Grid, b Budget, anchored bool) *Alarm {
	moves := b[rowOf("shock")]
	sums := b[rowOf("surge")]
	n := float64(len(symbols))
	rate := moves.rate / 2 // for each side
	if !grid.Daily() {
		rate /= 1.5 // a day's bars pass a limit about this much more often than its close does
	} else if anchored {
		rate /= 1.6 // and so does a move over a volatility that daily returns estimate
	}
	a := &Alarm{symbols: symbols, grid: grid, surge: sums.tail(sums.rate / n)}
	if anchored {
		a.usual, a.days = make([]float64, len(symbols)), make([]float64, len(symbols))
	}
	move := func(rate, widen float64) limits {
		limit := widen * moves.tail(rate).warning
		return limits{warning: limit, critical: criticalMove * limit}
	}
	if n > 1 {
		rate /= 2 // half is the basket's
		a.together = move(rate, 1)
	}
	a.single = move(rate/min(n, smallGroup), math.Pow(max(1, n/smallGroup), 1/tailIndex))
	return a
}

// Inherit returns old on a's grid, whose holidays may differ.
func (a *Alarm) Inherit(old *Alarm) *Alarm {
	old.grid = a.grid
	return old
}

// Test looks at the day so far. closes says that no bar of it is to come.
func (a *Alarm) Test(today period.Period, closes bool, f *volmodel.Forecast, symbols []SoFar) {
	a.Expire(today.Day - 1)
	a.shockLevel, a.surgeLevel = 0, 0
	if f == nil {
		return
	}
	if a.today != today.Day {
		a.today = today.Day
		a.learn(f)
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
		statistic := score(f, f.Shape[i], size*a.anchorFactor(f, i))
		if claim := f.Claim(i); claim != nil {
			statistic = math.Abs(claim.Locate(s.Move).Least)
		}
		a.check(&a.shockLevel, lasting.of(shock, i, size, s), statistic, a.single)
		if f.Spread != nil {
			// The sum only grows, so looking at every bar costs no false alarms. A large
			// gap is one move and no surge, so it counts as a usual day at the most.
			ratio := math.Sqrt(s.Variance+min(s.Gap*s.Gap, f.Volatility[i]*f.Volatility[i])) / f.Volatility[i]
			surprise := math.Log(ratio)/f.Spread[i] + f.Spread[i]
			a.check(&a.surgeLevel, e.of(surge, i, ratio, s), surprise, a.surge)
		}
	}
	if a.together.warning > 0 && f.Joint() {
		a.testBasket(lasting, f, symbols)
	}
}

func (a *Alarm) learn(f *volmodel.Forecast) {
	const decay = 0.992
	for i := range a.usual {
		if f.Covers(i) {
			a.days[i]++
			a.usual[i] += max(1/a.days[i], 1-decay) * (math.Log(f.Volatility[i]) - a.usual[i])
		}
	}
}

// anchorFactor returns the factor that scales a standardized move: above 1 when volatility is
// high, and below 1 when it is low. It draws the forecast part of the way to its usual level,
// so that a forecast which a crash has just raised does not make the next crash look ordinary.
func (a *Alarm) anchorFactor(f *volmodel.Forecast, symbol int) float64 {
	if a.usual == nil || a.days[symbol] == 0 {
		return 1
	}
	const pull = 0.3 // chosen on the markets of docs/evidence.md
	return math.Exp(pull * (math.Log(f.Volatility[symbol]) - a.usual[symbol]))
}

// score returns the size of a standardized move as a normal score. A model of realized
// volatility is scored as a normal, because the fat tails of its mixture would excuse
// the very days that the alarm is for.
func score(f *volmodel.Forecast, shape volmodel.Density, size float64) float64 {
	if f.Spread == nil {
		size = shape.Score(size)
	}
	return math.Abs(size)
}

// of returns a copy of the event, filled in for one symbol.
func (e event) of(k kind, symbol int, size float64, s SoFar) event {
	e.kind = k
	e.symbol = symbol
	e.size = size
	e.move = s.Move
	e.gap = s.Gap
	return e
}

// check raises e if the statistic has reached its limit, and keeps the highest level.
func (a *Alarm) check(level *float64, e event, statistic float64, l limits) {
	*level = max(*level, statistic/l.warning)
	if statistic >= l.warning {
		e.statistic = statistic
		e.threshold = l.warning
		e.critical = statistic >= l.critical
		a.raise(len(a.symbols), e)
	}
}

// testBasket names the symbols that went with the basket, the furthest first.
func (a *Alarm) testBasket(e event, f *volmodel.Forecast, symbols []SoFar) {
	if groupsize.Large(len(symbols)) {
		a.basket = newMarketBasket(f, symbols)
	} else if a.basketOf != f || a.basketDay != e.day {
		a.basket = newBasket(f)
		a.basketOf = f
		a.basketDay = e.day
	}
	parts := make([]float64, len(symbols))
	sum := 0.0
	anchored := 0.0
	var order []int
	for i, s := range symbols {
		if w := a.basket.weights[i]; w != 0 && !math.IsNaN(s.Move) {
			parts[i] = w * (s.Move - f.Mean[i])
			order = append(order, i)
			sum += parts[i]
			anchored = anchored + parts[i]*a.anchorFactor(f, i)
		}
	}
	if !(a.basket.volatility > 0) {
		return
	}
	size := sum / a.basket.volatility
	statistic := score(f, a.basket.shape, anchored/a.basket.volatility)
	a.shockLevel = max(a.shockLevel, statistic/a.together.warning)
	if statistic < a.together.warning {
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
		f.Scope = cmp.Or(e.scope, alerts.SinceClose)
		f.Occasion = e.day.String()
		f.Gap = e.gap
		if e.scope == alerts.Together && groupsize.Large(len(a.symbols)) {
			f.Among = len(a.symbols)
		}
		if a.grid.Daily() {
			f.Gap = e.move
		}
		findings = append(findings, f)
	}
	// On a day when the market has moved, its leaders speak for the symbols.
	shared := map[string]bool{}
	for _, f := range findings {
		shared[f.Occasion] = shared[f.Occasion] || f.Among > 0
	}
	findings = slices.DeleteFunc(findings, func(f alerts.Finding) bool { return shared[f.Occasion] && f.Among == 0 })
	return findings
}

// Archive saves or restores the alarm's state.
func (a *Alarm) Archive(c *archive.Codec) {
	a.archiveEvents(c, len(a.symbols), true)
	c.Float(&a.shockLevel, &a.surgeLevel)
	c.Floats(a.usual, a.days)
	c.Int64((*int64)(&a.today))
}

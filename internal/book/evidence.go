package book

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// If a VaR is high enough, a period's variance over the one that the VaR implies has
// a mean of at most 1. Staking a share b on that ratio y pays 1 + b (y - 1), which is
// then at best a fair bet whatever the distribution.
// So a CUSUM of the log payoffs stays low until the VaR is too low.

// source is what a bet is on.
type source int

const (
	realized   source = iota // the positions' realized variance
	squared                  // the square of the P&L
	exceptions               // whether the loss passed the VaR
	sources
)

// bets are tuned to a mild and a gross fault on each source.
var bets = [...]struct {
	source
	stake float64
}{{realized, 0.5}, {realized, 0.9}, {squared, 0.2}, {squared, 0.4}, {exceptions, 0.04}}

// boldest returns the largest stake of the bets on a source.
func (s source) boldest() (stake float64) {
	for _, bet := range bets {
		if bet.source == s {
			stake = max(stake, bet.stake)
		}
	}
	return stake
}

// caps bound y, so that one day is not a lasting fault.
var caps = [sources]float64{4, 9, 100}

// onceAYear is a limit that a true daily VaR passes under once a year. It was chosen on
// the books and the simulated desks of docs/evidence.md.
const onceAYear = 3.3

// recovered is the relief that ends an alert, and was chosen as onceAYear was.
var recovered = [sources]float64{5, 2.2, 2.2}

// relief is what a y says against an alert: the loss of the boldest bet. A realized
// variance is too steady for that, since a bet on a mended VaR would about break even
// for months.
func (s source) relief(y float64) float64 {
	if s == realized {
		return nearEnough - y
	}
	return -payoff(s.boldest(), y)
}

// outcome is a period's y from each source, or NaN.
type outcome struct {
	y [sources]float64
	// market is the y that the rest of the group suggests, if it is above 0.
	market float64
	// alone says that this is a day whose P&L is all that is known of its variance.
	alone bool
	start time.Time
	sample
}

// lean is the evidence that the market adds or takes away. A true VaR may differ from
// the market's for months, so this is never summed and cannot fire alone: it only
// spends the false alarms on the days when an alert is likely to be right.
func (o outcome) lean(s source) float64 {
	const slope, neutral, most = 2, 0.3, 1.5
	if s != squared || !(o.market > 0) { // the market knows nothing of tails
		return 0
	}
	return min(max(slope*(math.Log(o.market)-neutral), -most), most)
}

// run is one CUSUM since it was last zero.
type run struct {
	sum float64
	// total adds up the variance ratios of its periods.
	periods, total float64
	since          time.Time
}

// evidence is the case against a VaR. It is a value, so that a day that may yet be
// corrected can be tried on a copy.
type evidence struct {
	runs [len(bets)]run
	// While standing, lead is the strongest run so far, and is on the source by. If only
	// the outlook has warned, lead holds its forecast and has no sum.
	standing bool
	lead     run
	by       source
	recovery float64
	// relapses counts the alerts that have fired, each fading over about a year.
	relapses float64
	scatter  scatter
	outlook  outlook
}

func payoff(stake, y float64) float64 { return math.Log1p(stake * (y - 1)) }

// capped returns the y that are bet on, allowing for the tails that the days before show.
func (e *evidence) capped(o outcome) [sources]float64 {
	for s, most := range caps {
		o.y[s] = min(o.y[s], most)
	}
	if o.variance > 0 {
		o.y[realized] *= square(e.scatter.fatness(o.sample))
	}
	return o.y
}

// add takes a whole period.
func (e *evidence) add(o outcome, limit float64) {
	defer e.scatter.add(o.sample)
	const fading = 0.996
	capped := e.capped(o)
	e.relapses *= fading
	if o.alone {
		e.outlook.add(capped[squared], o, limit)
	}
	if e.standing && e.recovers(o, capped) {
		*e = evidence{relapses: e.relapses, scatter: e.scatter, outlook: e.outlook}
		return
	}
	e.stake(o, limit)
	if o.alone && !e.standing && e.outlook.warns(limit) {
		e.raise(run{periods: 1, total: e.outlook.next, since: e.outlook.since}, squared)
	}
}

// recovers counts a period against a standing alert, and reports whether that ends it.
func (e *evidence) recovers(o outcome, y [sources]float64) bool {
	if math.IsNaN(y[e.by]) {
		if !math.IsNaN(y[exceptions]) { // the day is all known, so the source has dried up
			e.by = squared
			if !math.IsNaN(y[realized]) {
				e.by = realized
			}
		}
		return false
	}
	e.recovery = max(0, e.recovery+e.by.relief(y[e.by]))
	enough, calm := recovered[e.by], true
	if o.alone && e.by == squared {
		const withOutlook = 1.5
		enough, calm = withOutlook, e.outlook.next < nearEnough
	}
	// A fault that keeps coming back is one fault, so each return takes longer to end.
	const perRelapse = 0.5
	return calm && e.recovery >= enough*(1+perRelapse*max(e.relapses-1, 0))
}

func (e *evidence) raise(lead run, by source) {
	e.lead = lead
	if !e.standing {
		e.standing, e.by = true, by
		e.relapses++
	}
}

// stake adds to the runs, and can only raise an alert. So it also serves for a day
// that is under way, whose realized variance can only grow.
func (e *evidence) stake(o outcome, limit float64) {
	const mostRatio = 25
	capped := e.capped(o)
	for i, bet := range bets {
		r, y, ratio := &e.runs[i], capped[bet.source], o.y[min(bet.source, squared)]
		if math.IsNaN(y) {
			continue
		}
		if r.periods == 0 {
			r.since = o.start
		}
		if math.IsNaN(ratio) {
			ratio = 1
		}
		r.sum, r.periods, r.total = r.sum+payoff(bet.stake, y), r.periods+1, r.total+min(ratio, mostRatio)
		if r.sum <= 0 {
			*r = run{}
		}
		if sum := r.sum + o.lean(bet.source); r.sum > 0 && sum >= limit && sum > e.lead.sum {
			e.raise(run{sum, r.periods, r.total, r.since}, bet.source)
		}
	}
}

// finding words the evidence against a VaR of the given size.
func (e *evidence) finding(valueAtRisk, limit float64) alerts.Finding {
	// Where exceptions are the evidence the variance may not show it, so claim little.
	size := max(math.Sqrt(e.lead.total/e.lead.periods), 1.1)
	statistic, threshold := e.lead.sum, limit
	if statistic == 0 {
		statistic, threshold = e.lead.total, tooLow
	}
	return alerts.Finding{
		Kind: alerts.VaRUnderstated, Since: e.lead.since, Statistic: round(statistic), Threshold: round(threshold),
		Critical: e.lead.sum >= limit+2*math.Ln10, Size: size, VaR: valueAtRisk, Amount: size * valueAtRisk,
	}
}

func round(x float64) float64 { return math.Round(100*x) / 100 }

func (r *run) archive(a *archive.Codec) {
	a.Float(&r.sum, &r.periods, &r.total)
	a.Time(&r.since)
}

func (e *evidence) archive(a *archive.Codec) {
	for i := range e.runs {
		e.runs[i].archive(a)
	}
	a.Bool(&e.standing)
	e.lead.archive(a)
	a.Index((*int)(&e.by), int(sources))
	a.Float(&e.recovery)
	if a.Since(2) {
		e.scatter.archive(a)
	}
	if a.Since(4) {
		a.Float(&e.relapses)
		e.outlook.archive(a)
	}
}

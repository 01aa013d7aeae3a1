package portfolio

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/volmodel"
)

const (
	maxLate = figures.MaxLate
	// openDays are judged afresh at each change. They cover those that can be corrected.
	openDays = 30
	// maxEntries leaves room for over a year of figures that are sent ahead.
	maxEntries = 700
)

// entry is one day. A figure that is not known is NaN.
type entry struct {
	day   bars.Day
	start time.Time
	// judged is the VaR that the day is held to.
	judged          Risk
	valueAtRisk, es Risks

	actual, hypothetical, theoretical, pit float64
	// positions is their P&L, variance its realized variance, and implied the one
	// that the group's breadth gives it.
	positions, variance, implied float64

	// final says that the day is over.
	final bool
	// peak is the largest loss seen during the day, and breachedOn the day on which a
	// loss was first known to have passed the VaR, or 0.
	peak       float64
	breachedOn bars.Day
}

func first(values ...float64) float64 {
	for _, v := range values {
		if !math.IsNaN(v) {
			return v
		}
	}
	return math.NaN()
}

func square(x float64) float64 { return x * x }

// claimed reports whether the day has a VaR, or a PIT in its place.
func (e *entry) claimed() bool { return !math.IsNaN(first(e.judged.Loss, e.pit)) }

// answered reports whether it has a P&L of any kind, or a PIT in its place.
func (e *entry) answered() bool { return !math.IsNaN(first(e.pnl(), e.pit)) }

func (e *entry) reported() bool { return !math.IsNaN(first(e.actual, e.hypothetical, e.pit)) }

// pnl is the actual result, or what stands in for it.
func (e *entry) pnl() float64 { return first(e.actual, e.hypothetical, e.positions) }

// clean is the result without fees and new trades, which a VaR is a forecast of.
func (e *entry) clean() float64 { return first(e.hypothetical, e.actual, e.positions) }

// share returns a P&L over the VaR. Without both, it goes by the desk's own PIT.
func (e *entry) share(pnl float64) float64 {
	if e.judged.Loss == 0 && pnl == 0 {
		return math.NaN() // a flat book
	}
	u := pnl / e.judged.Loss
	if math.IsNaN(u) && !math.IsNaN(e.pit) {
		u = -volmodel.Score(min(max(e.pit, 1e-4), 1-1e-4)) / volmodel.Score(e.judged.Level)
	}
	return min(max(u, -1e3), 1e3)
}

func (e *entry) outcome(s shape) outcome {
	nan := math.NaN()
	o, deviations := outcome{y: [sources]float64{nan, nan, nan}, start: e.start}, volmodel.Score(e.judged.Level)
	if e.judged.Loss > 0 {
		o.y[realized] = e.variance * square(s.realized*deviations/e.judged.Loss)
		o.market = e.implied * square(s.market*deviations/e.judged.Loss)
		if e.judged.Level <= farOut {
			o.sample = sample{e.variance / square(e.judged.Loss), e.share(e.positions), s.noise}
		}
	}
	u := e.share(e.clean())
	if !e.final || math.IsNaN(u) || (s.reported && !e.reported()) {
		return o
	}
	// Beside the realized variance, the P&L only has to catch what the positions miss.
	const backstop = 0.8
	if math.IsNaN(o.y[realized]) {
		o.y[squared] = square(s.squared * deviations * u)
		o.alone = !math.IsNaN(o.y[squared])
	} else if e.reported() {
		o.y[squared] = backstop * square(s.backstop*deviations*u)
	}
	if o.y[exceptions] = 0; u < -1 {
		o.y[exceptions] = 1 / e.judged.Level
	}
	return o
}

// ledger holds the days of one VaR, oldest first, and what they show.
type ledger struct {
	entries []entry
	// limit is the evidence that raises an alert.
	limit float64
	// noise is that of shape.
	noise float64
	// today is the latest day that the market has opened or that has a result.
	today bars.Day
	// settled is the evidence from the first entries, which can no longer change.
	settled  evidence
	nSettled int
	// begun is the first day with a VaR or a PIT, or 0.
	begun      bars.Day
	overstated bool

	// verdict is a cache of what the final days show, and is nil after a change.
	verdict *verdict
	// shapes is a cache too, for the first of the entries that are not settled.
	shapes []shape
}

func (l *ledger) find(day bars.Day) (int, bool) {
	return slices.BinarySearchFunc(l.entries, day, func(e entry, day bars.Day) int { return cmp.Compare(e.day, day) })
}

// get returns a day's entry, or nil. To change it, use open.
func (l *ledger) get(day bars.Day) *entry {
	if i, found := l.find(day); found {
		return &l.entries[i]
	}
	return nil
}

// open returns a day's entry, making it if need be. It is valid until the next call.
func (l *ledger) open(p period.Period) *entry {
	i, found := l.find(p.Day)
	if !found {
		nan := math.NaN()
		l.entries = slices.Insert(l.entries, i, entry{
			day: p.Day, start: p.Start, judged: Risks{}.judged(), actual: nan, hypothetical: nan, theoretical: nan, pit: nan, positions: nan, variance: nan, implied: nan,
		})
		if l.verdict = nil; i < l.nSettled {
			l.nSettled++
		}
	}
	l.shapes = l.shapes[:min(len(l.shapes), max(i+1-l.nSettled, 0))]
	return &l.entries[i]
}

// upTo returns how many entries are of the given day or before.
func (l *ledger) upTo(day bars.Day) int {
	i, _ := l.find(day + 1)
	return i
}

// advance notes a change in a day's entry. It moves today on if the day is under way.
func (l *ledger) advance(e *entry, underWay bool) {
	if e.claimed() && (l.begun == 0 || e.day < l.begun) {
		l.begun = e.day
	}
	if underWay && (e.day > l.today || l.today == 0) {
		if last := l.get(l.today); last != nil && last.reported() && !last.final {
			last.final, l.shapes = true, nil // no quote has closed it
		}
		l.today, l.verdict = e.day, nil
	}
	if e.breachedOn == 0 && e.breached() {
		e.breachedOn = l.today
	}
	if !e.final {
		return
	}
	l.verdict = nil
	for due := l.upTo(l.today) - openDays; l.nSettled < due; l.nSettled++ {
		old := &l.entries[l.nSettled]
		l.settled.add(old.outcome(l.shape(l.nSettled)), l.limit)
		old.valueAtRisk, old.es, l.shapes = nil, nil, l.shapes[1:]
	}
	gone := max(0, l.nSettled-basel.Days)
	l.entries, l.nSettled = l.entries[gone:], l.nSettled-gone
}

// loss returns the worst that is known of the day.
func (e *entry) loss() float64 {
	if e.reported() {
		return -min(e.pnl(), e.clean())
	}
	return max(e.peak, -e.positions)
}

func (e *entry) breached() bool { return e.loss() > e.judged.Loss }

func (l *ledger) archive(a *archive.Codec) {
	a.Index(&l.nSettled, 2*maxEntries)
	for i, e := range archive.Each(a, &l.entries, 2*maxEntries) {
		a.Int64((*int64)(&e.day))
		a.Time(&e.start)
		a.Bool(&e.final)
		if a.Float(&e.judged.Level, &e.judged.Loss, &e.actual, &e.hypothetical, &e.pit, &e.positions); i >= l.nSettled {
			a.Float(&e.theoretical, &e.variance, &e.peak)
			a.Int64((*int64)(&e.breachedOn))
			e.valueAtRisk.archive(a)
			e.es.archive(a)
			if a.Since(3) {
				a.Float(&e.implied)
			}
		}
		if !(e.judged.Level > 0 && e.judged.Level < 0.5) {
			a.Check(errors.New("a VaR's level is out of range"))
		}
	}
	l.nSettled = min(l.nSettled, len(l.entries))
	a.Int64((*int64)(&l.today), (*int64)(&l.begun))
	a.Bool(&l.overstated)
	l.settled.archive(a)
}

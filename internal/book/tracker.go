package book

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/volmodel"
)

const (
	// openDays is how many of the last days are tested afresh at each change.
	openDays = 30
	// maxAhead leaves room for over a year of figures that are sent ahead.
	maxAhead = 700
	// maxSettled bounds the older days of a desk that sends figures on few of them.
	maxSettled = 600
)

// tracker follows one VaR of a portfolio: its ledger, the test of its size, and its alerts.
type tracker struct {
	// model is empty for the desk's own VaR.
	model  string
	alerts alerts.Book
	// ofBars says that the VaR is of one bar. It then has no ledger, but only settled evidence.
	ofBars bool
	// barVaR is the latest such VaR.
	barVaR float64

	ledger *ledger.Ledger
	// today is the latest day that the market has opened or that has a result.
	today bars.Day
	// begun says that some day has had a VaR or a PIT.
	begun      bool
	overstated bool

	// limit is the evidence that raises an alert.
	limit float64
	// noise is the variance of the log of a normal day's realized variance.
	noise float64
	// settled is the evidence from the days up to settledThrough, which is not worked out again.
	settled        evidence
	settledThrough bars.Day

	// verdict is a cache of what the closed days show, and is nil after a change.
	verdict *verdict
	// shapes is a cache too, for the first of the entries that are not settled.
	shapes []shape
}

// settledDays returns how many of the first entries are settled.
func (t *tracker) settledDays() int {
	if t.settledThrough == 0 {
		return 0
	}
	return t.ledger.UpTo(t.settledThrough)
}

// edit returns a day's entry to be changed, making it if need be. Call advance afterwards.
func (t *tracker) edit(day bars.Day) *ledger.Entry {
	if t.ledger.Get(day) == nil {
		t.verdict = nil
	}
	e := t.ledger.Edit(day)
	t.forgetShapesAfter(day)
	return e
}

func (t *tracker) forgetShapesAfter(day bars.Day) {
	t.shapes = t.shapes[:min(len(t.shapes), max(t.ledger.UpTo(day)-t.settledDays(), 0))]
}

// enter puts a message's figures in the ledger.
func (t *tracker) enter(msg *figures.Message) (ledger.Change, error) {
	level := t.ledger.Level()
	change, err := t.ledger.Enter(msg)
	t.verdict = nil
	for _, day := range change.Days {
		t.forgetShapesAfter(day)
	}
	if t.ledger.Level() != level {
		t.shapes = nil
	}
	t.begun = t.begun || hasClaim(t.ledger.Get(msg.Day))
	return change, err
}

// claim takes the VaR that the tracker's model has for a day.
func (t *tracker) claim(day bars.Day, valueAtRisk float64) {
	if valueAtRisk > 0 {
		_, _ = t.enter(&figures.Message{Day: day, VaR: []figures.Risk{{Level: basel.Level, Loss: valueAtRisk}}}) // it is sound
		t.advance(day, false)
	}
}

// observeBar takes one bar's result, with the model's volatility and 1% VaR for it.
func (t *tracker) observeBar(start time.Time, pnl, volatility, valueAtRisk float64) {
	// Either may be the wider: the first where losses are short, the second where tails are long.
	u := pnl / max(volatility, -valueAtRisk/volmodel.Score(basel.Level))
	t.settled.add(outcome{y: [sources]float64{math.NaN(), u * u, math.NaN()}, start: start}, t.limit)
	t.barVaR = valueAtRisk
}

// advance notes a change in a day's entry. It moves today on if that day is under way.
func (t *tracker) advance(day bars.Day, underWay bool) {
	if underWay && (day > t.today || t.today == 0) {
		if last := t.ledger.Get(t.today); last != nil && last.Reported() && !last.Closed {
			t.ledger.Edit(t.today).Closed = true // no quote has closed it
			t.shapes = nil
		}
		t.today, t.verdict = day, nil
		t.ledger.Reach(day)
	}
	e := t.ledger.Get(day)
	if e.BreachedOn == 0 && t.judged(e).breached() {
		t.ledger.Edit(day).BreachedOn = t.today
	}
	if e.Closed {
		t.verdict = nil
		t.settle()
	}
}

// settle adds the days that are no longer open to the settled evidence, and drops those
// that nothing needs any more.
func (t *tracker) settle() {
	l := t.ledger
	for i := t.settledDays(); i < l.UpTo(t.today)-openDays; i++ {
		t.settled.add(t.judged(&l.Entries[i]).outcome(t.shape(i)), t.limit)
		t.settledThrough, t.shapes = l.Entries[i].Day, t.shapes[1:]
	}
	const batch = 16 // finding what is unneeded takes a walk over the year
	if settled := t.settledDays(); settled >= basel.Days+batch {
		l.Forget(max(min(l.Unneeded(), settled-basel.Days), settled-maxSettled))
	}
}

// hasClaim reports whether a day has a VaR, or a PIT in its place.
func hasClaim(e *ledger.Entry) bool { return len(e.VaR) > 0 || !math.IsNaN(e.PIT) }

// hasOutcome reports whether a day has a P&L of any kind, or a PIT in its place.
func hasOutcome(e *ledger.Entry) bool { return e.Reported() || !math.IsNaN(e.Traded) }

// judgedDay is a day at the level that is judged.
type judgedDay struct {
	*ledger.Entry
	// limit is the VaR, or NaN.
	level, limit float64
}

func (t *tracker) judged(e *ledger.Entry) judgedDay {
	level := t.ledger.Level()
	return judgedDay{Entry: e, level: level, limit: e.VaR.At(level)}
}

// firstKnown returns the first value that is not NaN, or NaN.
func firstKnown(values ...float64) float64 {
	for _, v := range values {
		if !math.IsNaN(v) {
			return v
		}
	}
	return math.NaN()
}

// pnl is the actual result, or what stands in for it.
func (d judgedDay) pnl() float64 { return firstKnown(d.Actual, d.Hypothetical, d.Traded) }

// cleanPnL is the result without fees and new trades, which a VaR is a forecast of.
func (d judgedDay) cleanPnL() float64 { return firstKnown(d.Hypothetical, d.Actual, d.Positions) }

// loss returns the worst that is known of the day.
func (d judgedDay) loss() float64 {
	if d.Reported() {
		return -min(d.pnl(), d.cleanPnL())
	}
	if d.Closed && d.Positions < d.Traded {
		return max(d.Peak, -d.Positions) // the regulator counts it too
	}
	return max(d.Peak, -d.Traded)
}

func (d judgedDay) breached() bool { return d.loss() > d.limit }

package book

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/supported"
	"github.com/pitwatch/pitwatch/volmodel"
)

const (
	// openDays is how many of the last days are tested afresh when one of them changes. A
	// correction to an older day changes only the count.
	openDays = figures.MaxLate + 1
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
	// ofBars says that the VaR is of one bar. It then has no ledger, and barVaR is the latest.
	ofBars bool
	barVaR float64

	ledger *ledger.Ledger
	// today is the latest day that the market has opened or that has a result.
	today bars.Day
	// begun says that some day has had a VaR or a PIT.
	begun bool
	// breachedOn is a cache: no entry has a later BreachedOn.
	breachedOn bars.Day

	// limit is the evidence at which the VaR can be called too low.
	limit float64
	// settled is what the days up to settledThrough have shown, which is not worked out again.
	settled        tracks
	settledThrough bars.Day
	// open is a cache of the tracks after each of the first later days.
	open []tracks
}

// tracks holds what a VaR's periods have shown.
type tracks struct {
	money supported.Track
	// relative takes results as shares of a VaR of 1. It tests a desk that sends PITs and no
	// VaR, and a model of bars. It is nil until it is needed, and is never changed in place.
	relative *supported.Track
	// support is that of the last day.
	support supported.Support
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
	e := t.ledger.Edit(day)
	t.forgetFrom(day)
	return e
}

// forgetFrom drops what was worked out from a day and those after it.
func (t *tracker) forgetFrom(day bars.Day) {
	if day > t.settledThrough {
		t.open = t.open[:min(len(t.open), t.ledger.UpTo(day-1)-t.settledDays())]
	}
}

// enter puts a message's figures in the ledger.
func (t *tracker) enter(msg *figures.Message) (ledger.Change, error) {
	level := t.ledger.Level()
	change, err := t.ledger.Enter(msg)
	t.forgetFrom(msg.Day)
	for _, day := range change.Days {
		t.forgetFrom(day)
	}
	if t.ledger.Level() != level {
		t.open = nil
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
	share := pnl / max(-volmodel.Score(basel.Level)*volatility, valueAtRisk)
	wasStanding := t.settled.relative != nil && t.settled.relative.Understated.Standing
	t.settled.addRelative(start, share, basel.Level, t.limit)
	if u := &t.settled.relative.Understated; wasStanding && !u.Standing {
		u.Evidence = 0 // bars are so many that chance alone would soon bring the alert back
	}
	t.barVaR = valueAtRisk
}

// addRelative takes a closed period's result as a share of its VaR.
func (s *tracks) addRelative(start time.Time, share, level, limit float64) {
	var next supported.Track
	if s.relative != nil {
		next = *s.relative
	}
	nan := math.NaN()
	day := supported.Day{
		Start: start, VaR: 1, Level: level, Forecast: new(ledger.NoForecast()),
		Closed: true, Reported: nan, Held: nan, Opening: share, Variance: nan,
	}
	next.Add(&day, limit)
	s.relative = &next
}

// advance notes a change in a day's entry. It moves today on if that day is under way.
func (t *tracker) advance(day bars.Day, underWay bool) {
	if underWay && (day > t.today || t.today == 0) {
		if last := t.ledger.Get(t.today); last != nil && last.Reported() && !last.Closed {
			t.edit(t.today).Closed = true // no quote has closed it
		}
		t.today = day
		t.ledger.Reach(day)
	}
	e := t.ledger.Get(day)
	switch breached := t.judged(e).breached(); {
	case breached && e.BreachedOn == 0:
		t.ledger.Edit(day).BreachedOn = t.today
		t.breachedOn = t.today
	case !breached && e.BreachedOn != 0:
		t.ledger.Edit(day).BreachedOn = 0 // so that it is news if it comes again
	}
	if e.Closed {
		t.settle(t.ledger.UpTo(t.today) - openDays)
	}
}

// after returns what the first so many entries show, of which none may be settled but all.
func (t *tracker) after(entries int) *tracks {
	settled := t.settledDays()
	for i := settled + len(t.open); i < entries; i++ {
		before := &t.settled
		if len(t.open) > 0 {
			before = &t.open[len(t.open)-1]
		}
		t.open = append(t.open, *before)
		t.addDay(&t.open[len(t.open)-1], &t.ledger.Entries[i])
	}
	if entries <= settled {
		return &t.settled
	}
	return &t.open[entries-settled-1]
}

// addDay adds an entry to the tracks, and notes its supported VaR in it.
func (t *tracker) addDay(s *tracks, e *ledger.Entry) {
	day := supported.DayOf(e, t.ledger.Level())
	s.support = s.money.Add(&day, t.limit)
	e.Supported = s.support.VaR
	if e.Closed && len(e.VaR) == 0 && !math.IsNaN(e.PIT) {
		s.addRelative(e.Start, supported.ShareOfVaR(e.PIT, day.Level), day.Level, t.limit)
	}
}

// current returns the index of the entry whose VaR is being tested: the latest that has begun
// or, once that is closed, the next if its VaR has come. It is -1 if there is none.
func (t *tracker) current() int {
	l := t.ledger
	i := l.UpTo(l.Reached()) - 1
	if i >= 0 && l.Entries[i].Closed && i+1 < len(l.Entries) && len(l.Entries[i+1].VaR) > 0 {
		return i + 1
	}
	return i
}

// lastWith returns the index of the latest entry, up to the given one, that has something. It is 0 if none has.
func (t *tracker) lastWith(i int, has func(*ledger.Entry) bool) int {
	for i > 0 && !has(&t.ledger.Entries[i]) {
		i--
	}
	return max(i, 0)
}

// settle adds the first so many entries to the settled tracks, and drops those that nothing needs any more.
func (t *tracker) settle(entries int) {
	l, settled := t.ledger, t.settledDays()
	if entries <= settled {
		return
	}
	t.settled = *t.after(entries)
	t.settledThrough = l.Entries[entries-1].Day
	t.open = t.open[:copy(t.open, t.open[entries-settled:])]
	const batch = 32 // finding what is unneeded takes a walk over the year
	if entries >= basel.Days+batch {
		l.Forget(max(min(l.Unneeded(), entries-basel.Days), entries-maxSettled))
	}
}

// stands reports whether an alert of some kind is standing.
func (t *tracker) stands(kind alerts.Kind) bool {
	return slices.ContainsFunc(t.alerts.Standing(), func(a alerts.Alert) bool { return a.Kind == kind })
}

// hasClaim reports whether a day has a VaR, or a PIT in its place.
func hasClaim(e *ledger.Entry) bool { return len(e.VaR) > 0 || !math.IsNaN(e.PIT) }

// hasOutcome reports whether a day has a P&L of any kind, or a PIT in its place.
func hasOutcome(e *ledger.Entry) bool { return e.Reported() || !math.IsNaN(e.Traded) }

// judgedDay is a day at the level that is judged.
type judgedDay struct {
	*ledger.Entry
	// limit is the VaR, or NaN.
	limit float64
}

func (t *tracker) judged(e *ledger.Entry) judgedDay {
	return judgedDay{Entry: e, limit: e.VaR.At(t.ledger.Level())}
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

// running reports whether nothing has yet said how the day ended.
func (d judgedDay) running() bool { return !d.Closed && !d.Reported() }

// worst returns the day's largest loss among its kinds of P&L. While the day runs, it is the largest so far.
func (d judgedDay) worst() (loss float64, kind ledger.Kind) {
	if d.running() {
		return max(d.Peak, -d.Traded), ledger.Traded
	}
	kinds := [...]ledger.Kind{ledger.Actual, ledger.Hypothetical}
	if math.IsNaN(d.Actual) && math.IsNaN(d.Hypothetical) {
		kinds = [...]ledger.Kind{ledger.Traded, ledger.Positions}
	}
	kind = kinds[0]
	if math.IsNaN(d.PnL(kind)) || d.PnL(kinds[1]) < d.PnL(kind) {
		kind = kinds[1]
	}
	return -d.PnL(kind), kind
}

func (d judgedDay) loss() float64 {
	loss, _ := d.worst()
	return loss
}

func (d judgedDay) breached() bool { return d.loss() > d.limit }

package holdings

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/internal/book/market"
)

// Owner is a portfolio that has holdings of its own: the one that is valued, or one under it.
type Owner struct {
	Name     string
	Timeline *Timeline
	// Currency is that of its positions in money and its theta, in capitals.
	Currency string
	// Groups are the view's indexes of those that its symbols are in.
	Groups []int
}

// Valuation follows the holdings of a portfolio through one day. A figure that is not known is NaN.
type Valuation struct {
	// Positions is the P&L of the holdings at the day's start, and Traded follows their changes.
	Positions, Traded float64
	// WorstLoss is the largest at any bar that New went over, if the holdings changed that day, and else 0.
	WorstLoss float64
	// Opening is the exposure of the holdings at the day's start.
	Opening Exposure
	// Changes counts those that have been dealt.
	Changes int

	view     *market.View
	day      *market.Day
	revision int
	currency string
	prices   *market.Prices

	accounts    []account
	conversions []conversion
	realized    realized
	// partial says that Traded leaves something out.
	partial bool
	// held and symbols are a cache, unless symbols is nil.
	held    []int
	symbols []string
}

// account is one owner's part of a valuation.
type account struct {
	*Owner
	// opened says that it had holdings at the day's start, and opening are their lines.
	opened  bool
	opening []line
	// trading is nil until its holdings change.
	trading *trading
	// dealtThrough is the time up to which its changes have been dealt.
	dealtThrough time.Time
}

// AtStart values some owners' holdings in a currency before a day's first bar, so that nothing
// of that day shows in it. It takes no steps.
func AtStart(view *market.View, day *market.Day, currency string, owners []Owner) *Valuation {
	return open(view, day, view.AtStart(day), currency, owners)
}

func open(view *market.View, day *market.Day, prices *market.Prices, currency string, owners []Owner) *Valuation {
	v := &Valuation{view: view, day: day, revision: view.Revision, currency: currency, prices: prices}
	for i := range owners {
		a := account{Owner: &owners[i], dealtThrough: day.Since}
		if s := a.Timeline.Opening(view, day.Day, day.Since); s.Holdings != nil {
			a.opened, a.opening = true, v.resolve(a.Owner, s)
		}
		v.accounts = append(v.accounts, a)
	}
	v.Opening = v.openingExposure()
	return v
}

// New values them over a recent day's bars so far.
func New(view *market.View, day *market.Day, currency string, owners []Owner) *Valuation {
	v := open(view, day, view.Prices(day), currency, owners)
	for step := range day.Steps() {
		v.realized.add(view, &v.Opening, step)
	}
	trades := func(o Owner) bool { return len(o.Timeline.between(day.Since, v.dealsUntil(day.Closed))) > 0 }
	if slices.ContainsFunc(owners, trades) {
		v.replayTrades()
	}
	v.value()
	return v
}

// replayTrades deals the day's changes so far, each at the prices of its own bar.
func (v *Valuation) replayTrades() {
	latest := v.prices
	v.prices = v.view.AtStart(v.day)
	for step := range v.day.Steps() {
		v.prices.Advance(step[0].Time, step)
		v.deal(step, false)
		v.value()
		if -v.Traded > v.WorstLoss {
			v.WorstLoss = -v.Traded
		}
	}
	v.prices = latest
	v.deal(nil, v.day.Closed)
}

// Follows reports whether the valuation is of the day, and nothing in that day's past has changed.
func (v *Valuation) Follows(day *market.Day) bool {
	return v != nil && v.day == day && v.revision == v.view.Revision
}

// Day returns the day that is valued.
func (v *Valuation) Day() *market.Day { return v.day }

// Elapsed returns the share of the day that has passed.
func (v *Valuation) Elapsed() float64 {
	if v.day.Closed {
		return 1
	}
	return v.shareOfDay(v.prices.Time)
}

// Step takes the view's latest step, which must be of a day that the valuation follows.
func (v *Valuation) Step(step market.Step) {
	v.prices = v.view.Prices(v.day)
	v.realized.add(v.view, &v.Opening, step.Bars)
	v.deal(step.Bars, step.Closes)
	v.value()
}

// Opened reports whether any owner had said what it holds by the day's start.
func (v *Valuation) Opened() bool {
	return slices.ContainsFunc(v.accounts, func(a account) bool { return a.opened })
}

// Held reports whether any owner has said what it holds.
func (v *Valuation) Held() bool {
	return slices.ContainsFunc(v.accounts, func(a account) bool { return a.opened || a.trading != nil })
}

// Variance returns the realized variance of the opening holdings' P&L, gaps included.
func (v *Valuation) Variance() float64 {
	if math.IsNaN(v.Positions) || !v.view.Intraday() || v.day.Collapsed {
		return math.NaN()
	}
	return v.realized.variance
}

// total adds up the P&L of some lines.
type total struct {
	pnl float64
	// known says that some holdings were given, held that they are not empty, priced that
	// one of them has a price, and partial that one lacks a price or a rate.
	known, held, priced, partial bool
}

// addLine takes a line's P&L, which is NaN if it has none.
func (v *Valuation) addLine(t *total, l *line, pnl float64) {
	if !math.IsNaN(pnl) {
		t.pnl += pnl
	}
	priced := v.isPriced(l, pnl)
	t.partial = t.partial || !priced || !v.hasRateToday(l)
	if l.kind != theta {
		t.held = true
		t.priced = t.priced || priced
	}
}

func (v *Valuation) isPriced(l *line, pnl float64) bool {
	return !math.IsNaN(pnl) && (l.symbol == noSymbol || v.prices.Quoted(l.symbol))
}

func (t *total) add(other total) {
	t.pnl += other.pnl
	t.known, t.held, t.priced = t.known || other.known, t.held || other.held, t.priced || other.priced
	t.partial = t.partial || other.partial
}

func (t *total) result() float64 {
	if !t.known || (t.held && !t.priced) {
		return math.NaN()
	}
	return t.pnl
}

func (v *Valuation) value() {
	v.updateRates()
	var positions, traded total
	for i := range v.accounts {
		a := &v.accounts[i]
		own := total{known: a.opened}
		for k := range a.opening {
			v.addLine(&own, &a.opening[k], v.sinceClose(&a.opening[k]))
		}
		positions.add(own)
		if a.trading != nil {
			own = total{known: true}
			for l, pnl := range v.tradedLines(a) {
				v.addLine(&own, l, pnl)
			}
		}
		traded.add(own)
	}
	v.Positions, v.Traded = positions.result(), traded.result()
	v.partial = traded.partial
}

func (v *Valuation) updateRates() {
	for i := range v.conversions {
		v.conversions[i].update(v.prices)
	}
}

// marks returns a line's marks at the last close and now.
func (v *Valuation) marks(l *line) (atClose, now mark) {
	c := &v.conversions[l.currency]
	atClose, now = mark{rate: c.atClose}, mark{rate: c.now}
	switch l.kind {
	case unknown:
		atClose.price, now.price = math.NaN(), math.NaN()
	case cash:
		atClose.price, now.price = 1, 1
	case theta:
		now.price = v.shareOfDay(v.prices.Time)
	default:
		atClose.price, now.price = v.prices.Close[l.symbol], v.prices.Now[l.symbol]
	}
	return atClose, now
}

func (v *Valuation) shareOfDay(t time.Time) float64 {
	return min(max(float64(t.Sub(v.day.Start))/float64(v.day.End.Sub(v.day.Start)), 0), 1)
}

func (v *Valuation) isLevel(l *line) bool {
	return l.symbol != noSymbol && v.view.Symbols[l.symbol].Level
}

// sinceClose returns what a line has made since the last close, or NaN.
func (v *Valuation) sinceClose(l *line) float64 {
	if l.kind == money { // it needs no price, as a file of returns has none
		return l.size * v.prices.Move[l.symbol] * v.conversions[l.currency].now
	}
	atClose, now := v.marks(l)
	converted, local := l.gain(atClose, now, false)
	return converted + local*now.rate
}

package book

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/market"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// portfolio is one book: its holdings, and each VaR that is claimed for them.
type portfolio struct {
	config.Portfolio
	// index is its place among the books.
	index int
	// grid has the calendar of its days.
	grid *bars.Grid
	// view is nil if it has no quotes.
	view *view

	parent   *portfolio
	children []*portfolio
	// elsewhere says that it runs beside its group, and is here only for its parent to have its holdings.
	elsewhere bool

	// timeline is the one that is valued. It is sent, unless the portfolio has weights.
	timeline, sent *holdings.Timeline
	// owners are those whose holdings it has: itself, or all under it that have no children.
	owners []holdings.Owner
	// ownerUnder gives, for each owner, the index of the child that it is or is under.
	ownerUnder []int
	// valuation is a cache, of the view's latest day.
	valuation *holdings.Valuation
	// restated says that the holdings of the open day have changed in the past.
	restated bool
	// warned names the holdings that had no price at the last close. Only the log depends on it.
	warned []string

	// trackers has the desk's VaR first, and then each model's.
	trackers []*tracker
	// waiting holds the figures that are ahead of the bars, in the order in which they fall due.
	waiting []figures.Message
	silence silence
	// filedThrough is the day up to which those that are over have been filed, or 0.
	filedThrough bars.Day
	// holdsDays keeps a release's state from filing any until it is told to. The input that the
	// release had folded must first give as many records as it did then, or some would come twice.
	holdsDays bool
	provenance

	// outlooks is a cache, for the view's latest day and any after it.
	outlooks []*outlook

	own OwnRisk
	// forecastFrom is a cache: what each model's VaR for the day was last worked out from.
	forecastFrom []forecastInputs
}

func (b *Books) newPortfolio(settings config.Portfolio) *portfolio {
	p := &portfolio{
		Portfolio: settings, index: len(b.all), grid: b.Grid, forecastFrom: make([]forecastInputs, len(b.models)),
	}
	p.openTimelines()
	if b.beside() {
		p.Groups = []string{b.Group.Name}
	}
	if p.Groups != nil {
		p.view = b.viewOf(p.Groups, p.Calendar)
		p.view.portfolios = append(p.view.portfolios, p)
		p.grid = p.view.Grid
	} else if p.Calendar != nil {
		p.grid = b.Days(*p.Calendar)
	}
	track := func(model string, testsPerDay int, ofBars bool) {
		p.trackers = append(p.trackers, &tracker{
			model:  model,
			ofBars: ofBars,
			alerts: alerts.Book{Group: config.Label(b.Group.Name), Model: model, Portfolio: settings.Name},
			ledger: ledger.New(&p.grid.Calendar),
			limit:  supported.Limit(settings.FalseAlarmsPerYear / float64(testsPerDay)),
		})
	}
	track("", 1, false)
	for _, model := range b.models {
		track(model.Name, model.PerDay*len(b.models), model.PerDay > 1)
	}
	return p
}

// openTimelines gives the portfolio no holdings but its weights, which it holds from the earliest day.
func (p *portfolio) openTimelines() {
	p.sent = &holdings.Timeline{}
	p.timeline = p.sent
	if p.Weights == nil {
		return
	}
	values := make(map[string]*float64, len(p.Weights))
	for symbol, weight := range p.Weights {
		values[symbol] = &weight
	}
	p.timeline = &holdings.Timeline{}
	_, _ = p.timeline.Add(holdings.Statement{Day: math.MinInt32, Holdings: figures.InMoney(values)}) // it has room
}

func (p *portfolio) desk() *tracker { return p.trackers[0] }

// sendsVaR reports whether the desk has sent a VaR or a PIT. The models' own are then no
// longer judged.
func (p *portfolio) sendsVaR() bool { return p.desk().begun }

// today returns the latest day that the market has opened or that has a result, or 0.
func (p *portfolio) today() bars.Day { return p.desk().today }

// dailyTrackers yields the trackers whose ledgers are being kept.
func (p *portfolio) dailyTrackers(yield func(*tracker) bool) {
	for _, t := range p.trackers {
		kept := !t.ofBars && (t.model == "" || !p.sendsVaR())
		if kept && !yield(t) {
			return
		}
	}
}

// counted returns the tracker of the desk's VaR or, where it sends none, of the model in own.
func (p *portfolio) counted() *tracker {
	for _, t := range p.trackers {
		if t.model == p.own.Model && !p.sendsVaR() {
			return t
		}
	}
	return p.desk()
}

// value values the holdings over one of the view's recent days.
func (p *portfolio) value(day *market.Day) *holdings.Valuation {
	return holdings.New(p.view.View, day, strings.ToUpper(p.Currency), p.owners)
}

// latest returns the valuation of the view's latest day, or nil if there is none.
func (p *portfolio) latest() *holdings.Valuation {
	if p.view == nil || len(p.view.Days()) == 0 {
		return nil
	}
	days := p.view.Days()
	if day := days[len(days)-1]; !p.valuation.Follows(day) {
		p.valuation = p.value(day)
	}
	return p.valuation
}

// valuationOn returns that of any day, or nil if there are no quotes. A day that has no
// bars, or no longer has them, shows only what is held.
func (p *portfolio) valuationOn(day bars.Day) *holdings.Valuation {
	if p.view == nil {
		return nil
	}
	if latest := p.latest(); latest != nil && latest.Day().Day == day {
		return latest
	}
	for _, recent := range p.view.Recent() {
		if recent.Day == day {
			return p.value(recent)
		}
	}
	return p.value(p.view.Upcoming(day))
}

// record enters a valuation in the ledgers.
func (p *portfolio) record(v *holdings.Valuation) {
	day := v.Day()
	p.recordForecast(day.Day)
	for t := range p.dailyTrackers {
		e := t.edit(day.Day)
		e.Positions, e.Traded, e.Variance = v.Positions, v.Traded, v.Variance()
		if p.restated && day == p.view.Days()[len(p.view.Days())-1] {
			e.Peak = min(e.Peak, v.WorstLoss)
		}
		if !day.Closed && -v.Traded > e.Peak && !math.IsNaN(t.judged(e).limit) {
			e.Peak = -v.Traded
		}
		e.Closed = e.Closed || day.Closed
		t.advance(day.Day, true)
	}
	p.restated = p.restated && v != p.valuation
}

// revalueClosed values the closed days again, from the given one on, and notes those that change.
func (p *portfolio) revalueClosed(changed *effect, from bars.Day) {
	if p.behind() {
		return
	}
	l := p.desk().ledger
	for _, day := range p.view.Recent() {
		if day.Day < from || !day.Closed || l.UpTo(day.Day) == 0 { // the last is a day before the portfolio began
			continue
		}
		before, v := p.desk().edit(day.Day).Valuation, p.valuationOn(day.Day)
		p.record(v)
		same := cmp.Compare(before.Positions, v.Positions) == 0 && cmp.Compare(before.Traded, v.Traded) == 0
		if !same && !slices.Contains(changed.days, day.Day) {
			changed.days = append(changed.days, day.Day)
			changed.corrects = changed.corrects || !math.IsNaN(before.Traded)
		}
	}
}

// forgetHoldings drops the statements that were replaced before any day that can still be valued again.
func (p *portfolio) forgetHoldings() {
	if p.parent != nil && p.parent.view != nil {
		return // its topmost parent may still need them, and does this for it
	}
	// An owner's own days may be fewer than its parent's, so its recent ones may reach further back.
	const margin = 31
	oldest := p.view.Recent()[0]
	day, since := oldest.Day, oldest.Since
	if p.children != nil {
		day, since = day-margin, since.AddDate(0, 0, -margin)
	}
	for _, owner := range p.owners {
		owner.Timeline.Forget(day, since)
	}
}

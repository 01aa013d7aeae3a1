package book

import (
	"math"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// Report is what is known of one day of a portfolio. A figure that is not known is NaN.
type Report struct {
	Portfolio, Parent, Currency string
	Time                        time.Time
	// Known says that the day has any figure. If not, only the fields above are set.
	Known bool
	Day   bars.Day
	// Corrected says that the report amends an earlier one.
	Closed, Corrected bool
	// Note is the day's, and By says who wrote it.
	Note, By string

	// PnL is the one that is judged: the desk's, or else Traded.
	PnL, Positions, Traded, RealizedVolatility float64
	VaR, ES                                    ledger.Risks
	// Symbols are those that are held. Own has no Model unless one has a forecast for them,
	// and its Shares are then in their order.
	Symbols []string
	Own     OwnRisk
	holdings.Unseen
	Omitted   Omitted
	Supported Support

	// Count is that of the level which is judged, and Counts has all of them once the day is
	// closed. They are of the desk's VaR or, where it sends none, of the one in Own.
	Count              ledger.Count
	Counts             []ledger.Count
	DaysWithoutFigures int
}

func (b *Books) report(p *portfolio, now time.Time, day bars.Day, corrected bool) {
	if !b.out.WantsReports() {
		return
	}
	if r := b.newReport(p, now, day); r.Known {
		r.Corrected = corrected
		b.out.Report(r)
	}
}

// newReport returns that of a day, which is not Known if there is nothing to say of it.
func (b *Books) newReport(p *portfolio, now time.Time, day bars.Day) *Report {
	e := p.desk().ledger.Get(day)
	if e == nil {
		return p.emptyReport(now)
	}
	v := p.valuationOn(day)
	if !hasClaim(e) && !hasOutcome(e) && (v == nil || !v.Held()) && p.children == nil && e.Note == "" {
		return p.emptyReport(now)
	}
	return b.fullReport(p, now, e, v)
}

func (p *portfolio) emptyReport(now time.Time) *Report {
	nan := math.NaN()
	return &Report{
		Portfolio: p.Name, Parent: p.Parent, Currency: p.Currency, Time: now,
		PnL: nan, Positions: nan, Traded: nan, RealizedVolatility: nan,
		Supported: Support{LiveVaR: nan},
		Unseen:    holdings.Unseen{UnpricedShare: nan, StaleShare: nan},
	}
}

// fullReport returns that of an entry. v is its valuation, or nil.
func (b *Books) fullReport(p *portfolio, now time.Time, e *ledger.Entry, v *holdings.Valuation) *Report {
	r := p.emptyReport(now)
	held := v != nil && v.Held()
	r.Known, r.Day, r.Closed = true, e.Day, e.Closed
	r.Note, r.By = e.Note, e.By
	r.PnL = p.desk().judged(e).pnl()
	r.Positions, r.Traded = e.Positions, e.Traded
	r.RealizedVolatility = math.Sqrt(e.Variance)
	r.VaR, r.ES = e.VaR, e.ES
	r.Supported = p.support(e.Day, b.Brief)

	counted := p.counted().ledger
	r.Count = counted.Count(counted.Level())
	r.DaysWithoutFigures = counted.DaysWithoutFigures(r.Count)
	if r.Closed && r.Count.Days > 0 {
		r.Counts = counted.Counts()
	}
	if held {
		r.Symbols = v.Symbols()
		r.Own = p.ownRisk(v)
	}
	if held || (v != nil && p.children != nil) {
		r.Unseen = v.Unseen()
	}
	if p.children == nil {
		r.Silent = nil
	}
	r.shorten()
	return r
}

// ownRisk returns a model's forecast for a valuation's day, with the shares of the symbols that are held.
func (p *portfolio) ownRisk(v *holdings.Valuation) OwnRisk {
	if p.own.Day != v.Day().Day || p.own.Shares == nil {
		return OwnRisk{}
	}
	own, held := p.own, v.HeldSymbols()
	own.Shares = make([]float64, len(held))
	for k, i := range held {
		own.Shares[k] = math.Round(1e6*p.own.Shares[i]) / 1e6
	}
	return own
}

package book

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/market"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// outlook is the forecast for one day's opening holdings, and the reasons for it. It follows
// from the days before and the holdings alone, so it is only ever a cache.
type outlook struct {
	day bars.Day
	// market is nil where there are no holdings.
	market *supported.Market
	// opening values the holdings before the day's first bar.
	opening  *holdings.Valuation
	forecast ledger.Forecast

	// The rest is worked out when a report or an alert first needs it.
	reasons *reasons
	live    *supported.Live
	// liveFor is the valuation that live follows, and liveChanges how many changes that had dealt.
	liveFor     *holdings.Valuation
	liveChanges int
}

// reasons explain a forecast. Its parts are shares of it, the largest in size first.
type reasons struct {
	supported.Explanation
	bySymbol, byChild []holdings.Part
	// hedge has no symbol if no change lowers the forecast. Its VaR is not calibrated.
	hedge Hedge
}

// Hedge is the change in one symbol that lowers the supported VaR most, and what that would then be.
type Hedge struct {
	holdings.Trade
	VaR float64
}

// marketBefore returns the view's past for a day's forecasts, which its portfolios share.
func (v *view) marketBefore(day bars.Day) *supported.Market {
	if i := slices.IndexFunc(v.pasts, func(m *supported.Market) bool { return m.Day == day }); i >= 0 {
		return v.pasts[i]
	}
	v.pasts = slices.DeleteFunc(v.pasts, func(m *supported.Market) bool { return m.Day < v.Latest() })
	v.pasts = append(v.pasts, supported.NewMarket(v.View, day, v.releases))
	return v.pasts[len(v.pasts)-1]
}

// forgetOutlooks is for when the view's past has changed. The forecasts that were made stand.
func (v *view) forgetOutlooks() {
	v.pasts = nil
	for _, p := range v.portfolios {
		p.outlooks = nil
	}
}

// forgetAfter drops the forecasts that were made for later days before a day closed.
func (v *view) forgetAfter(day bars.Day) {
	v.pasts = slices.DeleteFunc(v.pasts, func(m *supported.Market) bool { return m.Day != day })
	for _, p := range v.portfolios {
		p.outlooks = slices.DeleteFunc(p.outlooks, func(o *outlook) bool { return o.day != day })
		p.forgetForecasts(day + 1)
	}
}

// outlookOn returns that of a recent day or of one that follows the last close. It is nil
// where there are no holdings.
func (p *portfolio) outlookOn(day bars.Day) *outlook {
	i := slices.IndexFunc(p.outlooks, func(o *outlook) bool { return o.day == day })
	if i < 0 {
		d := p.marketDay(day)
		if d == nil {
			return nil
		}
		p.outlooks = slices.DeleteFunc(p.outlooks, func(o *outlook) bool { return o.day < p.view.Latest() })
		i = len(p.outlooks)
		p.outlooks = append(p.outlooks, p.newOutlook(d))
	}
	if p.outlooks[i].market == nil {
		return nil
	}
	return p.outlooks[i]
}

func (p *portfolio) newOutlook(d *market.Day) *outlook {
	o := &outlook{day: d.Day, opening: holdings.AtStart(p.view.View, d, strings.ToUpper(p.Currency), p.owners)}
	if o.opening.Exposed() {
		o.market = p.view.marketBefore(d.Day)
		o.forecast = o.market.Forecast(&o.opening.Opening, p.levels())
	}
	return o
}

// marketDay returns one of the view's recent days, or one to come if none is open, or nil.
func (p *portfolio) marketDay(day bars.Day) *market.Day {
	if p.view == nil {
		return nil
	}
	for _, d := range slices.Backward(p.view.Recent()) {
		if d.Day == day {
			return d
		}
	}
	if day > p.view.Latest() && p.view.Open() == nil {
		return p.view.Upcoming(day)
	}
	return nil
}

// levels returns those that pitwatch publishes, and the one that is judged.
func (p *portfolio) levels() []float64 {
	judged := p.desk().ledger.Level()
	if i, found := slices.BinarySearch(Levels, judged); !found {
		return slices.Insert(slices.Clone(Levels), i, judged)
	}
	return Levels
}

// recordForecast enters the forecast for a day's holdings in the ledgers, unless they have it.
func (p *portfolio) recordForecast(day bars.Day) {
	if e := p.desk().ledger.Get(day); p.view == nil || (e != nil && !math.IsNaN(e.Forecast.VaR)) {
		return
	}
	if o := p.outlookOn(day); o != nil && !math.IsNaN(o.forecast.VaR) {
		for t := range p.dailyTrackers {
			t.edit(day).Forecast = o.forecast
		}
	}
}

// forgetForecasts drops those from a day on, since its opening holdings have changed.
func (p *portfolio) forgetForecasts(from bars.Day) {
	p.outlooks = slices.DeleteFunc(p.outlooks, func(o *outlook) bool { return o.day >= from })
	for t := range p.dailyTrackers {
		l := t.ledger
		for i := l.UpTo(from - 1); i < len(l.Entries); i++ {
			// A day that was valued before the ledger moved will not be valued again.
			if e := &l.Entries[i]; !math.IsNaN(e.Forecast.VaR) && !e.Start.Before(p.valuedThrough) {
				t.edit(e.Day).Forecast = ledger.NoForecast()
			}
		}
	}
}

// forecastAhead makes the forecast for the day after the last close, once its VaR has come.
func (p *portfolio) forecastAhead() {
	t := p.desk()
	if i := t.current(); p.view != nil && i >= 0 && t.ledger.Entries[i].Day > p.today() {
		p.recordForecast(t.ledger.Entries[i].Day)
	}
}

func (p *portfolio) explain(o *outlook) *reasons {
	if o.reasons != nil {
		return o.reasons
	}
	held := &o.opening.Opening
	r := &reasons{Explanation: o.market.Explain(held, &o.forecast)}
	for i, symbol := range p.view.Symbols {
		if share := r.SymbolShare(held, i); share != 0 {
			r.bySymbol = append(r.bySymbol, holdings.Part{Name: symbol.Symbol, Amount: share})
		}
	}
	r.bySymbol = largestInSize(r.bySymbol)
	r.byChild = largestInSize(p.sharesByChild(o, r))
	r.hedge = o.bestHedge(r)
	o.reasons = r
	return r
}

func (o *outlook) bestHedge(r *reasons) Hedge {
	for symbol, delta := range r.Hedges {
		trade, hedged, ok := o.opening.TradeFor(symbol, delta)
		if !ok {
			continue
		}
		if after := o.market.Forecast(&hedged, nil); after.VaR < o.forecast.VaR {
			return Hedge{Trade: trade, VaR: after.VaR}
		}
		break
	}
	return Hedge{}
}

// sharesByChild returns each child's part of a parent's risk, with all that is under it.
func (p *portfolio) sharesByChild(o *outlook, r *reasons) (shares []holdings.Part) {
	for _, child := range p.children {
		shares = append(shares, holdings.Part{Name: child.Name})
	}
	if shares != nil {
		for owner, exposure := range o.opening.ByOwner() {
			shares[p.ownerUnder[owner]].Amount += r.Share(exposure)
		}
	}
	return shares
}

func largestInSize(parts []holdings.Part) []holdings.Part {
	const most = 10
	slices.SortStableFunc(parts, func(a, b holdings.Part) int { return cmp.Compare(math.Abs(b.Amount), math.Abs(a.Amount)) })
	return slices.Clone(parts[:min(len(parts), most)])
}

// liveForecast returns the 1% VaR over the next whole day of the holdings as they stand in
// the latest valuation, before any calibration. It is NaN if there is none.
func (p *portfolio) liveForecast(v *holdings.Valuation) float64 {
	day := v.Day()
	if math.IsNaN(v.Traded) {
		return math.NaN()
	}
	o := p.outlookOn(day.Day)
	if o == nil { // the first holdings have come during the day
		return p.view.marketBefore(day.Day).Live(v.HeldAtClose(), nil).VaR(day, new(v.HeldNow()), v.Elapsed())
	}
	if o.live == nil || o.liveFor != v || o.liveChanges != v.Changes {
		held := v.HeldAtClose()
		var same *supported.Explanation
		if v.Changes == 0 && slices.Equal(held.Delta, o.opening.Opening.Delta) {
			same = &p.explain(o).Explanation
		}
		o.live, o.liveFor, o.liveChanges = o.market.Live(held, same), v, v.Changes
	}
	return o.live.VaR(day, new(v.HeldNow()), v.Elapsed())
}

package book

import (
	"math"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// Support is the part of a report on the VaR that the market supports.
type Support struct {
	// VaR and ES are for the holdings at the day's start. They are nil after too few days.
	VaR, ES ledger.Risks
	// LiveVaR is at 1%, over the next whole day, for the holdings as they stand. It may be NaN.
	LiveVaR float64
	// Gap is nil without holdings and a VaR of the desk's.
	Gap *supported.Gap
	// Contributions are the largest parts of the 1% VaR, by symbol or, in a parent, by child.
	Contributions []holdings.Part
	// Hedge may be nil.
	Hedge *Hedge
}

// support reports on a day that has an entry. A brief report, or one on an old day, has only the VaR and the ES.
func (p *portfolio) support(day bars.Day, brief bool) Support {
	t := p.desk()
	entry, _ := t.ledger.Find(day)
	after, e := t.after(entry+1), &t.ledger.Entries[entry]
	s := Support{LiveVaR: math.NaN()}
	if p.restsOnOldHoldings(e) {
		return s
	}
	s.VaR, s.ES = p.atEachLevel(e.Supported, &e.Forecast)
	if brief || entry < t.settledDays() {
		return s
	}
	if e.Day == p.today() {
		s.LiveVaR = p.liveVaR(e, after)
	}
	r := p.reasonsFor(e)
	if r == nil {
		return s
	}
	if limit := t.judged(e).limit; !math.IsNaN(limit) {
		s.Gap = new(r.Gap(limit, t.ledger.Level(), &e.Forecast, after.support))
	}
	shares := r.bySymbol
	if p.children != nil {
		shares = r.byChild
	}
	for _, share := range shares {
		s.Contributions = append(s.Contributions, holdings.Part{
			Name: share.Name, Amount: share.Amount * after.support.Factor * e.Forecast.VaR,
		})
	}
	if r.hedge.Symbol != "" {
		s.Hedge = &Hedge{Trade: r.hedge.Trade, VaR: after.support.With(r.hedge.VaR)}
	}
	return s
}

// restsOnOldHoldings reports whether nothing that is held on a day has a price, where the desk sends
// no P&L. The day's supported VaR then follows the P&L of earlier holdings, and says nothing of these.
func (p *portfolio) restsOnOldHoldings(e *ledger.Entry) bool {
	if p.view == nil || !math.IsNaN(e.Traded) || !math.IsNaN(e.Forecast.VaR) {
		return false
	}
	l := p.desk().ledger
	kind := l.Count(l.Level()).Kind
	return kind == ledger.Positions || kind == ledger.Traded
}

// atEachLevel returns the VaR and the ES that go with a supported 1% VaR, or nil if that is NaN.
func (p *portfolio) atEachLevel(loss float64, f *ledger.Forecast) (valueAtRisk, shortfall ledger.Risks) {
	if math.IsNaN(loss) {
		return nil, nil
	}
	for _, level := range p.levels() {
		valueAtRisk = append(valueAtRisk, figures.Risk{Level: level, Loss: loss * supported.VaRRatio(f, level)})
		shortfall = append(shortfall, figures.Risk{Level: level, Loss: loss * supported.ESRatio(f, level)})
	}
	return valueAtRisk, shortfall
}

// Morning is what is known of a day that has not opened.
type Morning struct {
	Day bars.Day
	// DeskVaR is nil until the desk has sent it.
	DeskVaR, VaR, ES ledger.Risks
}

// morning returns that of the day after today. It is nil until today is over, or if there is no forecast.
func (p *portfolio) morning() *Morning {
	t := p.desk()
	today, found := t.ledger.Find(p.today())
	if !found || !t.ledger.Entries[today].Closed {
		return nil
	}
	m, forecast := &Morning{Day: p.grid.Next(p.today())}, ledger.NoForecast()
	if today+1 < len(t.ledger.Entries) {
		next := &t.ledger.Entries[today+1]
		if next.Day <= m.Day {
			m.Day, m.DeskVaR = next.Day, next.VaR
		}
	}
	if o := p.outlookOn(m.Day); o != nil {
		forecast = o.forecast
	}
	if math.IsNaN(forecast.VaR) && p.restsOnOldHoldings(&t.ledger.Entries[today]) {
		return nil
	}
	m.VaR, m.ES = p.atEachLevel(t.after(today+1).money.Support(&forecast).VaR, &forecast)
	if m.VaR == nil {
		return nil
	}
	return m
}

// reasonsFor returns those of an entry's forecast, or nil if it has none or its bars are gone.
func (p *portfolio) reasonsFor(e *ledger.Entry) *reasons {
	if math.IsNaN(e.Forecast.VaR) {
		return nil
	}
	o := p.outlookOn(e.Day)
	if o == nil || math.IsNaN(o.forecast.VaR) {
		return nil
	}
	return p.explain(o)
}

// liveVaR returns that of today's entry. after is what the days up to it show.
func (p *portfolio) liveVaR(e *ledger.Entry, after *tracks) float64 {
	next := ledger.NoForecast()
	if v := p.latest(); v != nil && v.Day().Day == e.Day && v.Held() {
		next.VaR, next.TailVaR = p.liveForecast(v), e.Forecast.TailVaR
	}
	return after.money.Support(&next).VaR
}

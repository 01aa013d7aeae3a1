package monitor

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/monitor/internal/portfolio"
	"github.com/pitwatch/pitwatch/volmodel"
)

// portfolios are the books of one group.
type portfolios struct {
	all    []*book
	byName map[string]*book
	// markets are the last closed days. closed is the latest of them or, with no
	// group, the latest day for which any desk has sent a result.
	markets portfolio.Markets
	closed  bars.Day
	breadth portfolio.Breadth
}

// book is a portfolio, and its place among the group's.
type book struct {
	*portfolio.Portfolio
	index int
	// claims is a cache: what each model's VaR for the day was last worked out from.
	claims []claim
}

type claim struct {
	day       bars.Day
	forecast  *volmodel.Forecast
	positions *portfolio.Positions
}

func (m *Monitor) openPortfolios() {
	var perDay []int
	for _, model := range m.models {
		perDay = append(perDay, model.perDay())
	}
	m.books.byName = map[string]*book{}
	for i, settings := range m.group.Portfolios {
		b := &book{portfolio.New(settings, m.group, &m.grid, perDay), i, make([]claim, len(m.models))}
		m.books.all, m.books.byName[settings.Name] = append(m.books.all, b), b
	}
	for i, model := range m.models {
		model.books, model.index = m.books.all, i
	}
}

// market returns the day so far, as positions are valued from it.
func (m *Monitor) market() *portfolio.Market {
	t := &m.today
	day := &portfolio.Market{Period: t.Period, Move: make([]float64, len(m.group.Symbols))}
	for i := range day.Move {
		if day.Move[i] = t.total(i); !m.group.Differences() {
			day.Move[i] = math.Expm1(day.Move[i])
		}
	}
	if !m.grid.Daily() {
		day.Covariance = t.covariance()
	}
	return day
}

// valuePortfolios marks each book to the market at now, which may close the day.
func (m *Monitor) valuePortfolios(now time.Time, closes bool) {
	if len(m.books.all) == 0 || !m.today.moved() || (m.books.markets != nil && m.books.closed == m.today.Day) {
		return
	}
	market := m.market()
	if closes {
		if m.grid.Daily() {
			market.Implied = m.books.breadth.Close(market.Move)
		}
		m.books.markets.Add(*market)
		m.books.closed = market.Day
	}
	for _, b := range m.books.all {
		m.forecastPortfolio(b)
		if b.Value(market, closes); closes {
			b.Pass(market.Day)
			m.reportUnpriced(b, now)
		}
		m.publishPortfolio(b, now, market.Day, false)
		m.out.reviewPortfolio(b, now, market.Day)
	}
}

// forecastPortfolio has each model of days put a VaR on today's positions. The first
// that can is pitwatch's own.
func (m *Monitor) forecastPortfolio(b *book) {
	today := m.today.Period
	held, found := b.Positions(today.Day), false
	for i := 0; i < len(m.models) && held != nil; i++ {
		model := m.models[i]
		if model.perDay() > 1 {
			continue
		}
		f := model.forecaster.Forecast(today)
		if now := (claim{today.Day, f, held}); f != nil && (now != b.claims[model.index] || !f.Joint()) { // marginals change in place
			risk := model.calibrator.Portfolio(f, b.index, held.Weights)
			if b.claims[model.index] = now; model.judges(held) {
				b.Claim(model.index, today, risk.VaR(0.01))
			}
			if !found && risk.Volatility > 0 {
				b.Own = portfolio.Own{Day: today.Day, Model: model.settings.Name, Shares: f.Shares(held.Weights)}
				for _, level := range levels {
					b.Own.VaR = append(b.Own.VaR, portfolio.Risk{Level: level, Loss: risk.VaR(level)})
					b.Own.ES = append(b.Own.ES, portfolio.Risk{Level: level, Loss: risk.ES(level)})
				}
			}
		}
		found = found || (b.Own.Day == today.Day && b.Own.Model == model.settings.Name)
	}
}

// judges reports whether the model's own VaR for a portfolio may raise alerts.
func (m *model) judges(held *portfolio.Positions) bool {
	return m.settings.Alerts && m.scored >= int64(m.settling()) && !m.warming.holds(held.Weights)
}

// scorePortfolios sets each portfolio's return against the model's forecast for it.
func (m *model) scorePortfolios(p period.Period, f *volmodel.Forecast, returns []float64) {
	m.scoredBooks = m.scoredBooks[:0]
	for _, b := range m.books {
		held := b.Positions(p.Day)
		if held == nil || (b.Weights == nil && b.SendsVaR() && m.perDay() > 1) {
			continue // nothing would use the score
		}
		risk, outcome, filledIn := m.calibrator.Portfolio(f, b.index, held.Weights), 0.0, false
		for i, w := range held.Weights {
			if w != 0 {
				outcome += w * returns[i]
				// Quantiles are judged on their own symbol: the rest of their density is ours.
				filledIn = filledIn || (f.Claim(i).Levels() != nil && !m.settings.Calibrate)
			}
		}
		if !(risk.Volatility > 0) || math.IsNaN(outcome) || filledIn {
			continue
		}
		if m.perDay() > 1 && m.judges(held) && !b.SendsVaR() {
			b.Observe(m.index, p.Start, outcome, risk.Volatility, risk.VaR(0.01))
			j := b.Judges[1+m.index]
			m.out.review(&j.Alerts, p.End, p.Day, b.Findings(j))
		}
		if score := risk.Learn(outcome, p.End); !b.SendsVaR() {
			m.scoredBooks = append(m.scoredBooks, ScoredPortfolio{b.Name, outcome, risk.Volatility, score})
		}
	}
}

func (o *outlet) reviewPortfolio(b *book, now time.Time, day bars.Day) {
	for _, j := range b.Judges {
		o.review(&j.Alerts, now, day, b.Findings(j))
	}
}

// reportUnpriced warns at a close of positions that have newly lost their price.
func (m *Monitor) reportUnpriced(b *book, now time.Time) {
	if names := b.NewlyUnpriced(); names != nil {
		m.out.notice(Notice{Warning: true, Time: now, Text: fmt.Sprintf("portfolio %q: %s had no price today, so the P&L leaves that out", b.Name, text.Some(names))})
	}
}

// inherit goes on from the portfolios of the same group under other settings, and
// returns the alerts that cannot go on.
func (p *portfolios) inherit(old *portfolios, sameBars bool, kept func(model string) bool) (orphans []alerts.Book) {
	if sameBars && old.all != nil {
		p.markets, p.breadth = old.markets, old.breadth
	}
	p.closed = max(p.closed, old.closed)
	for _, was := range old.all {
		if b := p.byName[was.Name]; b != nil {
			orphans = append(orphans, b.Inherit(was.Portfolio, kept)...)
			continue
		}
		for _, j := range was.Judges {
			orphans = append(orphans, j.Alerts)
		}
	}
	return slices.DeleteFunc(orphans, func(b alerts.Book) bool { return b.Empty() })
}

func (m *Monitor) archiveMarkets(a *archive.Codec) {
	m.books.markets.Archive(a, len(m.group.Symbols), m.grid.Daily())
	if a.Int64((*int64)(&m.books.closed)); a.Since(2) {
		m.books.breadth.Archive(a, len(m.group.Symbols))
	}
}

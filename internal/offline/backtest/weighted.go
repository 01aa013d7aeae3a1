package backtest

import (
	"math"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// portfolioScore is the normal score of a portfolio's return, by the model's own density.
const portfolioScore measure = "portfolio_score"

func (o *observer) observePortfolios(s *monitor.Scored) {
	for _, p := range s.Portfolios {
		o.set(column{measure: portfolioScore, symbol: joint, of: p.Name}, p.Score)
	}
}

// portfolio backtests the model's own VaR for a portfolio, and returns nil if there was none.
// A fault here also counts against the model's verdict.
func (m *Model) portfolio(name string) *Portfolio {
	scores := column{measure: portfolioScore, symbol: joint, of: name}
	scored := len(stats.Present(m.observer.get(scores, 0, len(m.observer.times))))
	if scored < leastToJudge && m.group.desks[name].ledger.Levels() != nil {
		return nil // only the days before the desk's first VaR
	}
	if m.observer.columns[scores] == nil {
		return nil
	}
	p := m.group.newPortfolio(name, m.Name, m.alerts)
	for _, s := range m.Samples {
		p.Sample = s.Name
		p.Verdict = s.testPortfolio(p, s.column(scores))
	}
	if p.Verdict.Judged && !p.Verdict.Sound {
		v := &m.Verdict
		v.Findings = append(v.Findings, "for portfolio "+name+", "+p.Verdict.String())
		if v.Sound || !v.Judged {
			v.Headline = "wrong for a portfolio"
			v.Judged = true
			v.Sound = false
		} else if !strings.HasSuffix(v.Headline, "a portfolio") {
			v.Headline = strings.TrimSuffix(v.Headline, " only") + ", and for a portfolio"
		}
	}
	return p
}

func (s *Sample) testPortfolio(p *Portfolio, scores []float64) Verdict {
	m := s.model
	row := Row{Group: p.Group, Model: p.Model, Portfolio: p.Name, Series: positionsPnL, Sample: s.Name}
	add := func(r Row, test string, result stats.Result) { p.Rows = append(p.Rows, r.with(test, result)) }
	// Losses and VaR are both in normal scores, which keeps every exception as it is.
	x := exposure{Risk: stats.Risk{Level: baselLevel}}
	for t, score := range scores {
		if !math.IsNaN(score) {
			x.days = append(x.days, m.observer.days[s.from+t])
			x.Loss = append(x.Loss, -score)
			x.VaR = append(x.VaR, -volmodel.Score(baselLevel))
		}
	}
	z := stats.Map(stats.Present(scores), volmodel.PIT)
	ks, _ := stats.Uniformity(z)
	add(row, "ks", ks)
	add(row, "spectral", stats.Spectral(stats.Map(x.Loss, volmodel.PIT)))
	for _, level := range m.group.report.Config.Backtest.Levels {
		at := row.at(level, z)
		independence, both := stats.Christoffersen(z, level)
		shortfall, _ := stats.DuEscanciano(z, level)
		add(at, "kupiec", stats.Kupiec(z, level))
		add(at, "christoffersen", both)
		add(at, "christoffersen_independence", independence)
		add(at, "du_escanciano", shortfall)
	}
	add(row.at(baselLevel, z), "e_value_var", x.EValueVaR())

	p.Track = x.track("the portfolio's returns", inScores)
	p.series = positionsPnL
	p.unit = m.unit()

	var f findings
	unit := m.unit()
	limit := chance / float64(2*len(m.group.Portfolios))
	if unit == config.HorizonDay {
		l := m.ledgerOf(p.Name)
		if count := l.Count(baselLevel); s.isLatest() && count.Days > 0 {
			m.keepCounts(p, l)
			p.Rows = append(p.Rows, countRows(row.over(count.From, count.To, 0), count)...)
			f.checkCount(count, true)
		}
		f.checkWorstYear(x)
	}
	if len(z) >= leastToJudge && !s.rateIsSignificant(z, limit) {
		limit = 0
	}
	f.checkRate(x, unit, limit)
	f.checkSizes(x, unit)
	return f.verdict(len(z), unit)
}

// rateIsSignificant reports whether the exception rate is off by more than clustering and
// parameter error explain. A rate of over twice the level always counts.
func (s *Sample) rateIsSignificant(z []float64, limit float64) bool {
	share, variance := stats.Share(z, 0, baselLevel)
	variance *= s.varianceInflation()
	return share > 2*baselLevel || math.Abs(share-baselLevel) > -volmodel.Score(limit)*math.Sqrt(variance)
}

// keepCounts keeps those of the model's daily VaR, with each exception's figures in money where there are any.
func (m *Model) keepCounts(p *Portfolio, l *ledger.Ledger) {
	d, own := m.group.desks[p.Name], m.ownRisk[p.Name]
	p.keepCounts(l, d.ledger, func(x *ledger.Exception) {
		if e := d.ledger.Get(x.Day); e != nil {
			x.PnL = e.Positions
		}
		if own != nil {
			x.VaR = own.on(x.Day, figure{ownVaR, baselLevel})
		}
	})
	// The model is scored on the opening holdings alone.
	p.Counts = slices.DeleteFunc(p.Counts, func(c Count) bool { return c.PnL == tradedPnL })
	p.Exceptions = slices.DeleteFunc(p.Exceptions, func(x Exception) bool { return x.PnL == tradedPnL })
}

// ledgerOf returns a ledger that counts the model's daily VaR of a portfolio.
func (m *Model) ledgerOf(name string) *ledger.Ledger {
	l := ledger.New(&m.group.grid.Calendar)
	scores := m.observer.get(column{measure: portfolioScore, symbol: joint, of: name}, 0, len(m.observer.days))
	for t, score := range scores {
		day := m.observer.days[t]
		if !math.IsNaN(score) {
			_, _ = l.Enter(&figures.Message{Day: day, PIT: new(volmodel.PIT(score))}) // only a VaR or an ES can be left out
			l.Edit(day).Closed = true
			l.Reach(day)
		}
	}
	return l
}

package web

import (
	"cmp"
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/monitor"
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("pitwatch_"+name, help, labels, nil)
}

var (
	buildInfo   = describe("build_info", "Always 1, with the version as a label.", "version")
	ready       = describe("ready", "Whether the daemon is connected and reading.")
	quotes      = describe("quotes_total", "Quotes read, the dropped ones included.")
	dropped     = describe("quotes_dropped_total", "Input that reached no model.", "reason")
	lag         = describe("consumer_lag_messages", "Messages that wait to be read.")
	publishing  = describe("group_publishing", "Whether this daemon publishes the group.", "group")
	open        = describe("market_open", "Whether some group's calendar is in trading hours.")
	groupOpen   = describe("group_market_open", "Whether the group's calendar is in trading hours.", "group")
	outside     = describe("quotes_outside_calendar_total", "Quotes outside the group's trading hours.", "group")
	snapshotAge = describe("snapshot_age_seconds", "Time since the group's state was saved or loaded.", "group")
	saveFailing = describe("snapshot_failing", "Whether the last save of the group's state has failed.", "group")
	keptLedgers = describe("kept_ledgers", "Ledgers that are kept of portfolios that are no longer configured.")
	feedAge     = describe("feed_age_seconds", "Time since the stamp of the symbol's last quote, or 0 before its first.",
		"group", "symbol")
	feedStale    = describe("feed_stale", "Whether the symbol has had no usable quote for stale_after.", "group", "symbol")
	staleSymbols = describe("feed_stale_symbols", "How many of the group's symbols are stale.", "group")
	warmup       = describe("warmup_ratio", "The share of the model's warm-up that is done.", "group", "model")
	level        = describe("detector_threshold_ratio", "The highest statistic of a kind's detectors over its threshold.",
		"group", "model", "kind")
	standing = describe("alerts_standing", "Alerts that have fired and not resolved. Those of the feed have no model.",
		"group", "model", "kind", "severity")

	rank          = describe("state_rank", "How bad the daemon's state is; 0 is sound.")
	groupRank     = describe("group_state_rank", "How bad the group's state is; 0 is sound.", "group")
	modelRank     = describe("model_state_rank", "How bad the model's state is; 0 is sound.", "group", "model")
	portfolioRank = describe("portfolio_state_rank", "How bad the portfolio's state is; 0 is sound.", "group", "portfolio")

	portfolioStanding = describe("portfolio_alerts_standing", "A portfolio's alerts that have fired and not resolved.",
		"group", "portfolio", "kind", "severity")
	pnl        = describe("portfolio_pnl", "The latest day's P&L, in money.", "group", "portfolio")
	deskVaR    = describe("portfolio_var", "The desk's 99% VaR for that day.", "group", "portfolio")
	ownVaR     = describe("portfolio_own_var", "A model's 99% VaR for the same positions.", "group", "portfolio")
	exceptions = describe("portfolio_exceptions", "Exceptions to the VaR that is judged, in the last 250 days.", "group",
		"portfolio")
	judgedLevel = describe("portfolio_var_level", "The tail probability of the VaR that is judged.", "group", "portfolio")
	unpriced    = describe("portfolio_unpriced_positions", "Positions that the P&L leaves out, for want of a price.",
		"group", "portfolio")

	supportedVaR = describe("portfolio_supported_var", "The 99% VaR that the market supports for that day.", "group", "portfolio")
	supportedES  = describe("portfolio_supported_es", "The 99% ES that goes with it.", "group", "portfolio")
	liveVaR      = describe("portfolio_live_var", "The 99% VaR over the next whole day, of the holdings as they stand.",
		"group", "portfolio")
	nextVaR = describe("portfolio_next_supported_var", "The supported 99% VaR of the coming day, until that opens.",
		"group", "portfolio")
	gapPart = describe("portfolio_var_gap", "A part of the supported VaR less the desk's, at the level that is judged.",
		"group", "portfolio", "part")

	portfolioInfo = describe("portfolio_info", "Always 1, with the parent and the currency as labels.",
		"group", "portfolio", "parent", "currency")
	positionsPnL   = describe("portfolio_positions_pnl", "The P&L of the holdings at the day's start.", "group", "portfolio")
	tradedPnL      = describe("portfolio_traded_pnl", "The P&L of the holdings through the day's trades.", "group", "portfolio")
	unpricedShare  = describe("portfolio_unpriced_ratio", "The share of the gross value that has no price.", "group", "portfolio")
	staleGroups    = describe("portfolio_stale_groups", "Stale groups that price or convert a holding.", "group", "portfolio")
	staleShare     = describe("portfolio_stale_ratio", "The share of the gross value that rests on those.", "group", "portfolio")
	silentChildren = describe("portfolio_silent_children", "Portfolios under this one that have sent no holdings.",
		"group", "portfolio")
)

var severities = []alerts.Severity{alerts.Warning, alerts.Critical}

// collector turns the status into metrics, so that a scrape never touches the fold.
type collector func() *status.Daemon

func (c collector) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(c, out) }

func (c collector) Collect(out chan<- prometheus.Metric) {
	d := c()
	s := samples(out)
	s.gauge(buildInfo, 1, d.Version)
	s.gauge(ready, oneIf(d.Ready))
	s.gauge(rank, d.Rank)
	s.gauge(open, oneIf(d.Open))
	s.gauge(lag, float64(d.Lag))
	s.gauge(keptLedgers, float64(len(d.KeptLedgers)))
	s.counter(quotes, d.Quotes)
	for reason, count := range d.Dropped {
		s.counter(dropped, count, string(reason))
	}
	age := func(t time.Time) float64 {
		if t.IsZero() {
			return 0
		}
		return max(0, d.Time.Sub(t).Seconds())
	}
	for i := range d.Groups {
		g := &d.Groups[i]
		s.gauge(publishing, oneIf(g.Publishing), g.Group)
		s.gauge(snapshotAge, age(g.Snapshot), g.Group)
		s.gauge(saveFailing, oneIf(g.SaveProblem != ""), g.Group)
		s.portfolios(g)
		if g.Group == "" {
			continue // it has no market
		}
		s.gauge(groupRank, g.Rank, g.Group)
		s.gauge(groupOpen, oneIf(g.Open), g.Group)
		s.counter(outside, g.Outside, g.Group)
		s.alerts(g, "", alerts.OfFeed)
		s.gauge(staleSymbols, countStale(g.Feeds), g.Group)
		for _, f := range feedSeries(g.Feeds) {
			s.gauge(feedAge, age(f.LastQuote), g.Group, f.Symbol)
			s.gauge(feedStale, oneIf(f.Stale), g.Group, f.Symbol)
		}
		for _, m := range g.Models {
			s.gauge(modelRank, m.Rank, g.Group, m.Name)
			s.gauge(warmup, float64(m.Seen)/float64(m.Needed), g.Group, m.Name)
			s.alerts(g, m.Name, alerts.OfModel)
			for kind, ratio := range m.Levels {
				s.gauge(level, ratio, g.Group, m.Name, string(kind))
			}
		}
	}
}

func countStale(feeds []monitor.FeedStatus) (count float64) {
	for _, f := range feeds {
		count += oneIf(f.Stale)
	}
	return count
}

// feedSeries returns the feeds that get series of their own. A large group has one, with no
// symbol, which has its latest quote and is stale once all of them are.
func feedSeries(feeds []monitor.FeedStatus) []monitor.FeedStatus {
	if !groupsize.Large(len(feeds)) {
		return feeds
	}
	whole := monitor.FeedStatus{Stale: true}
	for _, f := range feeds {
		whole.Stale = whole.Stale && f.Stale
		if f.LastQuote.After(whole.LastQuote) {
			whole.LastQuote = f.LastQuote
		}
	}
	return []monitor.FeedStatus{whole}
}

// samples sends metrics to a scrape.
type samples chan<- prometheus.Metric

func (s samples) gauge(d *prometheus.Desc, value float64, labels ...string) {
	s <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, labels...)
}

func (s samples) counter(d *prometheus.Desc, count int64, labels ...string) {
	s <- prometheus.MustNewConstMetric(d, prometheus.CounterValue, float64(count), labels...)
}

// alerts counts the standing alerts of a model, or of the feed, by kind and severity.
func (s samples) alerts(g *status.Group, model string, of alerts.Source) {
	for _, about := range alerts.Kinds(of) {
		kind := about.Kind
		for _, severity := range severities {
			count := 0.0
			for _, a := range g.Standing {
				count += oneIf(a.Portfolio == "" && a.Model == model && a.Kind == kind && a.Severity == severity)
			}
			s.gauge(standing, count, g.Group, model, string(kind), string(severity))
		}
	}
}

func (s samples) portfolios(g *status.Group) {
	type key struct {
		portfolio string
		kind      alerts.Kind
		severity  alerts.Severity
	}
	kinds := alerts.Kinds(alerts.OfPortfolio)
	counts := map[key]float64{}
	for _, a := range g.Standing {
		counts[key{portfolio: a.Portfolio, kind: a.Kind, severity: a.Severity}]++
	}
	for i := range g.Portfolios {
		p := &g.Portfolios[i]
		s.gauge(portfolioRank, p.Rank, g.Group, p.Portfolio)
		s.gauge(pnl, float64(p.PnL), g.Group, p.Portfolio)
		s.gauge(deskVaR, status.AtLevel(p.VaR, basel.Level), g.Group, p.Portfolio)
		s.gauge(ownVaR, status.AtLevel(p.OwnVaR, basel.Level), g.Group, p.Portfolio)
		s.gauge(exceptions, float64(p.Exceptions), g.Group, p.Portfolio)
		s.gauge(judgedLevel, cmp.Or(p.Level, basel.Level), g.Group, p.Portfolio)
		s.gauge(unpriced, float64(len(p.Unpriced)+p.UnpricedOmitted), g.Group, p.Portfolio)
		s.gauge(portfolioInfo, 1, g.Group, p.Portfolio, p.Parent, p.Currency)
		s.gauge(positionsPnL, float64(p.PositionsPnL), g.Group, p.Portfolio)
		s.gauge(tradedPnL, float64(p.TradedPnL), g.Group, p.Portfolio)
		s.gauge(unpricedShare, shareOf(p.Unpriced, p.UnpricedShare), g.Group, p.Portfolio)
		s.gauge(staleGroups, float64(len(p.StaleGroups)), g.Group, p.Portfolio)
		s.gauge(staleShare, shareOf(p.StaleGroups, p.StaleShare), g.Group, p.Portfolio)
		s.gauge(silentChildren, float64(len(p.SilentChildren)+p.SilentChildrenOmitted), g.Group, p.Portfolio)
		s.support(g.Group, p)
		for _, about := range kinds {
			kind := about.Kind
			for _, severity := range severities {
				count := counts[key{portfolio: p.Portfolio, kind: kind, severity: severity}]
				s.gauge(portfolioStanding, count, g.Group, p.Portfolio, string(kind), string(severity))
			}
		}
	}
}

// support gives a portfolio's supported VaR, and the reasons for it.
func (s samples) support(group string, p *monitor.PortfolioStatus) {
	nan := math.NaN()
	live, next := nan, nan
	gap := monitor.Gap{Model: nan, Volatility: nan, Correlation: nan, Unexplained: nan}
	if p.LiveVaR != nil {
		live = float64(*p.LiveVaR)
	}
	if p.Next != nil {
		next = status.AtLevel(p.Next.SupportedVaR, basel.Level)
	}
	if p.Gap != nil {
		gap = *p.Gap
	}
	s.gauge(supportedVaR, status.AtLevel(p.SupportedVaR, basel.Level), group, p.Portfolio)
	s.gauge(supportedES, status.AtLevel(p.SupportedES, basel.Level), group, p.Portfolio)
	s.gauge(liveVaR, live, group, p.Portfolio)
	s.gauge(nextVaR, next, group, p.Portfolio)
	s.gauge(gapPart, gap.Model, group, p.Portfolio, "model")
	s.gauge(gapPart, gap.Volatility, group, p.Portfolio, "volatility")
	s.gauge(gapPart, gap.Correlation, group, p.Portfolio, "correlation")
	s.gauge(gapPart, gap.Unexplained, group, p.Portfolio, "unexplained")
}

// shareOf tells a share that is not known, which is NaN, from one of nothing.
func shareOf(names []string, share *monitor.Number) float64 {
	switch {
	case len(names) == 0:
		return 0
	case share == nil:
		return math.NaN()
	}
	return float64(*share)
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

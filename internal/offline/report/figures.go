package report

import (
	"cmp"
	"fmt"
	"html/template"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
)

// figure is one chart on the page.
type figure struct {
	Caption string
	SVG     template.HTML
	Wide    bool
}

// minPlotted is how many PITs a histogram or a correlogram needs.
const minPlotted = 20

var moments = []string{"z − ½: mean", "(z − ½)²: volatility", "(z − ½)³: skew", "(z − ½)⁴: tails"}

// track draws outcomes against their VaR. supportedBy says what a supported VaR in it was made from.
func (p *page) track(t backtest.Track, supportedBy string) figure {
	lines := "the " + t.Name() + " (dark)"
	switch {
	case t.OfSupported:
		lines = "the " + t.Name() + " (orange, from " + supportedBy + ")"
	case t.Supported != nil:
		lines += " and the supported one (orange, from " + supportedBy + ")"
	}
	caption := fmt.Sprintf("Against %s, with exceptions in red: %s, %s", lines, t.Subject, t.Unit)
	if step := len(t.Times) / timelinePoints; step > 1 {
		caption += fmt.Sprintf(". Of each %d periods it shows the extremes and the least VaR", step)
	}
	return figure{Caption: caption, SVG: p.axis.breaches(t), Wide: true}
}

// Charted reports whether the standing at an index has charts. No desk that is at fault goes without.
func (p *page) Charted(i int) bool {
	s := p.Standings[i]
	return s.Model != nil || i < maxPortfolios || (s.Verdict.Judged && !s.Verdict.Sound)
}

// Evidence returns the few charts that explain a verdict.
func (p *page) Evidence(s backtest.Standing) (all []figure) {
	t := s.Track()
	if len(stats.Present(t.Outcome)) < 2 {
		return nil
	}
	supportedBy := "its past P&L alone"
	if s.Portfolio != nil && s.Portfolio.Contest.FromHoldings {
		supportedBy = "its holdings"
	}
	all = []figure{p.track(t, supportedBy), {
		Caption: "Its exceptions so far, less those due. At any one time a true VaR is within the dashes 19 times in 20",
		SVG:     p.axis.excess(t),
		Wide:    true,
	}}
	var raised []episode
	if s.Model == nil {
		for _, spell := range s.Portfolio.Stood {
			raised = append(raised, episode{
				Alert:    alerts.Alert{Kind: spell.Kind, Time: spell.From, Severity: spell.Severity},
				Ended:    spell.Until,
				Resolved: !spell.Until.IsZero(),
			})
		}
		return append(all, p.alerts("When its alerts would have stood: warnings in amber, critical ones in red", raised)...)
	}
	g := p.Groups[slices.IndexFunc(p.Groups, func(g *backtest.Group) bool { return slices.Contains(g.Models, s.Model) })]
	all = append(all, p.AlertTimeline(g, s.Model.Name)...)
	sample := s.Model.Latest()
	blame := s.Verdict.Blame
	focus := g.Symbols[s.Model.Focus()]
	own := func(symbol string) []float64 { return sample.MarginalPITs(slices.Index(g.Symbols, symbol)) }
	if pair := blame.Correlation; pair[0] != "" {
		times, correlations := sample.ResidualCorrelations(slices.Index(g.Symbols, pair[0]), slices.Index(g.Symbols, pair[1]))
		all = append(all, figure{
			Caption: fmt.Sprintf("Correlation: what %s and %s keep that the model does not explain, which should be none",
				pair[1], pair[0]),
			SVG:  p.axis.correlation(times, correlations),
			Wide: true,
		})
	}
	if z := own(focus); len(z) >= minPlotted {
		symbol := cmp.Or(blame.Dynamics, focus)
		dynamics := own(symbol)
		dynamicsCaption := "Dynamics: bars beyond the dashes say that " + symbol
		all = append(all,
			figure{Caption: "Shape: the histogram of " + focus + "'s PITs should be flat", SVG: histogram(z)},
			figure{Caption: dynamicsCaption + "'s returns are predictable", SVG: correlogram(dynamics, 1)},
			figure{Caption: dynamicsCaption + "'s volatility is not tracked", SVG: correlogram(dynamics, 2)},
		)
	}
	return all
}

// AlertTimeline returns the timeline of a model's alerts. If model is empty, it shows the feed's.
func (p *page) AlertTimeline(g *backtest.Group, model string) []figure {
	return p.alerts("Alerts on "+cmp.Or(model, "the feed")+": warnings in amber, critical ones in red",
		slices.DeleteFunc(episodes(g), func(e episode) bool { return e.Model != model }))
}

func (p *page) alerts(caption string, raised []episode) []figure {
	raised = slices.DeleteFunc(raised, func(e episode) bool {
		return seconds(e.Time) > p.axis.to || (e.Resolved && seconds(e.Ended) < p.axis.from)
	})
	if len(raised) == 0 {
		return nil
	}
	return []figure{{Caption: caption, SVG: p.axis.alerts(raised), Wide: true}}
}

// Diagnostics returns the papers' plots of one symbol.
func (p *page) Diagnostics(s *backtest.Sample, symbol int) (all []figure) {
	z, before := s.PITs(symbol)
	if len(z) < minPlotted {
		return nil
	}
	all = append(all, figure{Caption: "PIT histogram", SVG: histogram(z)})
	if len(before) > 0 {
		all = append(all, figure{Caption: "PIT histogram before calibration", SVG: histogram(before)})
	}
	for power, moment := range moments {
		all = append(all, figure{Caption: "Correlogram of " + moment, SVG: correlogram(z, power+1)})
	}
	for _, r := range s.Reliability(symbol) {
		all = append(all, figure{Caption: "Frequency against forecast probability: " + r.Event, SVG: reliability(r)})
	}
	all = append(all, p.track(s.Track(symbol), ""))
	if realized, forecast := s.Volatilities(symbol, 1); realized != nil {
		factor, unit := s.Units()
		scaled := func(x float64) float64 { return factor * x }
		all = append(all, figure{
			Caption: "Realized volatility (pale) and its forecast, " + unit,
			SVG:     p.axis.volatility(s.Times, stats.Map(realized, scaled), stats.Map(forecast, scaled)),
			Wide:    true,
		})
	}
	return all
}

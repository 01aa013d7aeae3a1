package status

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/verdict"
)

// Judge gives the daemon and all that it has their states as of d.Time. started is when the
// process began, and grids has each group's. It writes to d.Groups, and to nothing that they share.
func (d *Daemon) Judge(started time.Time, grids []*bars.Grid) {
	var outside []verdict.Concern
	if !d.Ready {
		outside = append(outside, verdict.NotReady(d.Problem))
	}
	markets := d.markets(started, grids)
	var subjects []verdict.Subject
	for i := range d.Groups {
		g := &d.Groups[i]
		g.Models, g.Portfolios = slices.Clone(g.Models), slices.Clone(g.Portfolios)
		if g.Publishing || !d.Ready {
			g.judge(markets, outside)
		} else {
			g.standBy()
		}
		for k, v := range g.Verdicts {
			p := &g.Portfolios[k]
			p.State, p.Reason, p.Rank = v.State, v.Reason, v.Rank
			subjects = append(subjects, verdict.Subject{Group: g.Group, Portfolio: p.Portfolio, Verdict: v})
		}
		if g.State != "" {
			subjects = append(subjects, verdict.Subject{Group: g.Group, Verdict: g.Verdict})
		}
	}
	d.Summary = verdict.Sum(subjects, d.Problem)
}

// markets returns what each monitor here knows of the quotes. The groups' own monitors come first.
func (d *Daemon) markets(started time.Time, grids []*bars.Grid) []verdict.Market {
	var own, others []verdict.Market
	for i := range d.Groups {
		g := &d.Groups[i]
		if !g.Publishing {
			continue
		}
		for _, m := range g.Facts.Markets {
			named := slices.IndexFunc(d.Groups, func(g Group) bool { return g.Group == m.Group })
			if named >= 0 { // it may be gone, while older settings run out
				m.Await(grids[named], started, d.Time)
			}
			m.Shown = named == i
			if m.Shown {
				own = append(own, m)
			} else {
				others = append(others, m)
			}
		}
	}
	return append(own, others...)
}

func (g *Group) judge(markets []verdict.Market, outside []verdict.Concern) {
	standing := map[string][]alerts.Alert{}
	for _, a := range g.Standing {
		standing[a.Portfolio] = append(standing[a.Portfolio], a)
	}
	g.Verdicts = make([]verdict.Verdict, len(g.Portfolios))
	for i := range g.Portfolios {
		g.Verdicts[i] = g.Facts.Portfolios[i].Judge(standing[g.Portfolios[i].Portfolio], markets, outside...)
	}
	if g.Group == "" {
		g.Verdict = verdict.Ungrouped(standing[""])
		return
	}
	var market verdict.Market
	if i := slices.IndexFunc(markets, func(m verdict.Market) bool { return m.Shown && m.Group == g.Group }); i >= 0 {
		market = markets[i]
	}
	var models []verdict.Model
	for _, m := range g.Models {
		models = append(models, verdict.Model{Name: m.Name, Horizon: m.Horizon, Alerts: m.Alerts, Seen: m.Seen, Needed: m.Needed})
	}
	var verdicts []verdict.Verdict
	g.Verdict, verdicts = verdict.Group(&market, models, standing[""], outside...)
	g.setModels(verdicts)
}

func (g *Group) standBy() {
	elsewhere := []verdict.Verdict{verdict.Elsewhere()}
	g.Verdict = verdict.Verdict{}
	if g.Group != "" {
		g.Verdict = elsewhere[0]
	}
	g.Verdicts = slices.Repeat(elsewhere, len(g.Portfolios))
	g.setModels(slices.Repeat(elsewhere, len(g.Models)))
}

func (g *Group) setModels(verdicts []verdict.Verdict) {
	for i, v := range verdicts {
		m := &g.Models[i]
		m.State, m.Reason, m.Rank = v.State, v.Reason, v.Rank
	}
}

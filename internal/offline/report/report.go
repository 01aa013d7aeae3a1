// Package report writes a backtest as one HTML file that needs nothing else.
package report

import (
	"cmp"
	_ "embed" // for the template
	"fmt"
	"html/template"
	"io"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
)

//go:embed report.html
var source string

// mostPlotted is how many of a group's symbols get plots.
const mostPlotted = 12

type page struct {
	*backtest.Report
	Version, Settings string
	Files, Headings   []string
}

type figure struct {
	Caption string
	SVG     template.HTML
	Wide    bool
}

// episode is an alert as it fired, at its highest severity.
type episode struct {
	alerts.Alert
	Ended    time.Time
	Resolved bool
}

// Write writes the report on the given files.
func Write(w io.Writer, r *backtest.Report, files []string, version string) error {
	settings, err := r.Config.TOML()
	if err != nil {
		return err
	}
	t, err := template.New("report").Funcs(template.FuncMap{
		"figures": figures, "episodes": episodes, "timeline": groupTimeline, "blocks": blocks, "number": number,
		"plotted": func(symbols []string) []string { return symbols[:min(len(symbols), mostPlotted)] },
		"last":    func(g *backtest.Group) time.Time { return g.Bars[len(g.Bars)-1].Time },
	}).Parse(source)
	if err != nil {
		return err
	}
	return t.Execute(w, page{r, version, string(settings), files, backtest.Headings})
}

func number(x *float64) string {
	if x == nil {
		return ""
	}
	return fmt.Sprintf("%.4g", *x)
}

func figures(s *backtest.Sample, symbol int) (all []figure) {
	z, before := s.PITs(symbol)
	if len(z) < 20 {
		return nil
	}
	if all = append(all, figure{Caption: "PIT histogram", SVG: histogram(z)}); len(before) > 0 {
		all = append(all, figure{Caption: "PIT histogram before calibration", SVG: histogram(before)})
	}
	for power, moment := range []string{"z − ½: mean", "(z − ½)²: volatility", "(z − ½)³: skew", "(z − ½)⁴: tails"} {
		all = append(all, figure{Caption: "Correlogram of " + moment, SVG: correlogram(z, power+1)})
	}
	for _, r := range s.Reliability(symbol) {
		all = append(all, figure{Caption: "Frequency against forecast probability: " + r.Event, SVG: reliability(r)})
	}
	if returns, broke := s.Breaches(symbol); returns != nil {
		all = append(all, figure{"Returns, with breaches of the 1% VaR in red", breaches(s.Times, returns, broke), true})
	}
	if realized, forecast := s.Volatilities(symbol, 1); realized != nil {
		all = append(all, figure{"Realized volatility (pale) and its forecast", volatility(s.Times, realized, forecast), true})
	}
	return all
}

func episodes(g *backtest.Group) (all []episode) {
	at := map[string]int{}
	for _, a := range g.Alerts {
		if a.Status == alerts.Firing {
			at[a.ID], all = len(all), append(all, episode{Alert: a})
		}
		e := &all[at[a.ID]]
		if e.Severity, e.Resolved, e.Ended = a.Severity, a.Status == alerts.Resolved, a.Time; !e.Resolved {
			e.Ended = g.Alerts[len(g.Alerts)-1].Time
			if len(g.Bars) > 0 {
				e.Ended = g.Bars[len(g.Bars)-1].Time
			}
		}
	}
	return all
}

// groupTimeline has a figure for the feed and for each model that raised an alert.
func groupTimeline(g *backtest.Group) (all []figure) {
	sources := []string{""}
	for _, m := range g.Models {
		sources = append(sources, m.Name)
	}
	for _, source := range sources {
		own := slices.DeleteFunc(episodes(g), func(e episode) bool { return e.Model != source })
		if len(own) == 0 {
			continue
		}
		from, to := own[0].Time, own[len(own)-1].Ended.Add(time.Hour)
		if len(g.Bars) > 0 {
			from, to = g.Bars[0].Time, g.Bars[len(g.Bars)-1].Time
		}
		all = append(all, figure{cmp.Or(source, "The feed") + ": warnings in amber, critical alerts in red", timeline(own, from, to), true})
	}
	return all
}

// blocks gathers the rows by model, series and sample, in their order.
func blocks(g *backtest.Group) (all [][]backtest.Row) {
	at := map[[3]string]int{}
	for _, r := range g.Rows() {
		key := [3]string{r.Model, r.Series, r.Sample}
		if _, seen := at[key]; !seen {
			at[key], all = len(all), append(all, nil)
		}
		all[at[key]] = append(all[at[key]], r)
	}
	return all
}

// Package report writes a backtest as one HTML file that needs nothing else.
package report

import (
	_ "embed" // for the template
	"html"
	"html/template"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/history"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
)

//go:embed report.html
var source string

// How many of a group's symbols get plots, and how many portfolios unless more are at fault.
const maxSymbols, maxPortfolios = 12, 50

// page is the data of the template.
type page struct {
	*backtest.Report
	backtest.Overview
	Version, Settings, SmallP        string
	Files, Headings                  []string
	MaxPortfolios                    int
	ContestTitle, ContestNote        string
	ContestColumns, ExceptionColumns []string
	SharedNote                       string

	axis axis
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
		"episodes":      episodes,
		"exceptionRows": exceptionRows,
		"remark":        remark,
		"zoneWords":     zoneWords,
		"kindOfPnL":     backtest.KindOfPnL,
		"percent":       text.Percent,
		"groupRows":     groupRows,
		"listed":        listed,
		"listedRows":    listedRows,
		"rows":          rows,
		"verdictClass":  verdictClass,
		"plotted":       func(symbols []string) []string { return symbols[:min(len(symbols), maxSymbols)] },
		"last":          func(g *backtest.Group) time.Time { return g.Bars[len(g.Bars)-1].Time },
	}).Parse(source)
	if err != nil {
		return err
	}
	return t.Execute(w, &page{
		Report:           r,
		Overview:         r.Overview(),
		Version:          version,
		Settings:         string(settings),
		SmallP:           backtest.SmallP,
		Files:            files,
		Headings:         backtest.Headings,
		MaxPortfolios:    maxPortfolios,
		ContestTitle:     backtest.ContestTitle,
		ContestNote:      backtest.ContestNote,
		ContestColumns:   backtest.ContestColumns,
		ExceptionColumns: backtest.ExceptionColumns,
		SharedNote:       backtest.SharedNote,
		axis:             span(r),
	})
}

// listed returns the symbols that have their figures in the page. Those of a whole market would take tens of megabytes.
func listed(g *backtest.Group) []string {
	if groupsize.Large(len(g.Symbols)) {
		return g.Symbols[:maxSymbols]
	}
	return g.Symbols
}

// listedRows returns a group's rows, less those of the symbols that are not listed.
func listedRows(g *backtest.Group) []backtest.Row {
	left := map[string]bool{}
	for _, symbol := range g.Symbols[len(listed(g)):] {
		left[symbol] = true
	}
	return slices.DeleteFunc(g.Rows(), func(r backtest.Row) bool { return left[r.Series] })
}

// span returns the time that the report's verdicts are on.
func span(r *backtest.Report) axis {
	a := axis{from: math.Inf(1), to: math.Inf(-1)}
	for _, g := range r.Groups {
		for _, m := range g.Models {
			a.cover(m.Latest().Times)
		}
	}
	for _, p := range r.Portfolios {
		a.cover(p.Track.Times)
		a.cover(p.Contest.Track.Times)
	}
	return a
}

// verdictClass is a verdict's class in the style sheet.
func verdictClass(v backtest.Verdict) string {
	switch {
	case v.Sound:
		return "green"
	case v.Judged:
		return "red"
	}
	return "amber"
}

func episodes(g *backtest.Group) (all []episode) {
	for _, e := range history.Episodes(g.Alerts) {
		e.First.Severity = e.Last.Severity
		all = append(all, episode{Alert: e.First, Ended: e.Ended, Resolved: !e.Ended.IsZero()})
	}
	return all
}

// rows writes a table's body directly, since a template is slow over thousands of rows.
func rows(all []backtest.Row) template.HTML {
	var b strings.Builder
	for _, r := range all {
		f := r.Format(4)
		note := r.Zone
		if f.Multiplier != "" {
			note += ", multiplier " + f.Multiplier
		}
		if r.Versus != "" {
			note += " against " + r.Versus
		}
		b.WriteString("\n<tr>")
		note = strings.TrimSpace(r.Event + " " + note + " " + r.Reason)
		for _, cell := range []string{r.Test, f.Level, strconv.Itoa(r.N), f.Exceptions, f.Statistic, f.P, note} {
			b.WriteString("<td>" + html.EscapeString(cell))
		}
	}
	return template.HTML(b.String())
}

// groupRows gathers rows by model, series and sample, in their order.
func groupRows(rows []backtest.Row) (all [][]backtest.Row) {
	at := map[[3]string]int{}
	for _, r := range rows {
		key := [3]string{r.Model, r.Series, r.Sample}
		if _, seen := at[key]; !seen {
			at[key] = len(all)
			all = append(all, nil)
		}
		all[at[key]] = append(all[at[key]], r)
	}
	return all
}

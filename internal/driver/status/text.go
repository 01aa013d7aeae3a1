package status

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/verdict"
	"github.com/pitwatch/pitwatch/monitor"
)

// Line gives an alert record to a person.
func Line(a *alerts.Alert) string {
	source := strings.Join(slices.DeleteFunc([]string{a.Group, a.Portfolio, a.Model},
		func(name string) bool { return name == "" }), "/")
	return text.Printable(fmt.Sprintf("%s  %-9s %-8s %s %s: %s", a.Time.UTC().Format("2006-01-02 15:04Z"), a.Status, a.Severity,
		source, a.Kind, a.Summary))
}

// worstFirst returns the items in order of rank, the highest first.
func worstFirst[T any](items []T, rank func(*T) float64) []*T {
	sorted := make([]*T, len(items))
	for i := range items {
		sorted[i] = &items[i]
	}
	slices.SortStableFunc(sorted, func(a, b *T) int { return cmp.Compare(rank(b), rank(a)) })
	return sorted
}

// shownNews is how many of the worst subjects a status opens with.
const shownNews = 5

// Print gives the status to a person.
func (d *Daemon) Print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(label, value string) { fmt.Fprintf(w, "%s\t%s\n", text.Printable(label), text.Printable(value)) }
	state := "ready"
	if !d.Ready {
		state = "NOT READY: " + d.Problem
	}
	row("pitwatch "+d.Version, state)
	row("state", d.State+": "+d.Reason)
	for _, s := range d.News[:min(len(d.News), shownNews)] {
		row("  new", fmt.Sprintf("%s is %s: %s", cmp.Or(s.Portfolio, "group "+s.Group), s.State, s.Reason))
	}
	row("broker", d.Broker)
	input := fmt.Sprintf("%d read, %d waiting", d.Quotes, d.Lag)
	for _, reason := range Reasons {
		if count := d.Dropped[reason]; count > 0 {
			input += fmt.Sprintf(", %d %s", count, reason)
		}
	}
	row("quotes", input)
	for _, r := range d.Receivers {
		state := r.State
		if state != verdict.Sound {
			state = strings.ToUpper(state)
		}
		row("receiver "+r.Name, state+": "+r.Reason)
	}
	for _, l := range d.KeptLedgers {
		row("kept ledger", l.Advice())
	}
	for i := range d.Groups {
		g := &d.Groups[i]
		title := d.title(g)
		fmt.Fprintln(w)
		if !g.Publishing {
			row(title, "not published by this daemon")
			continue
		}
		row(title, fmt.Sprintf("standing alerts: %d", len(g.Standing)))
		if g.State != "" {
			row("  state", g.State+": "+g.Reason)
		}
		if g.SaveProblem != "" {
			row("  snapshot", "NOT SAVED: "+g.SaveProblem)
		}
		market := "closed"
		if g.Open {
			market = "open"
		}
		if g.Outside > 0 {
			market += fmt.Sprintf("; %d quotes were outside the calendar", g.Outside)
		}
		if g.Group != "" {
			row("  market", market)
		}
		for _, a := range worstFirst(g.Standing, func(a *alerts.Alert) float64 { return verdict.OfAlert(a).Rank }) {
			latest := *a
			latest.Time = cmp.Or(a.AsOf, a.Time) // which its summary is of
			row("  alert", WatchLine(&latest))
			if a.Ack != nil {
				row("", Acknowledged(a.Ack))
			}
		}
		for _, p := range worstFirst(g.Portfolios, func(p *monitor.PortfolioStatus) float64 { return p.Rank }) {
			row("  portfolio "+p.Portfolio, p.State+": "+Day(p))
			if p.State != verdict.Sound {
				row("    why", p.Reason)
			}
			if p.Next != nil {
				row("    next day", morning(p.Next, p.Level, p.Currency))
			}
		}
		for k := range g.Models {
			row("  model "+g.Models[k].Name, health(&g.Models[k]))
		}
		if groupsize.Large(len(g.Feeds)) {
			row("  feeds", feedSummary(g.Feeds))
			continue
		}
		for _, f := range g.Feeds {
			row("  feed "+f.Symbol, d.age(f))
		}
	}
	return w.Flush()
}

// feedSummary counts a large group's symbols, and names a few of those that are stale or frozen.
func feedSummary(feeds []monitor.FeedStatus) string {
	var stale, frozen []string
	for _, f := range feeds {
		if f.Stale {
			stale = append(stale, f.Symbol)
		} else if f.Frozen {
			frozen = append(frozen, f.Symbol)
		}
	}
	summary := text.Plural(len(feeds), "symbol")
	if stale != nil {
		summary += "; stale: " + text.List(stale)
	}
	if frozen != nil {
		summary += "; frozen: " + text.List(frozen)
	}
	return summary
}

func (d *Daemon) title(g *Group) string {
	switch {
	case g.Group != "":
		return "group " + g.Group
	case slices.ContainsFunc(d.Groups, func(g Group) bool { return g.Group != "" && len(g.Portfolios) > 0 }):
		return "other portfolios"
	}
	return "portfolios"
}

func health(m *monitor.ModelStatus) string {
	parts := []string{m.State + ": " + m.Reason}
	if m.Seen < m.Needed {
		return parts[0]
	}
	var nearest alerts.Kind
	for _, about := range alerts.Kinds(alerts.OfModel) {
		if m.Levels[about.Kind] > m.Levels[nearest] {
			nearest = about.Kind
		}
	}
	if nearest != "" {
		parts = append(parts, fmt.Sprintf("%s is at %.0f%% of its threshold", nearest, 100*m.Levels[nearest]))
	}
	if worst, ok := m.WorstFit(); ok {
		parts = append(parts, fmt.Sprintf("before calibration %s moves %.2f times its forecast and falls in its 1%% tail "+
			"%.1f%% of the time", worst.Symbol, worst.Scale, 100*worst.Breaches))
	}
	return strings.Join(parts, "; ")
}

func (d *Daemon) age(f monitor.FeedStatus) string {
	if f.LastQuote.IsZero() {
		return "no quote yet"
	}
	age := "last quote at " + f.LastQuote.Format(time.RFC3339)
	if since := d.Time.Sub(f.LastQuote); since < 7*24*time.Hour {
		age = fmt.Sprintf("last quote %v ago", max(since, 0).Round(time.Second))
	}
	switch {
	case f.Stale:
		return "STALE: " + age
	case f.Frozen:
		return "FROZEN: " + age
	}
	return age
}

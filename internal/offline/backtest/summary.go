package backtest

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Headings names the columns that Figures returns.
var Headings = []string{"symbol", "n", "1% VaR breached", "Basel", "KS p", "Ljung-Box p", "MSE", "GMLE", "MZ R²"}

// Figures returns one symbol's headline statistics, as the cells of a table.
func (s *Sample) Figures(symbol string) []string {
	show := func(x *float64, format string, factor float64) string {
		if x == nil {
			return "-"
		}
		return fmt.Sprintf(format, *x*factor)
	}
	find := func(test string) Row { return s.Find(symbol, test, 0) }
	coverage, index := s.Find(symbol, "coverage", 0.01), slices.Index(s.model.group.Symbols, symbol)
	return []string{
		symbol,
		fmt.Sprint(coverage.N),
		show(coverage.Statistic, "%.2f%%", 100),
		cmp.Or(s.Find(symbol, "basel", 0.01).Zone, "-"),
		show(find("ks").P, "%.3f", 1),
		show(find("ljung_box_2").P, "%.3f", 1),
		show(s.sharedLoss(index, "mse"), "%.4g", 1),
		show(s.sharedLoss(index, "gmle"), "%.4f", 1),
		show(find("mincer_zarnowitz_r2").Statistic, "%.3f", 1),
	}
}

// Describe says in a line what the sample is, and how the model fared in it.
func (s *Sample) Describe() string {
	name := map[string]string{"in": "in sample", "out": "out of sample"}[s.Name]
	if len(s.Times) == 0 {
		return name + ", nothing scored"
	}
	first := s.Times[0]
	last := s.Times[len(s.Times)-1]
	days := s.model.observer.days
	line := fmt.Sprintf("%s, %d %ss from %v to %v", name, len(s.Times), s.model.Horizon, days[s.from], days[s.to-1])
	score := s.sharedMean(func(s *Sample) []float64 { return s.get(logScore, joint) })
	if score.Reason == "" && s.model.observer.publishesDensity() {
		line += fmt.Sprintf(", mean log score %.4f over %d", score.Statistic, score.N)
	}
	fired := slices.DeleteFunc(slices.Clone(s.model.alerts), func(a alerts.Alert) bool {
		return a.Status != alerts.Firing || a.Time.Before(first) || a.Time.After(last)
	})
	return fmt.Sprintf("%s, alerts fired: %d", line, len(fired))
}

// Comparisons says, for each two models of one horizon, which publishes the better VaR
// and, where both publish the density that was scored, which has the better density.
func (g *Group) Comparisons() (lines []string) {
	for _, r := range g.shared {
		if r.Series != "joint" || r.P == nil || (r.Sample == "in" && !g.report.Split.IsZero()) {
			continue
		}
		var verb, tie string
		switch {
		case r.Test == "diebold_mariano_quantile_loss":
			verb = "has a better 1% VaR, by quantile loss, than"
			tie = "cannot be told by its 1% VaR from"
		case r.Test == "diebold_mariano_log_score" &&
			g.observer(r.Model).publishesDensity() && g.observer(r.Versus).publishesDensity():
			verb = "has a better log score than"
			tie = "cannot be told by its log score from"
		default:
			continue
		}
		better := r.Model
		worse := r.Versus
		if *r.Statistic > 0 {
			better, worse = worse, better
		}
		if *r.P > apart {
			verb = tie
		}
		lines = append(lines, fmt.Sprintf("%s %s %s (Diebold-Mariano p = %.3f)", better, verb, worse, *r.P))
	}
	return lines
}

// publishesDensity reports whether the density that was scored is the one that the model publishes.
func (o *observer) publishesDensity() bool { return !o.model.Calibrate && !o.filled }

func (o Overview) summarize(line func(...string)) {
	line(slices.Clone(o.Columns)...)
	for _, s := range o.Standings {
		line(s.Cells...)
	}
	line()
	paragraph(line, "", o.Period.String())
	line()
	for _, a := range o.Answers {
		line(a.Question)
		for _, words := range a.Lines {
			paragraph(line, "  ", words)
		}
	}
	line()
	for _, note := range o.Notes {
		paragraph(line, "", note)
	}
	line()
	if len(o.Contests) == 0 {
		return
	}
	line(ContestTitle)
	line(slices.Clone(ContestColumns)...)
	for _, c := range o.Contests {
		for _, cells := range c.Lines() {
			line(cells...)
		}
	}
	line()
	paragraph(line, "", ContestNote)
	line()
}

// paragraph writes words in lines that fit a terminal.
func paragraph(line func(...string), indent, words string) {
	const width = 100
	for len(words) > width {
		end := strings.LastIndexByte(words[:width], ' ')
		if end < 0 {
			break
		}
		line(indent + words[:end])
		words = words[end+1:]
	}
	line(indent + words)
}

// WriteSummary writes the overview, the verdicts, and then a short table for each model.
// With exceptions set it lists each portfolio's.
func (r *Report) WriteSummary(out io.Writer, exceptions bool) error {
	const maxSymbols = 12
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	line := func(cells ...string) {
		for i := range cells {
			cells[i] = text.Printable(cells[i])
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	overview := r.Overview()
	overview.summarize(line)
	for _, s := range overview.Standings {
		if s.Portfolio != nil {
			s.Portfolio.summarize(line)
		}
		if s.Portfolio != nil && exceptions {
			s.Portfolio.listExceptions(line)
		}
	}
	if len(r.Portfolios) > 0 {
		line()
	}
	for _, g := range r.Groups {
		for _, m := range g.Models {
			line(fmt.Sprintf("%s/%s: %s", g.Name, m.Name, m.Verdict.Headline))
			for _, finding := range m.Verdict.Findings {
				line("  " + finding)
			}
		}
		for _, comparison := range g.Comparisons() {
			line(comparison)
		}
		for _, m := range g.Models {
			line()
			line(fmt.Sprintf("%s/%s: %s", g.Name, m.Name, m.Latest().Describe()))
			line(append([]string{""}, Headings...)...)
			rejected := false
			for _, symbol := range g.Symbols[:min(len(g.Symbols), maxSymbols)] {
				figures := m.Latest().Figures(symbol)
				rejected = rejected || slices.Contains(figures, "0.000")
				line(append([]string{""}, figures...)...)
			}
			if more := len(g.Symbols) - maxSymbols; more > 0 {
				line(fmt.Sprintf("  and %d more symbols", more))
			}
			if rejected && m.Verdict.Sound {
				paragraph(line, "  ", SmallP)
			}
		}
		line()
	}
	if slices.ContainsFunc(r.Groups, (*Group).HasPeers) {
		paragraph(line, "", SharedNote)
	}
	line("Every figure is in --json, --csv FILE and --html FILE.")
	if len(r.Portfolios) > 0 && !exceptions {
		line("Every exception is in --html FILE, and --exceptions lists them here.")
	}
	return w.Flush()
}

package backtest

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/ingest"
)

// noteSources keeps where each desk's VaR was read, and what is in doubt about the reading.
func (r *Report) noteSources(files []ingest.Report) {
	r.sources = map[string][]string{}
	for _, file := range files {
		name := filepath.Base(file.Name)
		for _, warning := range file.Warnings {
			r.doubts = once(r.doubts, fmt.Sprintf("In %s, %s.", name, warning))
		}
		for _, p := range file.Portfolios {
			for _, heading := range p.VaR {
				source := fmt.Sprintf("%q in %s", heading, name)
				if p.LevelAssumed {
					source += " (at 99%, unless --var-level says otherwise)"
				}
				r.sources[p.Name] = once(r.sources[p.Name], source)
			}
		}
	}
	for _, p := range r.Portfolios {
		for _, doubt := range p.doubts {
			r.doubts = append(r.doubts, fmt.Sprintf("For %s, %s.", p.Title(), doubt))
		}
	}
}

// whose says whose VaRs the standings judge, since a verdict on one of pitwatch's models says nothing of a desk's.
func (r *Report) whose(standings []Standing) (lines []string) {
	var desks, columns, own, external []string
	for _, s := range standings {
		switch {
		case s.Model != nil && s.Model.Kind == config.External:
			external = append(external, s.Name)
		case s.Model != nil || s.Portfolio.Model != "":
			own = append(own, s.Name)
		case s.Portfolio.sent:
			desks = append(desks, s.Name)
			for _, column := range r.sources[s.Portfolio.Name] {
				columns = once(columns, column)
			}
		}
	}
	if desks != nil {
		line := "The VaR of " + fewOf(desks) + " is the desk's own"
		if columns != nil {
			line += ", from " + fewOf(columns)
		}
		lines = append(lines, line+".")
	}
	if external != nil {
		lines = append(lines, "The VaR of "+fewOf(external)+" is that of the forecasts in the files.")
	}
	if own != nil {
		lines = append(lines, "The VaR of "+fewOf(own)+" is pitwatch's own, and not one from the files.")
	}
	if lines == nil {
		lines = []string{"No VaR was judged, since none was read from the files."}
	}
	return lines
}

// cautions returns the first doubts about how the files were read. The log has them all.
func (r *Report) cautions() []string {
	more := len(r.doubts) - mostNamed
	if more <= 0 {
		return r.doubts
	}
	return append(slices.Clone(r.doubts[:mostNamed]), fmt.Sprintf("The log has %d more warnings.", more))
}

// fewOf lists the first names, and counts the rest.
func fewOf(names []string) string {
	if more := len(names) - mostNamed; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:mostNamed], ", "), more)
	}
	return strings.Join(names, ", ")
}

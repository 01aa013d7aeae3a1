package backtest

import (
	"fmt"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/internal/history"
)

// Spell is the span of time for which one alert was active.
type Spell struct {
	Kind alerts.Kind `json:"kind"`
	From time.Time   `json:"from"`
	// Until is zero if the alert was still active at the end.
	Until   time.Time `json:"until,omitzero"`
	Summary string    `json:"summary"`
	// Severity is that of its last record.
	Severity alerts.Severity `json:"severity"`
}

func spells(records []alerts.Alert, portfolio string) (all []Spell) {
	for _, e := range history.Episodes(records) {
		if e.First.Portfolio == portfolio {
			all = append(all, Spell{
				Kind: e.First.Kind, From: e.First.Time, Until: e.Ended, Summary: e.First.Summary, Severity: e.Last.Severity,
			})
		}
	}
	return all
}

func (p *Portfolio) warnings() []Spell {
	return slices.DeleteFunc(slices.Clone(p.Stood), func(s Spell) bool { return s.Kind != alerts.VaRUnderstated })
}

// testAlerts compares the breach rate of the days that opened under var_understated with that of the rest.
func (d *deskTests) testAlerts(x exposure) {
	p := d.portfolio
	if d.get(positionsPnL, 0) == nil || len(x.days) == 0 {
		return
	}
	warnings := p.warnings()
	var warned, rest []float64
	for t, z := range x.PITs() {
		opens, _ := p.grid.Hours(x.days[t])
		activeAtOpen := func(s Spell) bool { return !s.From.After(opens) && (s.Until.IsZero() || s.Until.After(opens)) }
		if slices.ContainsFunc(warnings, activeAtOpen) {
			warned = append(warned, z)
		} else {
			rest = append(rest, z)
		}
	}
	add := func(test string, z []float64) int {
		r := d.row(d.judged[0]).at(x.Level, z)
		d.add(r, test, stats.Figure(len(z), float64(*r.Exceptions)/float64(len(z))))
		return *r.Exceptions
	}
	during := add("breach_rate_warned", warned)
	otherwise := add("breach_rate_unwarned", rest)
	if d.sample == "out" {
		p.Notes = append(p.Notes, fmt.Sprintf("%s would have stood at the opening of %d of %s, and before %d of %s",
			alerts.VaRUnderstated, len(warned), text.Plural(len(x.days), "day"), during,
			text.Plural(during+otherwise, "exception")))
	}
}

// When says from which day to which the alert stood.
func (s Spell) When() string {
	if s.Until.IsZero() {
		return "from " + s.From.Format(time.DateOnly) + " to the end"
	}
	return "from " + s.From.Format(time.DateOnly) + " to " + s.Until.Format(time.DateOnly)
}

// summarize writes the verdict, the notes, and the latest spells of var_understated.
func (p *Portfolio) summarize(line func(...string)) {
	const maxSpells = 5
	line(p.Title() + ": " + p.Verdict.Headline)
	for _, words := range slices.Concat(p.Verdict.Findings, p.Notes) {
		line("  " + words)
	}
	warnings := p.warnings()
	if earlier := len(warnings) - maxSpells; earlier > 0 {
		line(fmt.Sprintf("  %s %s, and then", alerts.VaRUnderstated, text.Plural(earlier, "time")))
		warnings = warnings[earlier:]
	}
	for _, s := range warnings {
		line(fmt.Sprintf("  %s %s", s.Kind, s.When()))
	}
}

package backtest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Overview is what the summary and the HTML report both open with.
type Overview struct {
	Period Period
	// Standings holds the portfolios and then each group's models, each with the worst first.
	Standings []Standing
	// Columns head their cells. One that would tell nothing is left out.
	Columns []string
	Answers []Answer
	// Notes say how to read the table.
	Notes []string
	// Contests are those that have days to judge.
	Contests []*Contest
}

// Answer is that to one of a risk manager's questions, in sentences.
type Answer struct {
	Question string
	Lines    []string
}

// SmallP says why a test may reject what the verdict clears.
const SmallP = "A small p-value says that a flaw is not chance, and a long sample finds even the slightest. " +
	"A verdict also asks that it be large " +
	"enough to matter, such as 1.3 times the exceptions that were due or an autocorrelation of 0.05, " +
	"and allows for how many tests were made."

// mostNamed keeps an answer short. The table has the rest.
const mostNamed = 3

// Overview sets the portfolios and models side by side.
func (r *Report) Overview() (o Overview) {
	o.Period = r.Period()
	for _, p := range r.Portfolios {
		o.Standings = append(o.Standings, p.standing())
	}
	slices.SortStableFunc(o.Standings, worstFirst)
	for _, s := range o.Standings {
		if c := s.Portfolio.Contest; c.shown.days > 0 && !slices.Contains(o.Contests, c) {
			o.Contests = append(o.Contests, c)
		}
	}
	choices, named := contestAnswers(o.Contests), 0
	for _, s := range o.Standings {
		if s.Rank != "" && named < mostNamed {
			named++
			choices = append(choices, fmt.Sprintf("The VaR of %s is %s.", s.Name, s.Rank))
		}
	}
	choices = append(r.rankRivals(o.Standings), choices...)
	var alone []string
	for _, g := range r.Groups {
		first := len(o.Standings)
		for _, m := range g.Models {
			o.Standings = append(o.Standings, m.standing())
		}
		for _, unit := range []string{"day", "bar"} {
			var field []*Standing
			for i, m := range g.Models {
				if s := &o.Standings[first+i]; m.unit() == unit && s.periods > 0 {
					field = append(field, s)
				}
			}
			if len(field) == 0 {
				continue
			}
			words := fmt.Sprintf("For a %s's VaR, %s", unit, rank(field, g.Name, g.duel))
			if len(field) == 1 {
				alone = append(alone, words)
			} else {
				choices = append(choices, words)
			}
		}
		slices.SortStableFunc(o.Standings[first:], worstFirst)
	}
	if len(alone) > mostNamed {
		alone = []string{fmt.Sprintf("%d models have no rival in their group, at their horizon.", len(alone))}
	}
	choices = append(choices, alone...)
	if len(o.Standings) == 0 {
		return o
	}
	switch {
	case len(r.Groups) == 0:
		choices = append(choices, "Add quotes and positions for a supported VaR that follows the holdings and the market.")
	case len(choices) == 0:
		choices = []string{"No model has been scored yet."}
	}
	o.Answers = []Answer{
		{"Can I trust the VaR?", slices.Concat(o.trust(), o.warnings(), r.whose(o.Standings), r.cautions())},
		{"What happened?", o.story()},
		{"Which model should I use?", choices},
	}
	o.tabulate()
	o.annotate(r)
	return o
}

func (o *Overview) tabulate() {
	var table [][]string
	for _, s := range o.Standings {
		table = append(table, s.cells())
	}
	for k, column := range columns {
		needless := map[string]string{"ending": o.Period.To, "which is best": noRival}[column]
		tells := func(cells []string) bool { return cells[k] != "-" && cells[k] != needless }
		if slices.ContainsFunc(table, tells) {
			o.Columns = append(o.Columns, column)
			for i, cells := range table {
				o.Standings[i].Cells = append(o.Standings[i].Cells, cells[k])
			}
		}
	}
}

func (o *Overview) annotate(r *Report) {
	o.Notes = []string{
		"The exceptions and those due are of the whole sample. The zone is that of the last 250 days: " +
			"Basel's for a VaR at 1%, and else only a traffic light. " +
			"A small p is evidence of a wrong count of exceptions, " +
			"of their coming in clusters, or of a wrong shape of the forecast.",
	}
	if slices.ContainsFunc(r.Portfolios, func(p *Portfolio) bool { return p.Model == "" }) {
		o.Notes = append(o.Notes, "A desk's line is for the level and the kind of P&L that explain its verdict, "+
			"which also weighs the others, its ES, and the size of its losses.")
	}
	if slices.ContainsFunc(r.Groups, func(g *Group) bool { return len(g.Symbols) > 1 }) {
		o.Notes = append(o.Notes,
			"A model has the sum of its symbols' exceptions, their worst count and zone, "+
				"and their least p-value times their number.")
	}
	if slices.ContainsFunc(o.Standings, func(s Standing) bool { return strings.Contains(s.Rank, "(p ") }) {
		o.Notes = append(o.Notes,
			"Best is the least quantile loss of the VaR; p is Diebold and Mariano's, and beyond chance is below 0.05.")
	}
	if slices.ContainsFunc(o.Standings, func(s Standing) bool { return slices.ContainsFunc(s.p[:], s.excused) }) {
		o.Notes = append(o.Notes, "* Adequate all the same. "+SmallP)
	}
	if slices.ContainsFunc(o.Standings, func(s Standing) bool { return strings.HasSuffix(s.zoneWords, "*") }) {
		o.Notes = append(o.Notes, "* A true VaR is amber in one year of nine, so a few amber symbols among many are no doubt.")
	}
}

// trusted has the answer for each severity.
var trusted = [...]string{"No", "Not fully", "Cannot say", "Yes"}

// warnings names the desks whose record is adequate, but whose VaR is too low as the period ends.
func (o *Overview) warnings() []string {
	stands := func(s Spell) bool { return s.Kind == alerts.VaRUnderstated && s.Until.IsZero() }
	var names []string
	for _, s := range o.Standings {
		if s.Portfolio != nil && s.Verdict.Sound && slices.ContainsFunc(s.Portfolio.Stood, stands) {
			names = append(names, s.Name)
		}
	}
	if more := len(names) - mostNamed; more > 0 {
		names = append(names[:mostNamed], fmt.Sprint(more, " more"))
	}
	if names == nil {
		return nil
	}
	return []string{"But var_understated stands at the end for " + strings.Join(names, ", ") + ", so use the supported VaR."}
}

func (o *Overview) trust() (lines []string) {
	s := o.Standings[0]
	if len(o.Standings) == 1 {
		line := fmt.Sprintf("%s: %s.", trusted[s.Verdict.severity()], s.Verdict.Headline)
		if s.Zone != "" && s.level == baselLevel {
			line += fmt.Sprintf(" Its Basel zone is %s on %s.", s.Zone, s.count.To)
		} else if s.Zone != "" {
			line += fmt.Sprintf(" Its traffic light at %s is %s on %s.", text.Percent(s.level), s.Zone, s.count.To)
		}
		return []string{line}
	}
	ordered := slices.SortedStableFunc(slices.Values(o.Standings), desksThenWorst)
	for severity, words := range trusted {
		var names, verdicts []string
		for _, s := range ordered {
			if s.Verdict.severity() == severity {
				names = append(names, s.Name)
				verdicts = once(verdicts, s.Verdict.Headline)
			}
		}
		if severity == 0 && len(verdicts) == 1 {
			words += " (" + verdicts[0] + ")"
		}
		if len(names) > 0 {
			lines = append(lines, fmt.Sprintf("%s for %s.", words, fewOf(names)))
		}
	}
	return lines
}

// desksThenWorst puts the portfolios before the models, and the worst of each first.
func desksThenWorst(a, b Standing) int {
	switch {
	case a.Model == nil && b.Model != nil:
		return -1
	case a.Model != nil && b.Model == nil:
		return 1
	}
	return worstFirst(a, b)
}

// story is that of the VaR which fared worst.
func (o *Overview) story() []string {
	scored := slices.DeleteFunc(slices.Clone(o.Standings), func(s Standing) bool { return s.periods == 0 })
	if len(scored) == 0 {
		return []string{"No period has both a VaR and an outcome."}
	}
	s := slices.MinFunc(scored, func(a, b Standing) int {
		return cmp.Or(cmp.Compare(a.Verdict.severity(), b.Verdict.severity()), desksThenWorst(a, b))
	})
	return []string{fmt.Sprintf("For %s, %s", s.Name, s.Track().Story())}
}

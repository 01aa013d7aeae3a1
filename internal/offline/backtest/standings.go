package backtest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Standing is one line of the table that a report opens with. It is of a model or of a
// portfolio.
type Standing struct {
	Name      string
	Verdict   Verdict
	Model     *Model
	Portfolio *Portfolio
	// Zone is the worst of its zones at the level that is judged.
	Zone string
	// Rank says how its VaR compares with its rivals', and Best that none is better.
	Rank string
	Best bool
	// Cells is its line of the table.
	Cells []string

	level               float64
	unit                string
	periods, exceptions int
	due                 float64
	// p holds the p-values of mainTests, or NaN.
	p [len(mainTests)]float64
}

var mainTests = [...]string{"kupiec", "christoffersen_independence", "ks"}

// zones are in order of severity.
var zones = []string{"", "green", "amber", "red"}

// columns head the cells of a standing.
var columns = []string{
	"", "verdict", "VaR", "over", "exceptions", "due", "zone", "count p", "cluster p", "shape p", "which is best",
}

func (s Standing) cells() []string {
	cells := []string{s.Name, s.Verdict.Headline, "-", "-", "-", "-", cmp.Or(s.Zone, "-")}
	over := text.Plural(s.periods, s.unit)
	if s.periods > 0 {
		if s.Model != nil && len(s.Model.group.Symbols) > 1 {
			over = fmt.Sprint(len(s.Model.group.Symbols), " × ", over)
		}
		copy(cells[2:], []string{text.Percent(s.level), over, strconv.Itoa(s.exceptions), fmt.Sprintf("%.1f", s.due)})
	}
	for _, p := range s.p {
		cell := pValue(p)
		if s.excused(p) {
			cell += "*"
		}
		cells = append(cells, cell)
	}
	return append(cells, cmp.Or(s.Rank, "-"))
}

func (s Standing) excused(p float64) bool { return s.Verdict.Sound && p < chance }

// tally takes the figures of some series at the standing's level. Of their p-values it
// keeps the least, times their number (Bonferroni).
func (s *Standing) tally(rows []Row, sample string, series ...string) {
	var tested, least [len(mainTests)]float64
	for _, r := range rows {
		if r.Sample != sample || (r.Level != s.level && r.Level != 0) {
			continue
		}
		if r.Test == "basel" && slices.Index(zones, r.Zone) > slices.Index(zones, s.Zone) {
			s.Zone = r.Zone
		}
		if i := slices.Index(mainTests[:], r.Test); i >= 0 && r.P != nil && slices.Contains(series, r.Series) {
			tested[i]++
			if tested[i] == 1 || *r.P < least[i] {
				least[i] = *r.P
			}
		}
	}
	for i, n := range tested {
		s.p[i] = min(1, n*least[i])
		if n == 0 {
			s.p[i] = math.NaN()
		}
	}
}

func (m *Model) standing() Standing {
	sample := m.Latest()
	s := Standing{Name: m.group.Name + "/" + m.Name, Verdict: m.Verdict, Model: m, level: sample.level(), unit: m.unit()}
	s.tally(sample.Rows, sample.Name, m.group.Symbols...)
	for _, symbol := range m.group.Symbols {
		if r := sample.count(symbol); r.Exceptions != nil {
			s.periods = max(s.periods, r.N)
			s.exceptions += *r.Exceptions
			s.due += float64(r.N) * s.level
		}
	}
	return s
}

// count returns a row with a symbol's exceptions at the level that is judged.
func (s *Sample) count(symbol string) Row {
	if level := s.level(); level != baselLevel {
		return s.Find(symbol, "kupiec", level)
	}
	return s.Find(symbol, "coverage", baselLevel)
}

// Focus returns the symbol that best explains the verdict: one that it names, or else
// the one with the most exceptions.
func (m *Model) Focus() int {
	blame, symbols := m.Verdict.Blame, m.group.Symbols
	if named := cmp.Or(blame.Shape, blame.Dynamics); named != "" {
		return slices.Index(symbols, named)
	}
	focus, most := 0, -1
	for i, symbol := range symbols {
		if r := m.Latest().count(symbol); r.N > 0 && *r.Exceptions > most {
			focus, most = i, *r.Exceptions
		}
	}
	return focus
}

func (p *Portfolio) standing() Standing {
	s := Standing{
		Name: p.Title(), Verdict: p.Verdict, Portfolio: p, level: p.Track.Level, unit: p.unit, periods: len(p.Track.Times),
	}
	s.tally(p.Rows, p.Sample, p.series)
	for _, broke := range p.Track.Broke {
		if broke {
			s.exceptions++
		}
	}
	s.due = float64(s.periods) * s.level
	if r := p.versusTest; r.P != nil {
		s.Best = *r.Statistic <= 0
		s.Rank = either(*r.Statistic, "behind ", "ahead of ") + r.Versus + margin(*r.P)
	}
	return s
}

// Track returns the VaR and outcomes that best explain the verdict.
func (s Standing) Track() Track {
	if s.Model != nil {
		return s.Model.Latest().Track(s.Model.Focus())
	}
	return s.Portfolio.Track
}

// severity orders the verdicts, the worst first.
func (v Verdict) severity() int {
	switch {
	case v.Sound:
		return 3
	case v.Judged:
		return 0
	case v.Headline == inDoubt:
		return 1
	}
	return 2
}

func worstFirst(a, b Standing) int {
	return cmp.Or(cmp.Compare(a.Verdict.severity(), b.Verdict.severity()),
		cmp.Compare(slices.Index(zones, b.Zone), slices.Index(zones, a.Zone)))
}

package backtest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/base/text"
)

// Standing is one line of the table that a report opens with. It is of a model or of a
// portfolio.
type Standing struct {
	Name      string
	Verdict   Verdict
	Model     *Model
	Portfolio *Portfolio
	// Zone is that of its count in the table. A model has its symbols' worst.
	Zone string
	// Rank says how its VaR compares with its rivals', and Best that none is better.
	Rank string
	Best bool
	// Cells is its line of the table.
	Cells []string

	// count is that of the last 250 days at the table's level, and zoneWords its zone in the table.
	count               Count
	zoneWords           string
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
	"", "verdict", "P&L", "VaR", "over", "exceptions", "due", "last 250 days", "ending", "zone", "attribution",
	"count p", "cluster p", "shape p", "which is best",
}

func (s Standing) cells() []string {
	kind, attribution := "", ""
	if p := s.Portfolio; p != nil {
		kind = KindOfPnL(cmp.Or(p.series, s.count.PnL))
		if p.Model == "" {
			attribution = cmp.Or(p.Attribution.Zone, notTested)
		}
	}
	var level, over, exceptions, due, recent string
	if s.periods > 0 {
		over, exceptions, due = text.Plural(s.periods, s.unit), strconv.Itoa(s.exceptions), fmt.Sprintf("%.1f", s.due)
		if s.Model != nil && len(s.Model.group.Symbols) > 1 {
			over = fmt.Sprint(len(s.Model.group.Symbols), " × ", over)
		}
	}
	if s.count.Days > 0 {
		recent = fmt.Sprintf("%d in %d", s.count.Exceptions, s.count.Days)
	}
	if s.periods+s.count.Days > 0 {
		level = text.Percent(s.level)
	}
	cells := []string{s.Name, s.Verdict.Headline}
	for _, cell := range []string{kind, level, over, exceptions, due, recent, s.count.To, s.zoneWords, attribution} {
		cells = append(cells, cmp.Or(cell, "-"))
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
	if l := sample.lights(); l.all > 0 && s.level == baselLevel {
		r := l.worst
		s.count = Count{Level: r.Level, Exceptions: *r.Exceptions, Days: r.N, To: r.To, Zone: r.Zone}
		s.Zone, s.zoneWords = r.Zone, r.Zone
		if l.all > 1 && r.Zone != "green" {
			s.zoneWords += fmt.Sprintf(" in %d of %d", l.alike, l.all)
		}
		if s.Verdict.Sound && r.Zone != "green" {
			s.zoneWords += "*"
		}
	}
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

// count returns that of a kind of P&L at a level, or with no kind the worst at the level. It is zero if there is none.
func (p *Portfolio) count(level float64, series string) (found Count) {
	for _, c := range p.Counts {
		if c.Level == level && (c.PnL == series || (series == "" && (found.Days == 0 || c.Exceptions > found.Exceptions))) {
			found = c
		}
	}
	return found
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
	if len(p.Counts) > 0 && s.periods == 0 {
		s.level = p.level
	}
	s.count = p.count(s.level, p.series)
	s.Zone, s.zoneWords = s.count.Zone, s.count.Zone
	if s.count.OverLimit() {
		s.zoneWords += ", over the limit"
	}
	if s.level != p.level && s.Zone != "" {
		s.zoneWords += fmt.Sprintf("; %s at %s", cmp.Or(p.count(p.level, "").Zone, "none"), text.Percent(p.level))
	}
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
	if p := s.Portfolio; p.Track.Times == nil && p.Model == "" {
		return p.Contest.Track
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

func compareZones(a, b string) int {
	return cmp.Compare(slices.Index(zones, a), slices.Index(zones, b))
}

func worstZone(all ...string) string { return slices.MaxFunc(all, compareZones) }

// excess is how many standard deviations a count lies above what was due, which compares counts at any level.
func excess(exceptions int, due, level float64) float64 {
	if due == 0 {
		return 0
	}
	return (float64(exceptions) - due) / math.Sqrt(due*(1-level))
}

// gravity says how bad a standing is. Its parts are in order of weight, and more is worse.
func (s Standing) gravity() []float64 {
	count, attribution, overLimit := s.count, "", 0.0
	if p := s.Portfolio; p != nil {
		attribution = p.Attribution.Zone
		if slices.ContainsFunc(p.Counts, Count.OverLimit) {
			overLimit = 1
		}
		if !count.OverLimit() {
			count = p.count(p.level, "")
		}
	}
	recent := 0.0
	if compareZones(count.Zone, "green") > 0 {
		recent = excess(count.Exceptions, float64(max(count.Days, basel.Days))*count.Level, count.Level)
	}
	zone := slices.Index(zones, worstZone("green", count.Zone, attribution))
	return []float64{-float64(s.Verdict.severity()), overLimit, float64(zone), recent, excess(s.exceptions, s.due, s.level)}
}

func worstFirst(a, b Standing) int { return slices.Compare(b.gravity(), a.gravity()) }

package backtest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// apart is the p-value below which two VaRs differ beyond chance.
const apart = 0.05

// duel returns the test of one model's quantile loss against another's. A negative
// statistic favours the first, and both are NaN if there was no test.
func (g *Group) duel(m, other *Model) (statistic, p float64) {
	for _, r := range slices.Backward(g.shared) { // out of sample comes last
		if r.Series != "joint" || r.Test != "diebold_mariano_quantile_loss" {
			continue
		}
		if forward := r.Model == m.Name && r.Versus == other.Name; forward || (r.Model == other.Name && r.Versus == m.Name) {
			switch {
			case r.P == nil:
				return math.NaN(), math.NaN()
			case forward:
				return *r.Statistic, *r.P
			}
			return -*r.Statistic, *r.P
		}
	}
	return math.NaN(), math.NaN()
}

func margin(p float64) string {
	return fmt.Sprintf(", %s chance (p %s)", either(p-apart, "within", "beyond"), pValue(p))
}

// rank finds the best of some models of one horizon, notes how each stands to it, and
// says so. Each two are compared on the periods that both scored, so the best is the one
// that beats the most.
func (g *Group) rank(field []*Standing) string {
	wins := map[*Standing]int{}
	for _, s := range field {
		for _, other := range field {
			if statistic, _ := g.duel(s.Model, other.Model); statistic < 0 {
				wins[s]++
			}
		}
	}
	field = slices.Clone(field)
	slices.SortStableFunc(field, func(a, b *Standing) int { return cmp.Compare(wins[b], wins[a]) })
	best := field[0]
	if len(field) == 1 {
		best.Rank = "no rival"
		return fmt.Sprintf("%s is the only model (%s).", best.Name, best.Verdict.Headline)
	}
	if wins[best] == 0 {
		return fmt.Sprintf("the models of %s cannot be ranked: they give the same VaR, or share too few periods with one.",
			g.Name)
	}
	var level []string
	for _, s := range field[1:] {
		statistic, p := g.duel(s.Model, best.Model)
		s.Rank = "not compared"
		if !math.IsNaN(p) {
			s.Rank = either(statistic, "behind", "ahead of the best") + margin(p)
		}
		if !(statistic > 0 && p <= apart) {
			level = append(level, s.Model.Name)
		}
	}
	words := best.Name + " is best, beyond chance."
	best.Best = true
	best.Rank = "best, beyond chance"
	if len(level) > 0 {
		best.Rank = "best, within chance"
		words = fmt.Sprintf("%s is best, but its lead over %s may be chance.", best.Name, strings.Join(level, ", "))
	}
	if best.Model.Latest().Name == "in" {
		words += " It was fitted to these data, which flatters it: try --split."
	}
	sound := slices.IndexFunc(field, func(s *Standing) bool { return s.Verdict.Sound })
	switch {
	case sound > 0:
		words += fmt.Sprintf(" Its verdict is %s; the best that is adequate is %s.",
			best.Verdict.Headline, field[sound].Model.Name)
	case sound < 0:
		words += " None is adequate."
	}
	return words
}

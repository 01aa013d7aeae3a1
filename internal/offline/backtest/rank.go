package backtest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// apart is the significance level at which two VaRs are said to differ.
const apart = 0.05

// noRival is the rank of a group's only model of its horizon.
const noRival = "no rival"

// duel returns the Diebold-Mariano test of one model's quantile loss against another's. A negative
// statistic favours the first, and both are NaN if there was no test.
func (g *Group) duel(s, rival *Standing) (statistic, p float64) {
	m, other := s.Model, rival.Model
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

// rank orders the VaRs of one outcome, sets each one's Rank, and returns a sentence on the
// best. Each pair is compared on the periods that both scored, so the best model is the one
// with the most wins.
func rank(standings []*Standing, of string, duel func(s, other *Standing) (statistic, p float64)) string {
	wins := map[*Standing]int{}
	for _, s := range standings {
		for _, other := range standings {
			if statistic, _ := duel(s, other); statistic < 0 {
				wins[s]++
			}
		}
	}
	standings = slices.Clone(standings)
	slices.SortStableFunc(standings, func(a, b *Standing) int { return cmp.Compare(wins[b], wins[a]) })
	best := standings[0]
	if len(standings) == 1 {
		best.Rank = noRival
		return fmt.Sprintf("%s is the only model (%s).", best.Name, best.Verdict.Headline)
	}
	if wins[best] == 0 {
		return fmt.Sprintf("the models of %s cannot be ranked: they give the same VaR, or share too few periods with one.", of)
	}
	var tied []string
	for _, s := range standings[1:] {
		statistic, p := duel(s, best)
		s.Rank = "not compared"
		if !math.IsNaN(p) {
			s.Rank = either(statistic, "behind", "ahead of the best") + margin(p)
		}
		if !(statistic > 0 && p <= apart) {
			tied = append(tied, s.shortName())
		}
	}
	words := best.Name + " is best, beyond chance."
	best.Best = true
	best.Rank = "best, beyond chance"
	if len(tied) > 0 {
		best.Rank = "best, within chance"
		words = fmt.Sprintf("%s is best, but its lead over %s may be chance.", best.Name, strings.Join(tied, ", "))
	}
	if best.Model != nil && best.Model.Latest().Name == "in" {
		words += " It was fitted to these data, which flatters it: try --split."
	}
	sound := slices.IndexFunc(standings, func(s *Standing) bool { return s.Verdict.Sound })
	if best.Portfolio != nil && len(standings) > 2 {
		var order []string
		for _, s := range standings[1:] {
			order = append(order, s.shortName())
		}
		words += " Then come " + strings.Join(order, ", ") + "."
	}
	switch {
	case sound > 0:
		words += fmt.Sprintf(" Its verdict is %s; the best that is adequate is %s.",
			best.Verdict.Headline, standings[sound].shortName())
	case sound < 0 && (best.Model != nil || best.Verdict.Judged):
		words += " None is adequate."
	}
	return words
}

// shortName names a VaR among its rivals.
func (s *Standing) shortName() string {
	if s.Model != nil {
		return s.Model.Name
	}
	return s.Portfolio.Name
}

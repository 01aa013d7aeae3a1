package backtest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// Desks with the same P&L are models of one portfolio's VaR, whether they came as columns, rows or files.

// rivalry holds the VaRs of one P&L at the level at which they are ranked.
type rivalry struct {
	level  float64
	rivals []*Portfolio
}

// pairs calls visit with the places in x and y of each day that both have, until that returns false.
func pairs(x, y *exposure, visit func(i, j int) bool) {
	for i, day := range x.days {
		if j, shared := slices.BinarySearch(y.days, day); shared && !visit(i, j) {
			return
		}
	}
}

// samePnL reports whether two VaRs have one P&L on every day that they share, and enough days to show it.
func samePnL(x, y *exposure) bool {
	const fewest = 5
	same, moved := true, 0
	pairs(x, y, func(i, j int) bool {
		same = x.Loss[i] == y.Loss[j]
		if x.Loss[i] != 0 {
			moved++
		}
		return same
	})
	return same && moved >= fewest
}

// findRivals groups the desks' VaRs by their P&L and level, and tests each pair's quantile loss.
func (r *Report) findRivals() {
	var all []rivalry
	for _, p := range r.Portfolios {
		for _, level := range p.levels() {
			i := slices.IndexFunc(all, func(known rivalry) bool {
				return known.level == level && samePnL(known.rivals[0].exposures[level], p.exposures[level])
			})
			if i < 0 {
				all = append(all, rivalry{level: level, rivals: []*Portfolio{p}})
			} else {
				all[i].rivals = append(all[i].rivals, p)
			}
		}
	}
	r.rivalries = slices.DeleteFunc(all, func(found rivalry) bool { return len(found.rivals) < 2 })
	slices.SortStableFunc(r.rivalries, func(a, b rivalry) int { return cmp.Compare(a.level, b.level) })
	for _, found := range r.rivalries {
		for i, p := range found.rivals {
			for _, other := range found.rivals[:i] {
				row := Row{Group: p.Group, Portfolio: p.Name, Series: p.series, Sample: p.Sample}
				row.Level, row.Versus = found.level, other.Name
				test := stats.DieboldMariano(p.lossesOver(other, found.level))
				p.Rows = append(p.Rows, row.with("diebold_mariano_quantile_loss", test))
			}
		}
	}
}

// levels returns those at which a desk's own VaR was judged, in order.
func (p *Portfolio) levels() []float64 {
	return slices.Sorted(maps.Keys(p.exposures))
}

// lossesOver returns by how much its quantile loss exceeds another's, on each day that they share.
func (p *Portfolio) lossesOver(other *Portfolio, level float64) []float64 {
	x, y := p.exposures[level], other.exposures[level]
	return differences(x, y, stats.Risk.QuantileLoss)
}

// differences returns one VaR's score less another's, on each day that they share.
func differences(x, y *exposure, score func(stats.Risk) []float64) (found []float64) {
	ofX, ofY := score(x.Risk), score(y.Risk)
	pairs(x, y, func(i, j int) bool {
		found = append(found, ofX[i]-ofY[j])
		return true
	})
	return found
}

// duel compares two rivals as Group.duel does. With too few days for the test, the lead counts as chance.
func (v rivalry) duel(s, other *Standing) (statistic, p float64) {
	losses := s.Portfolio.lossesOver(other.Portfolio, v.level)
	if test := stats.DieboldMariano(losses); test.Reason == "" {
		return test.Statistic, test.P
	}
	if mean := stats.Mean(losses); mean.Reason == "" && mean.Statistic != 0 {
		return mean.Statistic, 1
	}
	return math.NaN(), math.NaN()
}

// rankRivals ranks the VaRs of each P&L at each level, and returns a sentence on each ranking. The lines of
// the table show their ranks at the most extreme level, so that one of them is the best.
func (r *Report) rankRivals(standings []Standing) (lines []string) {
	for _, v := range r.rivalries {
		var field, shown []*Standing
		for i := range standings {
			if s := standings[i]; slices.Contains(v.rivals, s.Portfolio) {
				field = append(field, &s)
				shown = append(shown, &standings[i])
			}
		}
		words := rank(field, "the models", v.duel)
		lines = append(lines, fmt.Sprintf("Of %d VaRs at %s for one P&L, %s", len(field), text.Percent(v.level), words))
		for i, s := range shown {
			if s.Rank != "" {
				continue
			}
			s.Rank, s.Best = field[i].Rank, field[i].Best
			if s.Rank != "" && s.level != v.level {
				s.Rank += ", at " + text.Percent(v.level)
			}
		}
	}
	if more := len(lines) - mostNamed; more > 0 {
		lines = append(lines[:mostNamed], fmt.Sprintf("The table has %d more such rankings.", more))
	}
	return lines
}

package book

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/volmodel"
)

// A true VaR lies 2.3 deviations out only if the P&L is about normal. Where losses are
// short beside the gains, as those of long options are, it lies nearer, and the bets
// would not be fair. So the shape is learned from the P&L as a share of its VaR.
// Scaling the VaR changes no shape, so one that is too low cannot pass for one.

// leastShape is the fewest days that say anything of a shape.
const leastShape = 15

// shape says, for each source of variance, how far out a true VaR lies as a share of
// where it does for a normal P&L. NaN says that the source is no evidence yet.
type shape struct {
	realized, squared float64
	// backstop takes the place of squared on a day that has a realized variance, and
	// market is for the variance that the group's breadth implies.
	backstop, market float64
	// reported says that the desk sends its own P&L, for which the positions' is then
	// no stand-in.
	reported bool
	// learned says that there were enough days to go by.
	learned bool
	// noise is the variance of the log of a normal day's realized variance.
	noise float64
}

// tail describes the worst days of a sample.
type tail struct {
	// loss is their mean, and scale the root mean square of all the days.
	loss, scale float64
	// normal is what loss over scale would be in a normal sample of that size (Blom 1958).
	normal float64
}

func tailOf(shares []float64, level float64) (t tail) {
	n := float64(len(shares))
	bound := caps[squared] * floats.Dot(shares, shares) / n
	// For a normal P&L the mean of this many worst days is about the VaR.
	worst := make([]float64, 0, int(min(math.Ceil(2.5*level*n), n))+1)
	for _, u := range shares {
		t.scale += min(u*u, bound) / n
		if len(worst) < cap(worst)-1 || u < worst[len(worst)-1] {
			i, _ := slices.BinarySearch(worst, u)
			worst = slices.Insert(worst, i, u)
			worst = worst[:min(len(worst), cap(worst)-1)]
		}
	}
	for rank, u := range worst {
		t.loss -= u / float64(len(worst))
		t.normal -= volmodel.Score((float64(rank)+0.625)/(n+0.25)) / float64(len(worst))
	}
	t.scale = math.Sqrt(t.scale)
	return t
}

// reach compares a P&L's worst days with a normal one's. It is 1 unless they are
// clearly shorter.
func reach(shares []float64, level float64) float64 {
	t := tailOf(shares, level)
	loss := t.loss / t.scale
	if !(loss > 0) {
		return 1
	}
	stdErr := 0.5 / math.Pow(float64(len(shares)), 0.36) // of a normal sample's ratio, near enough
	belief := min(max((1-loss/t.normal)/stdErr-0.9, 0), 1)
	return 1 - belief*(1-loss/max(t.normal, -volmodel.Score(level)))
}

// farOut is the greatest level at which fat tails put a quantile further out.
const farOut = 0.015

// fatness is reach for a P&L whose tails are clearly long.
func fatness(shares []float64, level float64) float64 {
	if level > farOut || !(floats.Norm(shares, 2) > 0) {
		return 1
	}
	const spread = 0.21 // over the root of the days, this is the ratio's standard error
	return geary((floats.Norm(shares, 1)/floats.Norm(shares, 2) + spread) / math.Sqrt(float64(len(shares))))
}

// convexity compares the worst days of the desk's P&L with those of its positions over
// the same days, which cancels nearly all of the chance.
func convexity(desk, positions []float64, level float64) float64 {
	d, p := tailOf(desk, level), tailOf(positions, level)
	if !(d.loss > 0 && p.loss > 0) {
		return 1
	}
	// The cushion grows with the square of the move, and the sample's worst may be mild.
	// The bet on realized variance is so sharp that it also needs a margin.
	const margin = 1.4
	further := volmodel.Score(level) * p.scale / p.loss
	return math.Pow(min(d.loss/p.loss, 1), margin*min(max(further*further, 1), 3))
}

// shape returns the one that the entry with the given index is judged by. It is learned
// from the days before, so that later days cannot take back an alert. Only a desk's first
// days, which have too few before them, borrow the first shape that is learned.
func (t *tracker) shape(i int) shape {
	l, settled := t.ledger, t.settledDays()
	for ; ; i++ {
		for next := settled + len(t.shapes); next <= i; next++ {
			t.shapes = append(t.shapes, shapeOf(l.Entries[max(0, next-basel.Days):next], l.Level(), t.noise))
		}
		if s := t.shapes[i-settled]; s.learned || i+1 >= l.UpTo(t.today) {
			return s
		}
	}
}

func shapeOf(past []ledger.Entry, level, noise float64) shape {
	s := shape{realized: 1, squared: 1, backstop: 1, market: 1, reported: reports(past), noise: noise}
	var all, desk, positions []float64
	for d := range results(past, level) {
		u := d.share(d.cleanPnL())
		all = append(all, u)
		if s.reported && !math.IsNaN(d.Positions/d.limit) {
			desk = append(desk, u)
			positions = append(positions, d.share(d.Positions))
		}
	}
	s.learned = len(all) >= leastShape
	switch {
	case len(desk) >= leastShape:
		s.realized, s.backstop = convexity(desk, positions, level), reach(all, level)
		s.market = s.realized * fatness(positions, level)
		s.squared = s.backstop
		if s.squared == 1 {
			s.squared = s.market
		}
	case s.learned:
		s.realized = reach(all, level)
		s.squared, s.backstop = s.realized, s.realized
		// With no positions beside it, a desk's long tail may be all gains.
		if t := tailOf(all, level); s.squared == 1 && (!s.reported || t.loss > t.normal*t.scale) {
			s.squared = fatness(all, level)
		}
		s.market = s.squared
	case s.reported: // only exceptions, which assume nothing, are evidence yet
		s.realized, s.squared, s.backstop = math.NaN(), math.NaN(), math.NaN()
	}
	return s
}

package book

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// variance returns the mean implied variance of the first of n symbols, over days on which
// change has its way with their standard normal moves.
func (b *Breadth) variance(random *rand.Rand, n, days int, change func(moves []float64)) (mean float64) {
	for range days {
		moves := make([]float64, n)
		for i := range moves {
			moves[i] = random.NormFloat64()
		}
		change(moves)
		if implied := b.Close(moves); implied != nil {
			mean += implied[0] / float64(days)
		}
	}
	return mean
}

func TestBreadthFollowsTheScatterOfTheMoves(t *testing.T) {
	each := func(f func(float64) float64) func([]float64) {
		return func(moves []float64) {
			for i := range moves[1:] {
				moves[i+1] = f(moves[i+1])
			}
		}
	}
	for name, c := range map[string]struct {
		change      func([]float64)
		least, most float64
	}{
		"nothing changes":        {func([]float64) {}, 0.8, 1.25},
		"the others are wilder":  {each(func(x float64) float64 { return 1.7 * x }), 1.9, 3},
		"the others move as one": {each(func(x float64) float64 { return x + 2 }), 0.7, 1.4},
		"a few have no price":    {func(moves []float64) { moves[3], moves[4] = math.NaN(), math.NaN() }, 0.8, 1.25},
		"one has a bad print":    {func(moves []float64) { moves[5] = 1e4 }, 0.8, 1.9},
	} {
		var b Breadth
		random := rand.New(rand.NewPCG(1, 0))
		b.variance(random, 30, 500, func([]float64) {})
		if got := b.variance(random, 30, 20, c.change); !(got >= c.least && got <= c.most) {
			t.Errorf("%s: the variance is %.2f", name, got)
		}
	}
}

func TestSmallGroupIsSlowerButNoNoisier(t *testing.T) {
	trial := func(n int) (noise, answer float64) {
		var b Breadth
		random, heats := rand.New(rand.NewPCG(1, 0)), make([]float64, 3000)
		for i := range heats {
			b.variance(random, n, 1, func([]float64) {})
			heats[i] = b.heat
		}
		b.variance(random, n, 30, func(moves []float64) { floats.Scale(1.7, moves) })
		return stat.StdDev(heats, nil), b.heat
	}
	usual, _ := trial(10)
	for _, n := range []int{3, 4, 6} {
		if noise, answer := trial(n); noise > 1.1*usual || answer < 1.5 {
			t.Errorf("%d symbols: the heat varies by %.2f against %.2f, and is %.2f after a wild month", n, noise, usual, answer)
		}
	}
}

func TestFewSymbolsImplyNothing(t *testing.T) {
	if got := new(Breadth).variance(rand.New(rand.NewPCG(1, 0)), leastBreadth-1, 100, func([]float64) {}); got != 0 {
		t.Errorf("the variance is %v", got)
	}
}

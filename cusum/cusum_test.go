package cusum

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBoundaryLimit(t *testing.T) {
	b := Boundary{Rho: 12.60056, Alpha: 0.05, Variance: 100}
	if got := b.Limit(); math.Abs(got-30.35209) > 1e-5 {
		t.Errorf("limit %v, want 30.35209", got)
	}
}

func TestBoundaryIsCrossedNoMoreThanAlpha(t *testing.T) {
	rng, crossed := rand.New(rand.NewPCG(1, 1)), 0
	const trials = 2000
	for range trials {
		b := Boundary{Rho: 10.0 / 12, Alpha: 0.1}
		for range 3000 {
			if b.Add(rng.Float64()-0.5, 1.0/12) {
				crossed++
				break
			}
		}
	}
	if share := float64(crossed) / trials; share > 0.1 || share < 0.05 {
		t.Errorf("crossed in %v of trials, with alpha 0.1", share)
	}
}

// The exact run lengths of the classical CUSUM with reference value k and limit
// h, whose sum is this package's over 2k.
func TestExactRunLengths(t *testing.T) {
	for _, c := range []struct{ k, h, runLength float64 }{{0.5, 4, 335.37}, {0.5, 5, 930.89}, {0.25, 8, 736.79}} {
		f := Mean(2 * c.k)
		f.clip = math.Inf(1)
		if got := f.Threshold(c.runLength) / (2 * c.k); math.Abs(got/c.h-1) > 1e-3 {
			t.Errorf("%+v: limit %v", c, got)
		}
	}
	f := Mean(1)
	f.clip = math.Inf(1)
	curve := logRunLengths(f.steps(1))
	if got := math.Exp((curve[79] + curve[80]) / 2); math.Abs(got-10.376) > 0.02 {
		t.Errorf("delay %v after a shift of 1, want 10.376", got)
	}
}

func TestThresholdsHoldInSimulation(t *testing.T) {
	const runLength, steps = 3000, 1_500_000
	for name, f := range map[string]Fault{
		"scale 0.3": Scale(0.3), "scale 1.25": Scale(1.25), "scale 2": Scale(2), "mean": Mean(0.35),
		"correlation": Correlation(-0.3), "t": StudentT(4), "pooled": PooledScale(1.25, 3),
	} {
		rng, h := rand.New(rand.NewPCG(2, 2)), f.Threshold(runLength)
		var p Page
		alarms, previous := 0.0, 0.0
		for range steps {
			ratio := 0.0
			for range max(1, f.pooled) {
				x := rng.NormFloat64()
				ratio += f.Ratio(x, previous)
				previous = x
			}
			p.Add(ratio)
			if p.Sum >= h {
				alarms++
				p = Page{}
			}
		}
		if got := steps / alarms; got < 0.87*runLength || got > 1.25*runLength {
			t.Errorf("%s: an alarm every %.0f observations, want %d", name, got, runLength)
		}
	}
}

package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pitwatch/pitwatch/volmodel"
)

// tests gives each test as a function of PITs, which are uniform under its null.
func tests(random *rand.Rand) map[string]func(z []float64) Result {
	const level = 0.05
	scores := func(z []float64) []float64 { return Map(z, volmodel.Score) }
	ks := func(z []float64) Result { r, _ := Uniformity(z); return r }
	pairs := func(f func(a, b float64) float64) func([]float64) Result {
		return func(z []float64) Result { return ks(Map(z, func(v float64) float64 { return f(v, random.Float64()) })) }
	}
	regress := func(overlap int) func([]float64) Result {
		return func(z []float64) Result {
			x := Map(z, func(float64) float64 { return random.Float64() })
			y := make([]float64, len(z))
			for t := range y {
				for _, e := range z[max(0, t-overlap) : t+1] {
					y[t] += (e - 0.5) * (1 + x[t])
				}
			}
			fit := Regress(y, overlap, x)
			return fit.Coefficient(0, 0)
		}
	}
	return map[string]func([]float64) Result{
		"ks": ks, "cvm": func(z []float64) Result { _, r := Uniformity(z); return r }, "pearson": Pearson,
		"ljung-box 1":           func(z []float64) Result { return LjungBox(Power(z, 1)) },
		"ljung-box 2":           func(z []float64) Result { return LjungBox(Power(z, 2)) },
		"ljung-box 3":           func(z []float64) Result { return LjungBox(Power(z, 3)) },
		"ljung-box 4":           func(z []float64) Result { return LjungBox(Power(z, 4)) },
		"sub-series":            func(z []float64) Result { return SubSeries(z, 5, ks) },
		"product":               pairs(func(a, b float64) float64 { return Product([]float64{a, b, random.Float64()}) }),
		"ratio":                 pairs(Ratio),
		"kupiec":                func(z []float64) Result { return Kupiec(z, level) },
		"independence":          func(z []float64) Result { r, _ := Christoffersen(z, level); return r },
		"christoffersen":        func(z []float64) Result { _, r := Christoffersen(z, level); return r },
		"mvar":                  func(z []float64) Result { return ExceptionRatio(z, level) },
		"du-escanciano":         func(z []float64) Result { r, _ := DuEscanciano(z, level); return r },
		"du-escanciano, 5 lags": func(z []float64) Result { _, r := DuEscanciano(z, level); return r },
		"berkowitz":             func(z []float64) Result { return Berkowitz(scores(z)) },
		"berkowitz tail":        func(z []float64) Result { return BerkowitzTail(scores(z), level) },
		"diebold-mariano":       func(z []float64) Result { return DieboldMariano(scores(z)) },
		"long memory": func(z []float64) Result {
			d, stdErr := volmodel.LongMemory(scores(z))
			return Normal(len(z), d/stdErr)
		},
		"regression":             regress(0),
		"overlapping regression": regress(9),
		"calibration": func(z []float64) Result {
			p, outcomes := make([]float64, len(z)), make([]float64, len(z))
			for t := range z {
				p[t] = random.Float64() / 5
				outcomes[t] = float64(Exceptions(z[t:t+1], p[t]))
			}
			_, all := Reliability(p, outcomes)
			return all.Test()
		},
	}
}

func uniform(random *rand.Rand, n int) []float64 {
	return Map(make([]float64, n), func(float64) float64 { return random.Float64() })
}

func TestSizeAtFivePercent(t *testing.T) {
	const trials = 1000
	for name := range tests(nil) {
		random := rand.New(rand.NewPCG(1, 0))
		rejected := 0.0
		test := tests(random)[name]
		for range trials {
			if test(uniform(random, 2000)).P < 0.05 {
				rejected += 100.0 / trials
			}
		}
		t.Logf("%s: %.1f%%", name, rejected)
		if rejected < 3 || rejected > 7.5 {
			t.Errorf("%s rejects %.1f%% of correct samples", name, rejected)
		}
	}
}

func TestExtremeSamplesGiveANumberOrAReason(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for sample, z := range map[string][]float64{
		"empty": nil, "one": {0.3}, "short": uniform(random, 8), "a million": uniform(random, 1_000_000),
		"no exception":   Map(uniform(random, 500), func(v float64) float64 { return 0.5 + v/2 }),
		"all exceptions": Map(uniform(random, 500), func(v float64) float64 { return v / 1000 }),
		"all zero":       make([]float64, 500), "all one": slices.Repeat([]float64{1}, 500),
	} {
		for name, test := range tests(random) {
			r := test(z)
			number := r.P >= 0 && r.P <= 1 && math.Abs(r.Statistic) < math.Inf(1)
			if number == (r.Reason != "") || (!number && len(z) > 500) {
				t.Errorf("%s of %s gives %+v", name, sample, r)
			}
		}
	}
}

func TestPublishedValues(t *testing.T) {
	breached := func(count, n int) []float64 {
		return append(make([]float64, count), slices.Repeat([]float64{0.5}, n-count)...)
	}
	for name, c := range map[string][2]float64{
		"Kolmogorov at 5%":                  {kolmogorov(1.3581), 0.05},
		"Cramer-von Mises at 5%":            {smirnov(0.46136), 0.05},
		"Cramer-von Mises at 1%":            {smirnov(0.74346), 0.01},
		"Cramer-von Mises at 90%":           {smirnov(0.04601), 0.9},
		"Kupiec with none":                  {Kupiec(breached(0, 250), 0.01).Statistic, -500 * math.Log(0.99)},
		"the t-ratio of Polanski and Stoja": {ExceptionRatio(breached(22, 2498), 0.005).Statistic / 10, 0.2037},
	} {
		if !(math.Abs(c[0]-c[1]) < 1e-4) {
			t.Errorf("%s is %v, want %v", name, c[0], c[1])
		}
	}
	for count, want := range map[int]string{0: "green", 4: "green", 5: "amber", 9: "amber", 10: "red", 250: "red"} {
		if _, zone := Basel(breached(count, 250), 0.01); zone != want {
			t.Errorf("%d exceptions are %s, want %s", count, zone, want)
		}
	}
	if _, lo, hi := Histogram(make([]float64, 2000)); math.Abs(lo-0.81) > 1e-9 || math.Abs(hi-1.2) > 1e-9 {
		t.Errorf("the band is %v to %v, and the binomial quantiles are 81 and 120", lo, hi)
	}
}

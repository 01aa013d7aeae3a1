package volmodel

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// simulated draws from a process with the given parameters.
func simulated(s Spec, params map[string]float64, n int) []Observation {
	s.Params = []map[string]float64{params}
	m, _, err := Fit(s, []Observation{{Return: []float64{1}}})
	if err != nil {
		panic(err)
	}
	random, sample := rand.New(rand.NewPCG(5, 0)), make([]Observation, n)
	for t := range sample {
		f := m.Forecast(0)
		sample[t].Return = []float64{f.Mean[0] + f.Volatility[0]*f.Shape[0].Quantile(random.Float64())}
		_ = m.Learn(sample[t]) // it is frozen
	}
	return sample
}

func estimate(t *testing.T, s Spec, sample []Observation) []Param {
	t.Helper()
	_, estimates, err := Fit(s, sample)
	if err != nil {
		t.Fatal(err)
	}
	return estimates[0]
}

func recovers(t *testing.T, got []Param, want map[string]float64) {
	t.Helper()
	for _, p := range got {
		testbed.Near(t, p.Name, p.Value, want[p.Name], 3.5*p.RobustError)
		if p.RobustError > 0.15*max(want[p.Name], 0.3) {
			t.Errorf("the error of %s is %v, which would let anything pass", p.Name, p.RobustError)
		}
	}
}

func TestFittedKindsRecoverTheirProcesses(t *testing.T) {
	for name, c := range map[string]struct {
		kind, distribution, mean string
		params                   map[string]float64
	}{
		"garch": {"garch", "normal", "constant", map[string]float64{"mu": 0.05, "omega": 0.05, "alpha": 0.1, "beta": 0.85}},
		"garch t": {"garch", "t", "ma1", map[string]float64{
			"mu": 0.05, "theta": -0.2, "omega": 0.01, "alpha": 0.13, "beta": 0.86, "shape": 6,
		}},
		"garch ged": {"garch", "ged", "zero", map[string]float64{"omega": 0.05, "alpha": 0.1, "beta": 0.85, "shape": 1.2}},
		"constant":  {"constant", "t", "ma1", map[string]float64{"mu": 0.1, "theta": 0.4, "omega": 2, "shape": 5}},
		"ar-squared": {"ar-squared", "ged", "constant", map[string]float64{
			"mu": 0.1, "omega": 0.6, "alpha1": 0.15, "alpha4": 0.1, "shape": 1.6,
		}},
		"ar-absolute": {"ar-absolute", "normal", "ma1", map[string]float64{
			"theta": 0.2, "omega": 0.4, "alpha1": 0.3, "alpha10": 0.2,
		}},
	} {
		t.Run(name, func(t *testing.T) {
			s := Spec{Kind: c.kind, Symbols: 1, Distribution: c.distribution, Mean: c.mean}
			sample := simulated(s, c.params, 10_000)
			got := estimate(t, s, sample)
			recovers(t, got, c.params)
			for i := range sample {
				sample[i].Return[0] *= 1e-4
			}
			for i, p := range estimate(t, s, sample) {
				testbed.Near(t, p.Name+" in other units", p.Value*math.Pow(1e4, float64(p.Power)), got[i].Value, 1e-6)
			}
		})
	}
}

// wandering returns days whose log volatility is an AR(1).
func wandering(n int, phi, sigma float64) []Observation {
	random, sample, a := rand.New(rand.NewPCG(6, 0)), make([]Observation, n), 0.0
	for t := range sample {
		a = phi*a + sigma*random.NormFloat64()
		sample[t] = Observation{Return: []float64{math.Exp(a) * random.NormFloat64()}, Realized: []float64{math.Exp(2 * a)}}
	}
	return sample
}

func TestSVAndEmpiricalRecoverTheirProcesses(t *testing.T) {
	sample := wandering(20_000, 0.95, 0.15)
	params := estimate(t, Spec{Kind: "sv", Symbols: 1, Distribution: "normal", Mean: "zero"}, sample)
	recovers(t, params, map[string]float64{"omega": 1, "phi": 0.95, "sigma": 0.3})
	m, _, _ := Fit(Spec{Kind: "empirical", Symbols: 1, Mean: "constant"}, sample)
	f, truth := m.Forecast(0), mixture{spread: 0.15 / math.Sqrt(1-0.95*0.95)}
	for _, p := range []float64{0.01, 0.2, 0.95} {
		want := truth.Quantile(p) * math.Exp(truth.spread*truth.spread)
		testbed.Near(t, "a quantile", f.Mean[0]+f.Volatility[0]*f.Shape[0].Quantile(p), want, 0.07*math.Abs(want))
	}
}

func value(params []Param, name string) float64 {
	return params[slices.IndexFunc(params, func(p Param) bool { return p.Name == name })].Value
}

func TestDailyKindsRecoverTheirProcesses(t *testing.T) {
	s := Spec{Kind: "har", Symbols: 1, CorrelationDecay: 0.9, Warmup: 40}
	har := estimate(t, s, wandering(5000, 0.7, 0.2))
	for name, want := range map[string]float64{"level": 1, "phi1": 0.7, "phi5": 0, "phi22": 0, "sigma": 0.2} {
		testbed.Near(t, name, value(har, name), want, 0.06)
	}
	const d = 0.4
	random, weights, y := rand.New(rand.NewPCG(7, 0)), fractionalWeights(d), make([]float64, fractionalLags)
	var sample []Observation
	for range 5000 {
		next := 0.25 * random.NormFloat64()
		for lag, past := range y[len(y)-fractionalLags:] {
			next -= weights[lag] * past
		}
		y = append(y, next)
		sample = append(sample, Observation{
			Return:   []float64{math.Exp(next) * random.NormFloat64()},
			Realized: []float64{math.Exp(2 * next)},
		})
	}
	s.Kind = "var-rv"
	for name, want := range map[string]float64{"d": d, "phi1": 0, "phi2": 0, "sigma": 0.25} {
		testbed.Near(t, name, value(estimate(t, s, sample), name), want, 0.06)
	}
	// Absolute returns read the same volatility through noise of a known mean.
	s.Kind = "var-abs"
	testbed.Near(t, "the level of absolute returns", value(estimate(t, s, sample), "level"), math.Exp(logAbsMean), 0.08)
}

func TestDecayIsRecovered(t *testing.T) {
	s := Spec{Kind: "garch", Symbols: 1, Distribution: "normal", Mean: "zero"}
	sample := simulated(s, map[string]float64{"omega": 1e-3, "alpha": 0.06, "beta": 0.939}, 10_000)
	for by, tolerance := range map[string]float64{"likelihood": 0.01, "whiteness": 0.025} {
		s.Kind, s.ChooseDecay = "riskmetrics", by
		testbed.Near(t, "the decay by "+by, value(estimate(t, s, sample), "decay"), 0.94, tolerance)
	}
}

func TestGradientsAgreeWithDifferences(t *testing.T) {
	sample := columnOf(returnsOf(wandering(300, 0.9, 0.2)), 0)
	check := func(l likelihood, p ...float64) {
		got := make([]float64, len(p))
		l(p, got, nil)
		value := func(p []float64) float64 { return l(p, make([]float64, len(p)), nil) }
		for i, want := range fd.Gradient(nil, value, p, &fd.Settings{Formula: fd.Central, Step: 1e-6}) {
			testbed.Near(t, "a derivative", got[i], want, 1e-5*(1+math.Abs(want)))
		}
	}
	for distribution, shape := range map[string]float64{"normal": 0, "t": 5, "ged": 1.4} {
		check((&garchLikelihood{sample, distribution, make([]residual, len(sample))}).at, 0.1, 0.2, shape, 0.1, 0.15, 0.7)
	}
	sample[7] = math.NaN()
	check(kalmanLikelihood(sample).at, 0.7, 0.9, 0.3)
}

func TestFailedRefitKeepsTheLastGoodParameters(t *testing.T) {
	spec := Spec{Kind: "constant", Symbols: 1, Distribution: "normal", Mean: "zero", Warmup: 50, Window: 50, RefitEvery: 50}
	m := testbed.Must(New(spec))
	var failure error
	for _, o := range slices.Concat(wandering(50, 0, 0), filled(50, Observation{Return: []float64{0}})) {
		failure = m.Learn(o)
	}
	if e, ok := errors.AsType[*FitError](failure); !ok || e.Error() != "the returns do not vary" {
		t.Errorf("the refit says %v", failure)
	}
	testbed.Near(t, "the volatility", m.Forecast(0).Volatility[0], 1, 0.3)
}

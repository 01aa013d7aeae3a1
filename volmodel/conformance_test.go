package volmodel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// specs returns every kind, with each of its distributions and its richest mean.
func specs() map[string]Spec {
	all := map[string]Spec{}
	for _, k := range Kinds() {
		for _, distribution := range k.Distributions {
			s := Spec{
				Kind: k.Name, Symbols: 2, PerDay: 4, Distribution: distribution, Mean: k.Means[0],
				Seasonal: len(k.Horizons) > 1 && distribution == "ged",
				Decay:    0.97, CorrelationDecay: 0.99, Warmup: 400, Window: 800, RefitEvery: 300,
			}
			if slices.Contains(k.Means, "ma1") {
				s.Mean = "ma1"
			}
			all[k.Name+"/"+distribution] = s
		}
	}
	chosen := all["riskmetrics/normal"]
	chosen.ChooseDecay = "whiteness"
	all["riskmetrics/chosen"] = chosen
	return all
}

// world makes observations: from the model's own forecast once there is one, and
// until then from a market whose volatility wanders.
type world struct {
	*rand.Rand
	level float64
	slot  int
}

func newWorld(seed uint64) *world { return &world{Rand: rand.New(rand.NewPCG(seed, 0))} }

func (w *world) next(f *Forecast) Observation {
	w.level, w.slot = 0.95*w.level+0.1*w.NormFloat64(), (w.slot+1)%4
	rho, x, y := 0.5, w.NormFloat64(), w.NormFloat64()
	if f != nil {
		rho = f.Correlation(0, 1)
	}
	r, sd, chi := []float64{x, rho*x + math.Sqrt(1-rho*rho)*y}, make([]float64, 2), 0.0
	for i := 0; f != nil && i < int(f.Dof); i++ {
		e := w.NormFloat64()
		chi += e * e
	}
	for i := range r {
		sd[i] = 0.01 * math.Exp(w.level+0.2*w.NormFloat64())
		switch {
		case f == nil:
			r[i] *= 0.01 * math.Exp(w.level)
		case f.Dof > 0:
			r[i] = f.Mean[i] + f.Volatility[i]*r[i]*math.Sqrt((f.Dof-2)/chi)
		default:
			r[i] = f.Mean[i] + f.Volatility[i]*f.Shape[i].Quantile(PIT(r[i]))
		}
	}
	realized := []float64{sd[0] * sd[0], sd[0] * sd[1] / 2, sd[0] * sd[1] / 2, sd[1] * sd[1]}
	return Observation{Return: r, Slot: w.slot, Realized: realized}
}

func warmed(t *testing.T, s Spec, w *world) Model {
	m := testbed.Must(New(s))
	for i := range s.Warmup {
		if m.Forecast(0) != nil || m.Seen() != i {
			t.Fatalf("after %d periods it has seen %d, and forecasts %v", i, m.Seen(), m.Forecast(0))
		}
		if err := m.Learn(w.next(nil)); err != nil {
			t.Fatal(err)
		}
	}
	return m
}

func each(t *testing.T, test func(*testing.T, Spec)) {
	for name, s := range specs() {
		t.Run(name, func(t *testing.T) { test(t, s) })
	}
}

func TestEveryKindIssuesADensity(t *testing.T) {
	each(t, func(t *testing.T, s Spec) {
		f := warmed(t, s, newWorld(1)).Forecast(1)
		conform(t, f.Shape[0])
		testbed.Near(t, "the volatility", f.Volatility[1], 0.012, 0.009)
		testbed.Near(t, "the correlation", f.Correlation(0, 1), 0.5, 0.3)
		testbed.Near(t, "the volatility one step ahead", f.VolatilityAhead(0, 1)/f.Volatility[0], 1, 1e-9)
		testbed.Near(t, "the volatility of ten steps", f.VolatilityAhead(0, 10)/f.Volatility[0], math.Sqrt(10), 1.5)
	})
}

func TestEveryKindHasUniformPITsOnItsOwnProcess(t *testing.T) {
	each(t, func(t *testing.T, s Spec) {
		const n = 1000
		w := newWorld(2)
		m := warmed(t, s, w)
		var scores Scores
		var first, second []float64
		for range n {
			f := m.Forecast((w.slot + 1) % 4)
			o := w.next(f)
			f.Rosenblatt(&scores, o.Return, nil)
			first = append(first, PIT(scores.Conditional[0]))
			second = append(second, PIT(scores.Conditional[1]))
			_ = m.Learn(o) // a refit may fail
		}
		testbed.Near(t, "the correlation of the conditional PITs", stat.Correlation(first, second, nil), 0, 3.5/math.Sqrt(n))
		z := slices.Sorted(slices.Values(slices.Concat(first, second)))
		uniform := floats.Span(make([]float64, 2*n), 0, 1)
		testbed.Near(t, "the distance from uniform", floats.Distance(z, uniform, math.Inf(1)), 0, 1.95/math.Sqrt(2*n))
	})
}

// tape is an Archive in memory.
type tape struct {
	values  []float64
	playing bool
}

func (a *tape) one(v float64) float64 {
	if !a.playing {
		a.values = append(a.values, v)
		return v
	}
	v, a.values = a.values[0], a.values[1:]
	return v
}

func (a *tape) Index(i *int, _ int) { *i = int(a.one(float64(*i))) }
func (a *tape) Len(n, _ int) int    { return int(a.one(float64(n))) }

func (a *tape) Bool(values ...*bool) {
	for _, v := range values {
		*v = a.one(map[bool]float64{true: 1}[*v]) == 1
	}
}

func (a *tape) Floats(lists ...[]float64) {
	for _, list := range lists {
		for i := range list {
			list[i] = a.one(list[i])
		}
	}
}

func verdict(m Model, o Observation) string {
	var s Scores
	if f := m.Forecast(o.Slot); f != nil {
		f.Rosenblatt(&s, o.Return, nil)
	}
	return fmt.Sprint(s.Conditional, s.LogScore, m.Learn(o))
}

func TestEveryKindGoesOnFromItsArchive(t *testing.T) {
	each(t, func(t *testing.T, s Spec) {
		w, unbroken, restored := newWorld(3), testbed.Must(New(s)), testbed.Must(New(s))
		for i := range 750 {
			if i%67 == 0 {
				var a tape
				restored.Archive(&a)
				restored, a.playing = testbed.Must(New(s)), true
				restored.Archive(&a)
			}
			o := w.next(nil)
			if i%50 == 0 {
				o.Return[i%4/2] = math.NaN()
			}
			if got, want := verdict(restored, o), verdict(unbroken, o); got != want {
				t.Fatalf("period %d gives %s, want %s", i, got, want)
			}
		}
	})
}

func TestEveryKindSurvivesFlatPricesAndCrashes(t *testing.T) {
	each(t, func(t *testing.T, s Spec) {
		flat := Observation{Return: []float64{0, 0}, Realized: make([]float64, 4)}
		w, m := newWorld(4), testbed.Must(New(s))
		var scores Scores
		for i := range 2600 {
			o, f := w.next(nil), m.Forecast(w.slot)
			switch {
			case i < 450 || (i > 1600 && i < 1700) || i%9 == 0:
				o = flat
			case i == 1500:
				o.Return[0], o.Realized[0] = -50*f.Volatility[0], 2500*f.Volatility[0]*f.Volatility[0]
			}
			if f != nil {
				f.Rosenblatt(&scores, o.Return, nil)
			}
			if sum := floats.Sum(scores.Conditional) + scores.LogScore; i >= 1500 && (missing(sum) || math.IsInf(sum, 0)) {
				t.Fatalf("period %d has the scores %+v", i, scores)
			}
			if i == 1500 && scores.Conditional[0] > -4 {
				t.Errorf("a crash has a score of %v", scores.Conditional[0])
			}
			_ = m.Learn(o) // fits fail while nothing moves
		}
	})
}

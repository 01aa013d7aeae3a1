package stats

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/volmodel"
)

func column(t *testing.T, name string, i int) (x []float64) {
	text := testbed.Must(os.ReadFile(testbed.Data(t, "portfolios/"+name)))
	for _, row := range testbed.Must(csv.NewReader(strings.NewReader(string(text))).ReadAll())[1:] {
		x = append(x, testbed.Must(strconv.ParseFloat(row[i], 64)))
	}
	return x
}

func TestRiskMatchesTheReferenceValues(t *testing.T) {
	const file = "sp500-hs.csv"
	r := Risk{
		Level: 0.025,
		Loss:  Map(column(t, file, 1), func(v float64) float64 { return -v }),
		VaR:   column(t, file, 2),
		ES:    column(t, file, 3),
	}
	testbed.Near(t, "exceptions", float64(Exceptions(r.PITs(), r.Level)), 155, 0)
	testbed.Near(t, "Z2", r.Z2().Statistic, -0.435354, 1e-6)
	testbed.Near(t, "FZ0", Mean(r.FZ0()).Statistic, 1.141533, 1e-6)
	testbed.Near(t, "e-value", r.EValueES().Statistic, 6.939133, 1e-6)
	testbed.Near(t, "Kupiec", Kupiec(r.PITs(), r.Level).Statistic, 14.239433, 1e-6)
	testbed.Near(t, "quantile loss", Mean(r.QuantileLoss()).Statistic, 0.083684, 1e-6)
	testbed.Near(t, "spectral, uniform", Spectral(column(t, "spectral-pits.csv", 0)).P, 0.6929, 1e-4)
	testbed.Near(t, "spectral, beta", Spectral(column(t, "spectral-pits.csv", 1)).P, 5.818e-6, 1e-9)
}

func counted(hits, n int) []float64 {
	return append(make([]float64, hits), slices.Repeat([]float64{1}, n-hits)...)
}

func TestKupiecIsExactOnlyInSmallSamples(t *testing.T) {
	r := Kupiec(counted(57, 1043), 0.05)
	testbed.Near(t, "MathWorks' ratio", r.Statistic, 0.46147, 1e-5)
	testbed.Near(t, "MathWorks' p", r.P, 0.49694, 1e-5)
	// None, or seven and more, in the Basel Committee's table: 8.11% + 1.37%.
	testbed.Near(t, "p of none in 250", Kupiec(counted(0, 250), 0.01).P, 0.0948, 1e-4)
}

func TestChristoffersenIsExactOverEverySequence(t *testing.T) {
	const n, level = 9, 0.2
	type outcome struct {
		hits               int
		chance             float64
		independence, both Result
	}
	var all []outcome
	for bits := range 1 << n {
		z := make([]float64, n)
		for i := range z {
			z[i] = float64(bits >> i & 1)
		}
		o := outcome{hits: Exceptions(z, level)}
		o.chance = math.Exp(logLikelihood(float64(o.hits), float64(n-o.hits), level))
		o.independence, o.both = Christoffersen(z, level)
		all = append(all, o)
	}
	for _, o := range all {
		var both, alike, beyond float64
		for _, other := range all {
			both += other.chance * indicator(other.both.Statistic >= o.both.Statistic-tieTolerance)
			if other.hits == o.hits {
				alike++
				beyond += indicator(other.independence.Statistic >= o.independence.Statistic-tieTolerance)
			}
		}
		testbed.Near(t, "the joint p", o.both.P, both, 1e-9)
		testbed.Near(t, "the p of independence", o.independence.P, beyond/alike, 1e-9)
	}
}

func TestZ2HasItsSizeInAYear(t *testing.T) {
	const trials = 600
	random := rand.New(rand.NewPCG(3, 4))
	rejected := 0.0
	r := Risk{
		Level: 0.025,
		VaR:   slices.Repeat([]float64{-volmodel.Score(0.025)}, 250),
		ES:    slices.Repeat([]float64{2.3378}, 250),
	}
	for range trials {
		r.Loss = Map(r.VaR, func(float64) float64 { return random.NormFloat64() })
		z2 := r.Z2()
		rejected += indicator(z2.P <= 0.05)
		if (z2.Statistic < -0.8 && z2.P > 0.05) || (z2.Statistic > -0.6 && z2.P <= 0.05) {
			t.Errorf("Z2 of %.2f has p = %.3f, and the published 5%% limit is -0.70", z2.Statistic, z2.P)
		}
	}
	testbed.Near(t, "the size", rejected/trials, 0.05, 0.025)
}

func TestBaselTables(t *testing.T) {
	for count, want := range []float64{1.5, 1.5, 1.5, 1.5, 1.5, 1.7, 1.76, 1.83, 1.88, 1.92, 2, 2} {
		if zone := []string{"green", "amber", "red"}[count/5]; basel.Multiplier(count) != want ||
			basel.Zone(count, 0.01) != zone {
			t.Errorf("%d exceptions give %v and %s", count, basel.Multiplier(count), basel.Zone(count, 0.01))
		}
	}
	x := make([]float64, basel.Days)
	for i := range x {
		x[i] = float64(i)
	}
	for shift, want := range map[float64]string{22: "green", 23: "amber", 30: "amber", 31: "red"} {
		spearman, ks, zones := Attribution(x, Map(x, func(v float64) float64 { return v + shift }))
		testbed.Near(t, "Spearman", spearman.Statistic, 1, 1e-12)
		if ks.Statistic != shift/basel.Days || zones != [2]string{"green", want} {
			t.Errorf("a shift of %v days gives %v and %v", shift, ks.Statistic, zones)
		}
	}
}

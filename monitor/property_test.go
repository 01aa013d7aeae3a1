package monitor

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

var storm = simulate.Break{From: hours(16*24 + 8), Until: hours(16*24 + 16), Scale: 6}

func TestPITsOfACorrectModelAreUniformAndIndependent(t *testing.T) {
	// The returns come from RiskMetrics' own recursion, written out afresh.
	const warmup, n = 96, 3000
	d, random := newDesk(pair+plain), rand.New(rand.NewPCG(1, 0))
	aa, ab, bb := 1e-6, 0.0, 1e-6
	end := monday
	var first [3]float64
	for i := range warmup + n {
		x, y := random.NormFloat64(), random.NormFloat64()
		a, b := math.Sqrt(aa)*x, ab/math.Sqrt(aa)*x+math.Sqrt(bb-ab*ab/aa)*y
		first = [3]float64{first[0] + a*a/warmup, first[1] + a*b/warmup, first[2] + b*b/warmup}
		if i == warmup-1 {
			aa, ab, bb = first[0], first[1], first[2]
		} else if i >= warmup {
			aa, ab, bb = 0.94*aa+0.06*a*a, 0.94*ab+0.06*a*b, 0.94*bb+0.06*b*b
		}
		end, _ = d.grid.NextBar(end)
		d.Bar(bars.Bar{Time: end, Day: d.grid.Day(end), Return: []float64{a, b}})
	}
	var z [2][]float64
	for _, r := range recordsOf[*PITRecord](d) {
		z[0] = append(z[0], r.Z[0])
		z[1] = append(z[1], r.Z[1])
	}
	testbed.Near(t, "the PITs' correlation", stat.Correlation(z[0], z[1], nil), 0, 3/math.Sqrt(n))
	for _, z := range z {
		ks, _ := stats.Uniformity(z)
		p := []float64{ks.P, stats.LjungBox(z).P, stats.LjungBox(stats.Power(z, 2)).P}
		if len(z) != n || !(slices.Min(p) > 0.005) {
			t.Errorf("%d PITs have the p-values %v", len(z), p)
		}
	}
}

func TestScalingPricesChangesNoPIT(t *testing.T) {
	for seed := range uint64(5) {
		quotes := market(seed, 10, 2*time.Minute)
		want := recordsOf[*PITRecord](newDesk(pair).take(quotes...))
		for i := range quotes {
			if quotes[i].Symbol == "B" {
				scale := math.Pow(37, float64(seed)-1.5)
				quotes[i].Bid, quotes[i].Ask = scale*quotes[i].Bid, scale*quotes[i].Ask
			}
		}
		got := recordsOf[*PITRecord](newDesk(pair).take(quotes...))
		testbed.Near(t, "the number of PITs", float64(len(got)), float64(max(len(want), 1)), 0)
		for i := range got {
			if !math.IsNaN(got[i].Z[1]) || !math.IsNaN(want[i].Z[1]) {
				testbed.Near(t, "a PIT", got[i].Z[1], want[i].Z[1], 1e-7)
			}
		}
	}
}

func TestNothingLooksAhead(t *testing.T) {
	quotes, random := market(1, 21, 3*time.Minute, storm), rand.New(rand.NewPCG(1, 0))
	whole := newDesk(everyKind()).take(quotes...).lines()
	for range 12 {
		d := newDesk(everyKind()).take(quotes[:100+random.IntN(len(quotes)-100)]...)
		d.Flush()
		// Only the bar that the end of the input closes may differ.
		last := recordsOf[*BarRecord](d)
		settled := slices.Index(d.records, Record(last[len(last)-1]))
		same(t, d.lines()[:settled], whole[:settled])
	}
}

func TestSnapshotAtAnyInputChangesNothing(t *testing.T) {
	for seed := range uint64(3) {
		quotes, random := market(seed, 21, 3*time.Minute, storm), rand.New(rand.NewPCG(seed, 0))
		quotes = slices.DeleteFunc(quotes, func(q bars.Quote) bool {
			return q.Symbol == "B" && q.Time.After(hours(200)) && q.Time.Before(hours(203))
		})
		for i := 50; i < len(quotes); i += 500 {
			quotes[i].Bid, quotes[i].Ask = 2*quotes[i].Bid, 2*quotes[i].Ask // held back when some snapshots are made
		}
		d := newDesk(everyKind())
		d.live(quotes, func(i int) {
			if random.IntN(400) == 0 || i%2000 == 51 {
				d.restart()
			}
		})
		unbroken := newDesk(everyKind()).live(quotes, nil)
		same(t, d.lines(), unbroken.lines())
		for _, model := range d.group.Models {
			if !slices.ContainsFunc(recordsOf[*PITRecord](d), func(r *PITRecord) bool { return r.Model == model.Name }) {
				t.Errorf("%s never scored", model.Name)
			}
		}
	}
}

func TestQuoteAllocatesNothing(t *testing.T) {
	d := newDesk(pair).take(market(1, 1, time.Minute)...)
	q := bars.Quote{Time: hours(24.1), Bid: 1.1, Ask: 1.1}
	if allocations := testing.AllocsPerRun(1000, func() {
		q.Time = q.Time.Add(time.Millisecond)
		d.Quote(0, &q, q.Time)
	}); allocations != 0 {
		t.Errorf("a quote makes %v allocations", allocations)
	}
}

func TestPublishedVaRAndESAreThoseOfTheMonitoredDensity(t *testing.T) {
	settings := pair + "[[group.portfolio]]\nname='spread'\nweights={A=1,B=-1}\n[[group.model]]\nname='m'\nkind='riskmetrics'\n"
	d := newDesk(settings).take(market(2, 400, 5*time.Minute)...)
	var forecast *ForecastRecord
	var bar *BarRecord
	var count, breaches, agreed, losses, shortfalls, spread float64
	for _, record := range d.records[len(d.records)/4:] {
		switch r := record.(type) {
		case *ForecastRecord:
			forecast = r
		case *BarRecord:
			bar = r
		case *PITRecord:
			if forecast == nil || !forecast.Until.Equal(r.Time) || math.IsNaN(bar.Return[0]+bar.Return[1]) {
				continue
			}
			broke := -bar.Return[1] > forecast.VaR["0.05"][1]
			count++
			if broke == (r.ZMarginal[1] < 0.05) {
				agreed++
			}
			if broke {
				breaches = breaches + 1
				losses = losses - bar.Return[1]
				shortfalls = shortfalls + forecast.ES["0.05"][1]
			}
			if bar.Return[1]-bar.Return[0] > float64(forecast.Portfolios[0].VaR["0.05"]) {
				spread++
			}
		}
	}
	testbed.Near(t, "the share of breaches", breaches/count, 0.05, 0.006)
	testbed.Near(t, "the portfolio's share of breaches", spread/count, 0.05, 0.006)
	testbed.Near(t, "the agreement of VaR and PIT", agreed/count, 1, 0.001)
	testbed.Near(t, "the losses over the shortfall", losses/shortfalls, 1, 0.05)
}

package detect

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/volmodel"
)

func TestScaleLLRIsTheRatioOfTwoNormals(t *testing.T) {
	scores := []float64{2, -1, 0.5, -3}
	r := newRig(1)
	for _, x := range scores {
		r.Keep(r.observation(x, 0, 0))
	}
	r.Keep(r.observation(math.NaN(), 0, 0))
	fitted := distuv.Normal{Sigma: math.Sqrt((4 + 1 + 0.25 + 9) / 4)}
	want := 0.0
	for _, x := range scores {
		want += fitted.LogProb(x) - distuv.UnitNormal.LogProb(x)
	}
	testbed.Near(t, "the ratio", r.evidenceOver(5, nil).conditional(0, 0).scaleLLR(), want, 1e-12)
}

func TestDiagnosisCorrectsAChartThatCrossedForAnotherFault(t *testing.T) {
	for _, c := range []struct {
		name          string
		fault         fault
		crossed, want kind
		accepted      bool
	}{
		{"a scale is a scale", scaled(1.6), understated, understated, true},
		{"a mean raises the squares", shifted(1), understated, drift, true},
		{"a scale looks like heavy tails", scaled(1.6), tails, understated, true},
		{"a mean makes neighbours alike", shifted(1), dependence, dependence, false},
		{"a scale makes means look large", scaled(2), drift, drift, false},
	} {
		r := newRig(1)
		r.run(200, c.fault, never)
		got, accepted := r.evidenceOver(200, nil).explain(hypothesis{kind: c.crossed, symbol: 1, other: 1}, 8)
		if got.kind != c.want || got.symbol != 1 || accepted != c.accepted {
			t.Errorf("%s: got %s in symbol %d, accepted %v", c.name, kinds[got.kind], got.symbol, accepted)
		}
	}
}

func TestAChangeExplainsOnlyScoresOfItsOwnSize(t *testing.T) {
	const critical = 5
	for _, c := range []struct {
		kind        kind
		symbol      int
		size, score float64
		want        bool
	}{
		{understated, 0, 2, 9, true},
		{understated, 0, 2, -11, false},
		{understated, 1, 2, 9, false},
		{overstated, 0, 0.5, 6, false},
		{drift, 0, 2, 6, true},
		{drift, 0, 2, -6, false},
		{tails, 0, 0.03, 20, true},
		{correlation, 0, 0.6, 9, true},
	} {
		standing := change{signal: signal{kind: c.kind, symbol: c.symbol, size: c.size}}
		scores := &row{conditional: []float64{c.score}, marginal: []float64{1}}
		if got := standing.explains(0, scores, critical); got != c.want {
			t.Errorf("%s of %v in symbol %d, and a score of %v: got %v", kinds[c.kind], c.size, c.symbol, c.score, got)
		}
	}
}

func TestCUSUMFindsAScaleFromOneQuantile(t *testing.T) {
	// The model gives only a 5% VaR, so each outcome is either below it or above it.
	forecast := volmodel.Marginals(1)
	if err := forecast.SetQuantiles(0, []float64{0.05}, []float64{volmodel.Score(0.05)}); err != nil {
		t.Fatal(err)
	}
	findingsAt := func(scale float64) []alerts.Finding {
		r := newRig(1, "cusum")
		for range 1000 {
			b := forecast.Claim(0).Locate(scale * r.random.NormFloat64())
			drawn := volmodel.Score(b.Low + r.random.Float64()*(b.High-b.Low))
			o := r.observation(drawn, math.NaN(), math.NaN())
			o.Brackets = []volmodel.Bracket{b, {}, {}}
			r.Test(o)
		}
		return r.Findings()
	}
	if findings := findingsAt(1); fires(findings) {
		t.Errorf("a true quantile gives %+v", findings)
	}
	testbed.Near(t, "the scale", only(t, findingsAt(2), alerts.VolatilityUnderstated, "A").Size, 2, 0.5)
}

package volmodel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// conform holds a density to the contract of Density.
func conform(t *testing.T, d Density) {
	t.Helper()
	const reach = 9
	step := 2e-4
	if _, jagged := d.(*quantileTable); jagged {
		step /= 10
	}
	var mass, mean, variance float64
	next := -3.0
	for u := -reach + step/2; u < reach; u += step {
		x, dx := math.Sinh(u), step*math.Cosh(u)
		p := math.Exp(d.LogProb(x)) * dx
		mass, mean, variance = mass+p, mean+x*p, variance+x*x*p
		if edge := x + dx/2; edge > next && next < 4 {
			testbed.Near(t, "the c.d.f.", PIT(d.Score(edge)), mass, 1e-3)
			testbed.Near(t, "the partial mean", d.PartialMean(edge), mean, 1e-3)
			next += 1.3
		}
	}
	testbed.Near(t, "the mass", mass, 1, 1e-3)
	testbed.Near(t, "the mean", mean, 0, 1e-3)
	testbed.Near(t, "the variance", variance, 1, 5e-3)
	for _, p := range []float64{1e-9, 0.01, 0.3, 0.5, 0.95} {
		testbed.Near(t, "the c.d.f. at a quantile", PIT(d.Score(d.Quantile(p))), p, 1e-6*p)
	}
	far, further := d.Score(20), d.Score(50)
	if !(further >= far && far > 3) || math.IsInf(further, 0) || missing(d.LogProb(-50)) {
		t.Errorf("the scores of 20 and 50 are %v and %v", far, further)
	}
}

func TestDensities(t *testing.T) {
	f := Marginals(2)
	random, draws := rand.New(rand.NewPCG(1, 1)), make([]float64, 2000)
	for i := range draws {
		draws[i] = random.ExpFloat64()
	}
	if err := f.SetDraws(0, draws); err != nil {
		t.Fatal(err)
	}
	if err := f.SetQuantiles(1, []float64{0.01, 0.25, 0.5, 0.99}, []float64{-3, -0.5, 0, 2}); err != nil {
		t.Fatal(err)
	}
	for name, d := range map[string]Density{
		"normal":    normal{},
		"t":         studentT(4),
		"laplace":   newGED(1),
		"ged":       newGED(3),
		"mixture":   mixture{spread: 0.4},
		"leveraged": mixture{0.4, -0.6},
		"draws":     f.Shape[0],
		"quantiles": f.Shape[1],
	} {
		t.Run(name, func(t *testing.T) { conform(t, d) })
	}
	testbed.Near(t, "the published 1% quantile of t(4)", studentT(4).Quantile(0.01)*math.Sqrt2, -3.746947, 1e-6)
}

var threeByThree = [][]float64{{4, 1, -0.6}, {1, 1, 0.2}, {-0.6, 0.2, 2}}

func TestMultivariateTAgreesWithGonum(t *testing.T) {
	const dof = 5
	mean, x, scale := []float64{0.1, 0, -0.2}, []float64{3, -1, 0.5}, mat.NewSymDense(3, nil)
	for i, r := range threeByThree {
		for j, c := range r {
			scale.SetSym(i, j, c*(dof-2)/dof)
		}
	}
	reference, _ := distmv.NewStudentsT(mean, scale, dof, nil)
	var s Scores
	testbed.Must(Elliptical(mean, threeByThree, dof)).Rosenblatt(&s, x, []int{2, 0, 1})
	testbed.Near(t, "the log score", s.LogScore, reference.LogProb(x), 1e-12)
	last, _ := reference.ConditionStudentsT([]int{0, 2}, []float64{x[0], x[2]}, nil)
	testbed.Near(t, "the last conditional PIT", PIT(s.Conditional[1]), last.MarginalStudentsTSingle(0, nil).CDF(x[1]), 1e-12)
}

func equicorrelated(n int, rho, dof float64) *Forecast {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = filled(n, rho)
		rows[i][i] = 1
	}
	return testbed.Must(Elliptical(make([]float64, n), rows, dof))
}

func TestOrthant(t *testing.T) {
	testbed.Near(t, "the orthant at (-1, -1)", equicorrelated(2, 0.5, 0).Orthant([]float64{1, 1}, -1), 0.0625140947, 1e-10)
	for _, rho := range []float64{-0.999, -0.3, 0.9, 0.99999} {
		for _, dof := range []float64{0, 4} {
			quadrant := equicorrelated(2, rho, dof).Orthant([]float64{1, -1}, 0)
			testbed.Near(t, "Sheppard's quadrant", quadrant, 0.25-math.Asin(rho)/(2*math.Pi), 1e-6)
		}
	}
	// With one common factor, the probability is a single integral.
	exact := func(n int, loading, limit float64, sign float64) (sum float64) {
		for y := -12.0; y < 12; y += 0.005 {
			given := func(l float64) float64 { return PIT((limit - l*y) / math.Sqrt(1-l*l)) }
			sum += 0.005 * math.Exp(normal{}.LogProb(y)) * math.Pow(given(loading), float64(n-1)) * given(sign*loading)
		}
		return sum
	}
	for n, tolerance := range map[int]float64{2: 1e-6, 3: 1e-6, 5: 0.005, 8: 0.005} {
		for _, limit := range []float64{1, -1, -3, -6} {
			want := exact(n, math.Sqrt(0.6), limit, 1)
			testbed.Near(t, "the relative orthant", equicorrelated(n, 0.6, 0).Orthant(filled(n, 1.0), limit)/want, 1, tolerance)
		}
	}
	opposed := equicorrelated(2, 0.6, 0).Orthant([]float64{1, -1}, -3)
	testbed.Near(t, "a tail against the correlation", opposed/exact(2, math.Sqrt(0.6), -3, -1), 1, 0.01)
	for n, tolerance := range map[int]float64{3: 1e-4, 5: 0.05} {
		const dof, limit = 5, -4
		want := 0.0
		for s := 0.005; s < 4; s += 0.01 {
			density := 2 * math.Exp(dof/2.0*math.Log(dof/2.0)-lgamma(dof/2.0)+(dof-1)*math.Log(s)-dof*s*s/2)
			want += 0.01 * density * exact(n, math.Sqrt(0.6), limit*s*math.Sqrt(dof/(dof-2.0)), 1)
		}
		got := equicorrelated(n, 0.6, dof).Orthant(filled(n, 1.0), limit)
		testbed.Near(t, "the relative orthant of a t", got/want, 1, tolerance)
	}
	f := testbed.Must(Elliptical([]float64{0.1, 0, 0}, threeByThree, 6))
	testbed.Near(t, "the orthant at the MVaR", f.Orthant([]float64{1, -1, 1}, -f.MVaR([]float64{1, -1, 1}, 0.01)), 0.01, 1e-8)
}

func TestRankOneUpdatesAgreeWithGonum(t *testing.T) {
	const n = 30
	random, c, x := rand.New(rand.NewPCG(1, 1)), newCovariance(n), make([]float64, n)
	c.normalize()
	for range 3*n - 5 {
		for i := range x {
			x[i] = random.NormFloat64() + x[max(i-1, 0)]/2
		}
		c.learn(x, 0.02)
	}
	equalDecays := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			equalDecays.SetSym(i, j, c.at(i, j))
		}
	}
	var reference mat.Cholesky
	if !reference.Factorize(equalDecays) || c.updates == 0 {
		t.Fatal("the test did not reach an update")
	}
	for i := range n {
		for j, got := range row(c.factor, i) {
			testbed.Near(t, "an entry of the factor", got, reference.RawU().At(j, i), 1e-12)
		}
	}
}

func TestQuickNormalIsGoodToItsDigits(t *testing.T) {
	for x := -9.0; x < 6; x += 0.0137 {
		testbed.Near(t, "the relative c.d.f.", sharedNormalTables().pit(x)/PIT(x), 1, 5e-5)
		testbed.Near(t, "the quantile", sharedNormalTables().score(PIT(x)), x, 5e-5)
	}
}

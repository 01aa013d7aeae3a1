package volmodel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// sectorReturns draws from a market with three sectors, in which one return in twenty is missing.
func sectorReturns(random *rand.Rand, n int) []float64 {
	market := random.NormFloat64()
	sectors := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
	returns := make([]float64, n)
	for i := range returns {
		returns[i] = 0.01 * float64(1+i%4) * (0.6*market + 0.48*sectors[i%3] + 0.64*random.NormFloat64())
		if random.IntN(20) == 0 {
			returns[i] = math.NaN()
		}
	}
	return returns
}

func warmFactorForecast(t *testing.T, random *rand.Rand, n int, distribution string) *Forecast {
	m := newFactor(Spec{Symbols: n, Distribution: distribution, Decay: 0.94, CorrelationDecay: 0.996, Warmup: 60})
	for range 600 {
		if err := m.Learn(Observation{Return: sectorReturns(random, n)}); err != nil {
			t.Fatal(err)
		}
	}
	return m.Forecast(0)
}

func TestFactorScoresAreThoseOfTheCholeskyFactor(t *testing.T) {
	const n = 300
	random := rand.New(rand.NewPCG(1, 2))
	f := warmFactorForecast(t, random, n, "normal")
	for _, order := range [][]int{nil, random.Perm(n)} {
		returns := sectorReturns(random, n)
		var scores Scores
		f.Rosenblatt(&scores, returns, order)
		var present []int
		for k := range n {
			i := k
			if order != nil {
				i = order[k]
			}
			if !missing(returns[i]) {
				present = append(present, i)
			}
		}
		full := mat.NewSymDense(len(present), nil)
		x := mat.NewVecDense(len(present), nil)
		for a, i := range present {
			x.SetVec(a, returns[i])
			for b, j := range present {
				full.SetSym(a, b, f.Volatility[i]*f.Volatility[j]*f.Correlation(i, j))
			}
		}
		var cholesky mat.Cholesky
		if !cholesky.Factorize(full) {
			t.Fatal("the covariance is not definite")
		}
		var want mat.VecDense
		if err := want.SolveVec(cholesky.RawU().T(), x); err != nil {
			t.Fatal(err)
		}
		for a, i := range present {
			if !(math.Abs(scores.Conditional[i]-want.AtVec(a)) < 1e-9) {
				t.Fatalf("symbol %d has the score %v, and by the whole matrix %v", i, scores.Conditional[i], want.AtVec(a))
			}
		}
		logScore := -(mat.Dot(&want, &want) + cholesky.LogDet() + float64(len(present))*math.Log(2*math.Pi)) / 2
		if !(math.Abs(scores.LogScore-logScore) < 1e-7) {
			t.Errorf("the log score is %v, and by the whole matrix %v", scores.LogScore, logScore)
		}
	}
}

func TestFactorForecastActsAsItsWholeMatrix(t *testing.T) {
	const n = 40
	random := rand.New(rand.NewPCG(3, 4))
	f := warmFactorForecast(t, random, n, "t")
	full := make([][]float64, n)
	weights := make([]float64, n)
	for i := range full {
		weights[i] = random.NormFloat64()
		for j := range n {
			full[i] = append(full[i], f.Volatility[i]*f.Volatility[j]*f.Correlation(i, j))
		}
	}
	dense, err := Elliptical(f.Mean, full, f.Dof)
	if err != nil {
		t.Fatal(err)
	}
	returns := sectorReturns(random, n)
	figures := func(f *Forecast) []float64 {
		var s Scores
		f.Rosenblatt(&s, returns, nil)
		_, volatility, _ := f.Portfolio(weights)
		return append(append(f.Shares(weights), volatility, s.LogScore), s.Conditional...)
	}
	want := figures(dense)
	for k, got := range figures(f.Clone()) {
		if missing(got) != missing(want[k]) || math.Abs(got-want[k]) > 1e-8 {
			t.Errorf("figure %d is %v, and by the whole matrix %v", k, got, want[k])
		}
	}
}

func TestFactorModelFindsSectors(t *testing.T) {
	const n = 300
	f := warmFactorForecast(t, rand.New(rand.NewPCG(5, 6)), n, "normal")
	var within, between float64
	for i := range n {
		within += f.Correlation(i, (i+3)%n) / n
		between += f.Correlation(i, (i+1)%n) / n
	}
	// The truth is 0.59 and 0.36. The factors' fast scales are noisy.
	if math.Abs(within-0.59) > 0.12 || math.Abs(between-0.36) > 0.15 || within-between < 0.12 {
		t.Errorf("the correlation is %.2f within sectors and %.2f between them", within, between)
	}
}

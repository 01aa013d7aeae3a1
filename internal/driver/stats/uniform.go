package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Bins is the number of a PIT histogram's bins.
const Bins = 20

func bin(z float64) int { return min(int(Bins*z), Bins-1) }

// Histogram returns the density of PITs in each bin, which should be 1, and the
// binomial 95% band around that.
func Histogram(z []float64) (density []float64, lo, hi float64) {
	density = make([]float64, Bins)
	n := float64(max(len(z), 1))
	for _, v := range z {
		density[bin(v)] += Bins / n
	}
	count := distuv.Binomial{N: n, P: 1.0 / Bins}
	quantile := func(p float64) float64 {
		k := math.Floor(max(0, count.Mean()-3*count.StdDev()))
		for count.CDF(k) < p {
			k++
		}
		return k * Bins / n
	}
	return density, quantile(0.025), quantile(0.975)
}

// Power returns (z - 1/2)^k, whose correlogram shows a dependence in the kth
// moment (Diebold, Gunther and Tay, section 3).
func Power(z []float64, k int) []float64 {
	return Map(z, func(v float64) float64 {
		power := 1.0
		for range k {
			power *= v - 0.5
		}
		return power
	})
}

// Pearson tests that the histogram is flat.
func Pearson(z []float64) Result {
	if len(z) < 5*Bins {
		return None(len(z), TooShort)
	}
	var counts [Bins]float64
	for _, v := range z {
		counts[bin(v)]++
	}
	sum := 0.0
	expected := float64(len(z)) / Bins
	for _, count := range counts {
		sum += (count - expected) * (count - expected) / expected
	}
	return chiSquare(len(z), sum, Bins-1)
}

// Uniformity returns the Kolmogorov-Smirnov and Cramer-von Mises tests, with the
// corrections of Stephens (1970) for a finite sample.
func Uniformity(z []float64) (ks, cvm Result) {
	if len(z) < 5 {
		return None(len(z), TooShort), None(len(z), TooShort)
	}
	z = slices.Clone(z)
	slices.Sort(z)
	n := float64(len(z))
	d := 0.0
	w := 1 / (12 * n)
	for i, v := range z {
		gap := math.Abs(v - (float64(i)+0.5)/n)
		d = max(d, gap+0.5/n)
		w += gap * gap
	}
	correctedD := d * (math.Sqrt(n) + 0.12 + 0.11/math.Sqrt(n))
	correctedW := (w - 0.4/n + 0.6/(n*n)) * (1 + 1/n)
	return test(len(z), d, kolmogorov(correctedD)), test(len(z), w, smirnov(correctedW))
}

// kolmogorov is the upper tail of the Kolmogorov distribution.
func kolmogorov(x float64) (p float64) {
	if x < 0.2 {
		return 1
	}
	for k, sign := 1.0, 2.0; k <= 30; k, sign = k+1, -sign {
		p += sign * math.Exp(-2*k*k*x*x)
	}
	return min(p, 1)
}

// smirnov is the upper tail of the Cramer-von Mises limit, by Smirnov's integrals.
// The cosine takes the singularities out of their ends.
func smirnov(x float64) (p float64) {
	const nodes = 200
	if x < 0.004 {
		return 1
	}
	for k, sign := 1.0, 1.0; k <= 20; k, sign = k+1, -sign {
		for i := range nodes {
			angle := math.Pi * (float64(i) + 0.5) / nodes
			s := math.Pi * (2*k - 0.5 - math.Cos(angle)/2)
			p += sign * math.Pi / nodes * math.Sin(angle) * math.Exp(-x*s*s/2) / math.Sqrt(-s*math.Sin(s))
		}
	}
	return min(max(p, 0), 1)
}

// Product returns the PIT of the product of independent uniforms, the score of
// Clements and Smith (2000).
func Product(z []float64) float64 {
	log := 0.0
	for _, v := range z {
		log -= math.Log(max(v, 1e-300))
	}
	return mathext.GammaIncRegComp(float64(len(z)), log)
}

// Ratio returns the PIT of the ratio of two independent uniforms (Clements and
// Smith 2002).
func Ratio(above, below float64) float64 {
	switch {
	case above == below:
		return 0.5
	case above < below:
		return above / below / 2
	}
	return 1 - below/above/2
}

// SubSeries tests h-step PITs, which depend on their h-1 neighbours, by every hth
// of them. P is the Bonferroni bound (Diebold, Gunther and Tay, section 3).
func SubSeries(z []float64, h int, testPart func([]float64) Result) (worst Result) {
	for first := range h {
		var part []float64
		for t := first; t < len(z); t += h {
			part = append(part, z[t])
		}
		r := testPart(part)
		if r.Reason != "" {
			return None(len(z), r.Reason)
		}
		if first == 0 || r.P < worst.P {
			worst = r
		}
	}
	return test(len(z), worst.Statistic, min(1, float64(h)*worst.P))
}

package detect

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/volmodel"
)

// A forecast of a few quantiles says only how likely each interval between them is.
// Its score is drawn at random from the interval, and is mostly noise. So the likelihood
// of a fault is worked out from the probability that it gives to the whole interval.

// alternative is the alternative hypothesis of a test: a kind of fault, and its size.
type alternative struct {
	kind kind
	// size is a scale, a mean, a correlation or degrees of freedom.
	size  float64
	fault cusum.Fault
}

func newAlternative(k kind, size float64) alternative {
	a := alternative{kind: k, size: size}
	switch k {
	case understated, overstated:
		a.fault = cusum.Scale(size)
	case drift:
		a.fault = cusum.Mean(size)
	case tails:
		a.fault = cusum.StudentT(size)
	default:
		a.fault = cusum.Correlation(size)
	}
	return a
}

// below returns the probability, under the fault, of a PIT below p.
func (a *alternative) below(p float64) float64 {
	x := volmodel.Score(p)
	switch {
	case p == 0 || p == 1:
		return p
	case a.kind == drift:
		return volmodel.PIT(x - a.size)
	case a.kind == tails:
		return distuv.StudentsT{Nu: a.size, Sigma: math.Sqrt(1 - 2/a.size)}.CDF(x)
	default:
		return volmodel.PIT(x / a.size)
	}
}

// ratio returns the fault's log likelihood ratio for a symbol in a row. y is the score
// that a correlation is with.
func (a *alternative) ratio(r *row, symbol int, y float64) float64 {
	b := r.bracket(symbol)
	if !b.Coarse || a.kind == dependence || a.kind == correlation {
		return a.fault.Ratio(r.conditional[symbol], y)
	}
	if a.kind == drift && b.OneSided {
		return 0 // one tail cannot tell a mean from a scale, and it is the scale that is named
	}
	// The ratio is bounded, as a clipped score's is, so that no single period decides.
	up := a.fault.Ratio(math.Inf(1), 0)
	down := a.fault.Ratio(math.Inf(-1), 0)
	centre := a.fault.Ratio(0, 0)
	ratio := math.Log(max(a.below(b.High)-a.below(b.Low), 0) / (b.High - b.Low))
	return min(max(ratio, min(up, down, centre)-1), max(up, down, centre))
}

func (r *row) bracket(symbol int) volmodel.Bracket {
	if len(r.brackets) == 0 {
		return volmodel.Bracket{}
	}
	return r.brackets[symbol]
}

// coarse reports whether the symbol's latest score came from quantiles.
func (e evidence) coarse(symbol int) bool {
	for ago := range e.rows {
		if r := e.window.back(ago); !math.IsNaN(r.conditional[symbol]) {
			return r.bracket(symbol).Coarse
		}
	}
	return false
}

// fit returns the likeliest size of a fault, and its log likelihood ratio.
func (e evidence) fit(k kind, symbol int) (size, support float64) {
	// Quantiles give few distinct brackets, so each is weighed once.
	var rows []*row
	var counts []float64
	seen := map[volmodel.Bracket]int{}
	for ago := range e.rows {
		if r := e.window.back(ago); r.bracket(symbol).Coarse {
			at, ok := seen[r.brackets[symbol]]
			if !ok {
				at = len(rows)
				rows = append(rows, r)
				counts = append(counts, 0)
				seen[r.brackets[symbol]] = at
			}
			counts[at]++
		}
	}
	support = math.Inf(-1)
	for _, s := range sizes(k) {
		a := newAlternative(k, s)
		sum := 0.0
		for i, r := range rows {
			sum += counts[i] * a.ratio(r, symbol, 0)
		}
		if sum > support+negligible {
			size, support = s, sum
		}
	}
	return size, support
}

// negligible is the least gain in log likelihood for which a larger fault is preferred.
// Without it, where no return has passed a quantile, the smallest scale would always win.
const negligible = 0.05

// sizes returns the sizes of a fault that fit tries, the mildest first.
func sizes(k kind) (all []float64) {
	if k == tails {
		return []float64{heavyTailDof}
	}
	for step := 0.04; step < 1.7; step += 0.04 {
		switch k {
		case understated:
			all = append(all, math.Exp(step))
		case overstated:
			all = append(all, math.Exp(-step))
		default:
			all = append(all, step, -step)
		}
	}
	return all
}

// explainCoarse returns the fault that best accounts for a symbol's brackets. A few
// quantiles say little of a mean or a shape, so those must clearly beat a scale.
func (e evidence) explainCoarse(s hypothesis) hypothesis {
	const clearly = 2
	best, most := s, math.Inf(-1)
	for _, k := range []kind{understated, overstated, drift, tails} {
		if k != s.kind && k <= overstated && s.kind <= overstated {
			continue // the chart has seen more periods than are kept, and knows the direction
		}
		_, support := e.fit(k, s.symbol)
		if k == s.kind {
			support += e.margin
		}
		if k > overstated {
			support -= clearly
		}
		if support > most {
			best.kind, most = k, support
		}
	}
	return best
}

func (r *row) archiveBrackets(a *archive.Codec) {
	n := len(r.conditional)
	for _, b := range archive.Each(a, &r.brackets, n) {
		a.Float(&b.Low, &b.High, &b.Least)
		a.Bool(&b.Coarse)
		a.Bool(&b.OneSided)
	}
	if len(r.brackets) != 0 && len(r.brackets) != n {
		a.Check(errors.New("some symbols lack a bracket"))
	}
}

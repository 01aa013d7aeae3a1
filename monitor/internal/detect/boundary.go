package detect

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// The variances of z - 1/2 and of its square, for a uniform z.
var boundaryVariance = [2]float64{1.0 / 12, 1.0 / 180}

// boundaries is the test of the cumulative sums of the PITs and of their squares that
// Diebold, Hahn and Tay (1999) propose in section V.
type boundaries struct {
	// tests holds, for each symbol, the test of z and the test of its square.
	tests        [][2]cusum.Boundary
	since        []time.Time
	age, perYear int64
}

func newBoundaries(symbols int, s share) detector {
	t := &boundaries{
		tests:   make([][2]cusum.Boundary, symbols),
		since:   make([]time.Time, symbols),
		perYear: int64(s.perYear),
	}
	for i := range t.tests {
		for k, variance := range boundaryVariance {
			t.tests[i][k] = cusum.Boundary{Rho: variance * float64(min(1000, s.perYear)), Alpha: s.rate / float64(2*symbols)}
		}
	}
	return t
}

func (*boundaries) kinds() []kind { return []kind{boundary} }

func (t *boundaries) test(d *Detectors, o *Observation, row *row) {
	// The tests restart each year, so that alpha is a yearly share.
	t.age++
	if t.age > t.perYear {
		t.age = 1
		for i := range t.tests {
			t.forget(i, boundary)
		}
	}
	if d.market.suspect() {
		return
	}
	for i, x := range row.conditional {
		if !math.IsNaN(x) {
			t.check(d, o.Period, i, row)
		}
	}
}

func (t *boundaries) check(d *Detectors, p period.Period, symbol int, row *row) {
	if t.since[symbol].IsZero() {
		t.since[symbol] = p.Start
	}
	z := volmodel.PIT(row.conditional[symbol]) - 0.5
	for k, term := range [2]float64{z, z*z - 1.0/12} {
		b := &t.tests[symbol][k]
		crossed := b.Add(term, boundaryVariance[k])
		limit := b.Limit()
		row.levels[boundary] = max(row.levels[boundary], math.Abs(b.Sum)/limit)
		if !crossed {
			continue
		}
		if !slices.ContainsFunc(d.changes, func(f change) bool { return f.symbol == symbol }) {
			// Invert E[z] = Φ(μ/√2) and E[(z - 1/2)²] = asin(s²/(1+s²))/2π.
			mean := b.Sum * boundaryVariance[k] / b.Variance
			size := math.Sqrt2 * volmodel.Score(0.5+mean)
			if k == 1 {
				share := min(math.Sin(2*math.Pi*(mean+1.0/12)), 0.999)
				size = math.Sqrt(max(share, 0) / (1 - share))
			}
			d.raise(len(d.symbols), event{
				signal: signal{
					kind:      boundary,
					symbol:    symbol,
					since:     t.since[symbol],
					statistic: math.Abs(b.Sum),
					threshold: limit,
					size:      size,
				},
				inMean: k == 0,
				until:  d.calendar.Next(p.Day),
				scope:  d.scope(symbol),
			})
		}
		t.forget(symbol, boundary)
		return
	}
}

func (t *boundaries) forget(symbol int, _ kind) {
	t.tests[symbol][0].Restart()
	t.tests[symbol][1].Restart()
	t.since[symbol] = time.Time{}
}

func (t *boundaries) archive(a *archive.Codec) {
	a.Int64(&t.age)
	for i := range t.tests {
		b := &t.tests[i]
		a.Float(&b[0].Sum, &b[0].Variance, &b[1].Sum, &b[1].Variance)
		a.Time(&t.since[i])
	}
}

package detect

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/monitor/internal/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// The variances of z - 1/2 and of its square, for a uniform z.
var boundaryVariance = [2]float64{1.0 / 12, 1.0 / 180}

// checkBoundary is the test that Diebold, Hahn and Tay propose in section V.
func (d *Detectors) checkBoundary(p period.Period, symbol int, row *row) {
	if d.boundarySince[symbol].IsZero() {
		d.boundarySince[symbol] = p.Start
	}
	z := volmodel.PIT(row.conditional[symbol]) - 0.5
	for k, term := range [2]float64{z, z*z - 1.0/12} {
		b := &d.boundaries[symbol][k]
		crossed := b.Add(term, boundaryVariance[k])
		limit := b.Limit()
		if row.levels[boundary] = max(row.levels[boundary], math.Abs(b.Sum)/limit); !crossed {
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
			d.raise(event{until: d.calendar.Next(p.Day), inMean: k == 0, scope: d.scope(symbol), signal: signal{
				boundary, symbol, d.boundarySince[symbol], false, math.Abs(b.Sum), limit, size,
			}})
		}
		d.restartBoundary(symbol)
		return
	}
}

func (d *Detectors) restartBoundary(symbol int) {
	d.boundaries[symbol][0].Restart()
	d.boundaries[symbol][1].Restart()
	d.boundarySince[symbol] = time.Time{}
}

// ageBoundaries restarts the tests each year, so that alpha is a yearly share.
func (d *Detectors) ageBoundaries() {
	if d.boundaryAge++; d.boundaryAge > int64(d.budget.perYear) {
		d.boundaryAge = 1
		for i := range d.boundaries {
			d.restartBoundary(i)
		}
	}
}

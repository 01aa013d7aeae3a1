package book

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
)

// leastBreadth is the fewest symbols whose scatter is more than one spread's own P&L.
const leastBreadth = 3

// Breadth tells from one close a day how restless a group is. One symbol's move says
// little of its volatility, but how far many moves lie apart says much. It leaves out
// the move that they share, so that a book's own P&L is not counted twice.
type Breadth struct {
	// days counts each symbol's moves, up to a year, and usual is their covariance by rows.
	days, usual []float64
	// apart is the mean scatter of the last closes, and heat the recent scatter over it.
	closes, apart, heat float64
}

// Close learns from a day's moves. It returns the usual covariance at the present heat,
// or nil while too few symbols have a past.
func (b *Breadth) Close(moves []float64) (implied []float64) {
	n := len(moves)
	if n < leastBreadth {
		return nil
	}
	if b.days == nil {
		b.days, b.usual, b.heat = make([]float64, n), make([]float64, n*n), 1
	}
	// A split or a bad print must not colour a year.
	const mostDeviations = 8
	bounded, scores := make([]float64, n), make([]float64, 0, n)
	for i, move := range moves {
		sd := math.Sqrt(b.usual[i*n+i])
		bounded[i] = move
		if b.days[i] >= leastShape && sd > 0 && !math.IsNaN(move) {
			z := min(max(move/sd, -mostDeviations), mostDeviations)
			bounded[i] = z * sd
			scores = append(scores, z)
		}
	}
	if len(scores) >= leastBreadth && b.warm(scores) {
		implied = floats.ScaleTo(make([]float64, n*n), b.heat, b.usual)
	}
	b.learn(bounded)
	return implied
}

// warm moves the heat towards the scatter of a day's standardized moves, and reports
// whether there is a past to set that against.
func (b *Breadth) warm(scores []float64) bool {
	const fastest, enough, most = 0.3, 10, 4
	// Fewer symbols need more days for the same precision. The mean uses up one of them.
	weight := fastest * float64(min(len(scores), enough)-1) / (enough - 1)
	floats.AddConst(-stat.Mean(scores, nil), scores)
	apart, known := square(floats.Norm(scores, 1)/float64(len(scores))), b.closes >= leastShape && b.apart > 0
	if known {
		b.heat += weight * (min(apart/b.apart, most) - b.heat)
	}
	b.closes = min(b.closes+1, basel.Days)
	b.apart += (apart - b.apart) / b.closes
	return known
}

func (b *Breadth) learn(moves []float64) {
	for i, move := range moves {
		if !math.IsNaN(move) {
			b.days[i] = min(b.days[i]+1, basel.Days)
		}
	}
	for i, x := range moves {
		row := b.usual[i*len(moves):]
		for j, y := range moves {
			if !math.IsNaN(x * y) {
				row[j] += (x*y - row[j]) / min(b.days[i], b.days[j])
			}
		}
	}
}

// Archive saves or restores the state for a group of n symbols.
func (b *Breadth) Archive(a *archive.Codec, n int) {
	begun := b.days != nil
	a.Bool(&begun)
	if begun && a.Restoring() {
		b.days, b.usual = make([]float64, n), make([]float64, n*n)
	}
	a.Floats(b.days, b.usual)
	a.Float(&b.closes, &b.apart, &b.heat)
}

// impliedVariance returns that of the opening holdings under a covariance by rows, or NaN if that is nil.
func impliedVariance(v *holdings.Valuation, covariance []float64) (variance float64) {
	if covariance == nil || math.IsNaN(v.Positions) {
		return math.NaN()
	}
	weights := v.Opening.Delta
	for i, weight := range weights {
		variance += weight * floats.Dot(covariance[i*len(weights):][:len(weights)], weights)
	}
	return max(variance, 0)
}

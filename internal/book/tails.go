package book

import (
	"math"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/basel"
)

// mostFat is how much further out than a normal one the 1% VaR of any Student's t
// lies, which is at about 4 degrees of freedom.
const mostFat = 1.14

// geary says how much further out fat tails put a 1% VaR. It goes by the mean absolute
// value over the deviation (Geary 1935), which the few worst days hardly move: for a
// t(5) that is 0.063 below the normal's, and the VaR 12% above.
func geary(ratio float64) float64 {
	const normal, slope = 0.7979, 2.5
	return min(max(1+slope*(normal-ratio), 1), mostFat)
}

// scatter learns the tails of the positions' P&L from its realized variance, which
// tells them far sooner than the P&L does. What changes from one day to the next is
// volatility that the VaR did not foresee, and fattens the tails. Each day is judged
// by the days before it, so that news cannot rewrite a verdict.
type scatter struct {
	days float64
	// last is the latest log of the realized variance over the VaR's square, and step
	// the mean size of its changes.
	last, step float64
	// size and square are the means of the P&L over the VaR.
	size, square float64
}

// sample is what a day adds to a scatter.
type sample struct {
	variance, share float64
	// noise is the variance that the day's few bars give the log of its own.
	noise float64
}

func (s *scatter) add(day sample) {
	if !(day.variance > 0) || math.IsNaN(day.share) {
		return
	}
	level := math.Log(day.variance)
	if s.days > 0 {
		s.step += (math.Abs(level-s.last) - s.step) / s.days
	}
	s.days, s.last = min(s.days+1, basel.Days), level
	s.size += (math.Abs(day.share) - s.size) / s.days
	s.square += (square(day.share) - s.square) / s.days
}

// fatness is how much further out a true VaR lies than a normal one. A log variance
// that scatters by v puts the 1% quantile 0.26 v further out. Large gaps scatter it
// too, so the P&L's own tails must agree.
func (s *scatter) fatness(day sample) float64 {
	if s.days < leastShape || !(s.square > 0) {
		return 1
	}
	v := s.step*s.step*math.Pi/4 - day.noise
	return min(1+0.26*max(v, 0), geary(s.size/math.Sqrt(s.square)))
}

func (s *scatter) archive(a *archive.Codec) { a.Float(&s.days, &s.last, &s.step, &s.size, &s.square) }

package supported

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Shares holds the last 250 days' P&L as shares of the desk's VaR, and what they show.
type Shares struct {
	// values is shared with the copies of a Track. Each only appends to its own part.
	values []float64
	// worst is a cache of the lowest values, in order.
	worst [mostWorst]float64
	// short is how much nearer than a normal P&L's the worst days lie, as a share.
	short float64

	// Calm is the size of the last 120 days' P&L over the size that the VaR implies, or 0.
	Calm float64
	// Overstated says that the VaR has been far too high.
	Overstated bool
}

// CalmDays is how many days show that a VaR is far too high, and FarTooHigh the Calm below which it is.
const (
	CalmDays   = 120
	FarTooHigh = 0.6
)

// leastShape is the fewest days that say anything of a shape.
const leastShape = 15

// Shape is the allowance for a P&L whose losses are short beside its gains, as those of long
// options are. Its VaR then lies nearer than a normal P&L's, by this factor. Scaling the desk's
// VaR changes no shape, so one that is too low cannot pass for one.
func (s *Shares) Shape() float64 { return 1 - s.short }

// awaited reports whether a desk's own P&L is too new for its shape to be known.
func (s *Shares) awaited(reports bool) bool { return reports && len(s.values) < leastShape }

// add takes a day's share, or NaN. Only a P&L that the desk reports gets an allowance, since
// pitwatch knows the shape of the holdings that it values.
func (s *Shares) add(share, level float64, reported bool) {
	const largest = 1e3
	if math.IsNaN(share) {
		return
	}
	s.push(min(max(share, -largest), largest))
	s.short = 0
	if reported && len(s.values) >= leastShape {
		s.short = shortness(s.values, s.worst[:worstDays(len(s.values))])
	}
	if len(s.values) >= CalmDays {
		s.checkCalm(s.values[len(s.values)-CalmDays:], level)
	}
}

// push adds a value, in place of the oldest if there are a year's.
func (s *Shares) push(share float64) {
	changesWorst := len(s.values) < mostWorst || share < s.worst[mostWorst-1]
	if len(s.values) == basel.Days {
		changesWorst = changesWorst || s.values[0] <= s.worst[mostWorst-1]
		s.values = s.values[1:]
	}
	s.values = append(s.values, share)
	if changesWorst {
		s.findWorst()
	}
}

func (s *Shares) findWorst() { copy(s.worst[:], lowest(s.values, mostWorst)) }

// mostWorst is worstDays of a year.
const mostWorst = 7

// worstDays is how many of so many days give the shape. For a normal P&L their mean is about the 1% VaR.
func worstDays(days int) int { return (days + 39) / 40 }

// normalWorst holds, by the number of days, the mean of the worst of a normal sample (Blom 1958).
var normalWorst = func() (means [basel.Days + 1]float64) {
	for days := 1; days <= basel.Days; days++ {
		for rank := range worstDays(days) {
			means[days] -= volmodel.Score((float64(rank)+0.625)/(float64(days)+0.25)) / float64(worstDays(days))
		}
	}
	return means
}()

// shortness sets the mean of the worst days, over the root mean square of all, against a normal
// sample's. A shortfall counts in full once it is two standard errors, and not at all up to one.
func shortness(shares, worst []float64) float64 {
	n := len(shares)
	loss := -mean(worst) / math.Sqrt(floats.Dot(shares, shares)/float64(n))
	if !(loss > 0) || loss >= normalWorst[n] {
		return 0
	}
	standardError := 0.4 / math.Cbrt(float64(n)) // of a normal sample's ratio, near enough
	belief := min(max((1-loss/normalWorst[n])/standardError-1, 0), 1)
	return belief * (1 - loss/max(normalWorst[n], normalDeviations(basel.Level)))
}

// checkCalm looks for a VaR that has been far too high for months. No loss may have come near
// it, or a book that loses rarely and much would be taken for one.
func (s *Shares) checkCalm(shares []float64, level float64) {
	const near = 0.75
	s.Calm = normalDeviations(level) * math.Sqrt(floats.Dot(shares, shares)/CalmDays)
	switch {
	case s.Calm > near:
		s.Overstated = false
	case s.Calm < FarTooHigh && slices.Min(shares) > -near:
		s.Overstated = true
	case slices.Min(shares) < -1:
		s.Overstated = false
	}
}

func (s *Shares) archive(a *archive.Codec) {
	a.List(&s.values, basel.Days)
	s.findWorst()
	a.Float(&s.short, &s.Calm)
	a.Bool(&s.Overstated)
}

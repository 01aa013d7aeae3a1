// Package cusum holds sequential detectors and their thresholds. It knows
// numbers, not markets.
package cusum

import "math"

// Boundary is the open-ended test of Robbins and Siegmund (1970) on a sum of
// independent terms with mean zero. The chance that the sum ever crosses is
// about Alpha.
type Boundary struct {
	// Rho is the variance at which the boundary is near its tightest.
	Rho   float64
	Alpha float64
	// Sum and Variance are the running sum and its variance.
	Sum, Variance float64
}

// Add takes a term with the given variance and reports whether the sum is now
// on or beyond the boundary.
func (b *Boundary) Add(term, variance float64) bool {
	b.Sum += term
	b.Variance += variance
	return math.Abs(b.Sum) >= b.Limit()
}

// Limit returns the boundary at the present variance.
func (b *Boundary) Limit() float64 {
	return math.Sqrt((b.Variance + b.Rho) * (math.Log1p(b.Variance/b.Rho) - 2*math.Log(b.Alpha)))
}

// Restart begins a new test.
func (b *Boundary) Restart() { b.Sum, b.Variance = 0, 0 }

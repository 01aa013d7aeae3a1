package volmodel

import (
	"math"
	"slices"
)

func missing(x float64) bool { return math.IsNaN(x) }

func allMissing(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !missing(x) })
}

func clamp(x, lo, hi float64) float64 {
	if x < lo {
		return lo
	}
	if x > hi {
		return hi
	}
	return x
}

func filled[T any](n int, value T) []T { return slices.Repeat([]T{value}, n) }

// weight returns the weight that an exponential average gives its count-th value. The
// average is a plain mean until 1/count falls below 1-decay.
func weight(count, decay float64) float64 { return max(1/count, 1-decay) }

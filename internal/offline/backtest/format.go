package backtest

import (
	"fmt"
	"math"
	"slices"
)

// either picks a word by the sign of a number.
func either(sign float64, positive, negative string) string {
	if sign > 0 {
		return positive
	}
	return negative
}

func pValue(p float64) string {
	switch {
	case math.IsNaN(p):
		return "-"
	case p < 0.001:
		return "<0.001"
	}
	return fmt.Sprintf("%.3f", p)
}

// once appends a line unless it is there already.
func once(lines []string, line string) []string {
	if slices.Contains(lines, line) {
		return lines
	}
	return append(lines, line)
}

package backtest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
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

// decimalsBeside writes a number with so many decimals, or with more where it would seem to lie on a limit that it has passed.
func decimalsBeside(x float64, decimals int, limits ...float64) string {
	const most = 9
	for ; ; decimals++ {
		words := strconv.FormatFloat(x, 'f', decimals, 64)
		rounded, _ := strconv.ParseFloat(words, 64) // it was just written
		if decimals == most || math.Abs(rounded-x) < math.Pow10(-most) || !slices.Contains(limits, rounded) {
			return words
		}
	}
}

// once appends a line unless it is there already.
func once(lines []string, line string) []string {
	if slices.Contains(lines, line) {
		return lines
	}
	return append(lines, line)
}

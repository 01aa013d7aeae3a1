package text

import (
	"fmt"
	"strings"
)

// Percent writes a share as a percentage: 0.025 is "2.5%".
func Percent(share float64) string { return fmt.Sprintf("%.6g%%", 100*share) }

// Confidence writes a tail probability as the confidence level that desks use: 0.025 is "97.5%".
func Confidence(level float64) string { return Percent(1 - level) }

// Plural writes a count with its noun: "1 day", or "2 days".
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// List names a few things in a sentence, and counts the rest.
func List(names []string) string {
	const most = 4
	switch n := len(names); {
	case n > most:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), n-most+1)
	case n > 1:
		return strings.Join(names[:n-1], ", ") + " and " + names[n-1]
	}
	return strings.Join(names, "")
}

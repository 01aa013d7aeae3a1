package text

import "fmt"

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

// Package basel holds the traffic light of the Basel framework (MAR32), which the
// monitor and the backtest share.
package basel

import "math"

// Days is the window of the regulator's count.
const Days = 250

// Starts returns the counts at which the binomial c.d.f. of Days reaches 95% and
// 99.99%: 5 and 10 at a level of 1%. No exception at all is green at any level.
func Starts(level float64) (amber, red int) {
	mass := math.Pow(1-level, Days)
	for below := mass; below < 0.9999 && red < Days; below += mass {
		if red++; below < 0.95 {
			amber = red
		}
		mass *= float64(Days-red+1) / float64(red) * level / (1 - level)
	}
	return max(amber, 1), max(red, 1)
}

// Zone is the light for a count of exceptions in Days.
func Zone(exceptions int, level float64) string {
	amber, red := Starts(level)
	return Light(exceptions < amber, exceptions >= red)
}

// Light names a zone.
func Light(green, red bool) string {
	switch {
	case green:
		return "green"
	case red:
		return "red"
	}
	return "amber"
}

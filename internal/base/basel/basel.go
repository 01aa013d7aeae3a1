// Package basel holds the traffic light of the Basel framework (MAR32), which the
// monitor and the backtest share.
package basel

import "math"

const (
	// Days is the window of the regulator's count.
	Days = 250
	// Level is the tail probability of the VaR that Basel's zones and multipliers are for.
	Level = 0.01
)

// Multiplier is that of capital, for a count of exceptions at Level (MAR32.9).
func Multiplier(exceptions int) float64 {
	const lastGreen = 4
	multipliers := [...]float64{1.5, 1.70, 1.76, 1.83, 1.88, 1.92, 2}
	return multipliers[min(max(exceptions-lastGreen, 0), len(multipliers)-1)]
}

// DeskLimit is the most exceptions with which a desk keeps its model (MAR32.19), or
// 0 at a level that has no limit.
func DeskLimit(level float64) int {
	switch level {
	case 0.01:
		return 12
	case 0.025:
		return 30
	}
	return 0
}

// ZoneName words a zone at a level. At any level but 1% it is only a traffic light.
func ZoneName(zone string, level float64) string {
	if level == Level {
		return "Basel " + zone
	}
	return "traffic light " + zone
}

// Starts returns the counts at which the binomial c.d.f. of Days reaches 95% and
// 99.99%: 5 and 10 at a level of 1%. No exception at all is green at any level.
func Starts(level float64) (amber, red int) {
	mass := math.Pow(1-level, Days)
	for below := mass; below < 0.9999 && red < Days; below += mass {
		red++
		if below < 0.95 {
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

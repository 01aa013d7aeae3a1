package cusum_test

import (
	"fmt"

	"github.com/pitwatch/pitwatch/cusum"
)

func Example() {
	fault := cusum.Scale(2)
	threshold := fault.Threshold(10_000) // one false alarm in 10,000 observations
	var sum cusum.Page
	for i, x := range []float64{0.3, -1.1, 0.2, 2.6, -2.9, 1.8, -3.1, 2.4} {
		sum.Add(fault.Ratio(x, 0))
		if sum.Sum >= threshold {
			fmt.Printf("alarm at %d, for a change that began %d observations ago\n", i, sum.Run)
			break
		}
	}
	// Output: alarm at 6, for a change that began 4 observations ago
}

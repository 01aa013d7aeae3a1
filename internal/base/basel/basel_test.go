package basel

import (
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestZonesFollowTheBinomial(t *testing.T) {
	for _, level := range []float64{1e-7, 0.0001, 0.001, 0.01, 0.025, 0.05, 0.1, 0.5} {
		for count := range Days {
			below := distuv.Binomial{N: Days, P: level}.CDF(float64(count))
			if got, want := Zone(count, level), Light(count == 0 || below < 0.95, below >= 0.9999); got != want {
				t.Errorf("%d exceptions at %v are %s, not %s", count, level, got, want)
			}
		}
	}
}

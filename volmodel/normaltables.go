package volmodel

import (
	"math"
	"sync"
)

// normalTables gives Φ and its inverse from tables, to about five digits and ten times as
// fast as the exact functions. The lattice needs millions of values, and is good to two digits.
type normalTables struct {
	// cdf holds Φ and φ at each step from -cdfRange.
	cdf [2*cdfRange*cdfSteps + 1][2]float64
	// quantile holds Φ⁻¹ at each float from minTabulated to a half whose mantissa has only
	// its first quantileBits.
	quantile [(quantileOctaves-1)<<quantileBits + 2]float64
}

const (
	cdfRange, cdfSteps            = 8, 64
	quantileOctaves, quantileBits = 32, 6
	minTabulated                  = 1.0 / (1 << quantileOctaves)
	lowBits                       = 52 - quantileBits
)

var sharedNormalTables = sync.OnceValue(func() *normalTables {
	t := &normalTables{}
	for i := range t.cdf {
		x := float64(i)/cdfSteps - cdfRange
		t.cdf[i] = [2]float64{PIT(x), math.Exp(normal{}.LogProb(x))}
	}
	for i := range t.quantile {
		t.quantile[i] = Score(math.Float64frombits(math.Float64bits(minTabulated) + uint64(i)<<lowBits))
	}
	return t
})

// pit takes three terms of Taylor's series, so that its error is relative in the tail too.
func (t *normalTables) pit(x float64) float64 {
	if !(x > -cdfRange && x < cdfRange) {
		return PIT(x)
	}
	i := int((x+cdfRange)*cdfSteps + 0.5)
	at := float64(i)/cdfSteps - cdfRange
	return t.cdf[i][0] + t.cdf[i][1]*(x-at)*(1-at*(x-at)/2)
}

func (t *normalTables) score(p float64) float64 {
	tail := 0.5 - math.Abs(p-0.5)
	if !(tail >= minTabulated) {
		return Score(p)
	}
	bits := math.Float64bits(tail) - math.Float64bits(minTabulated)
	i := bits >> lowBits
	part := float64(int64(bits&(1<<lowBits-1))) / (1 << lowBits)
	return math.Copysign(t.quantile[i]+part*(t.quantile[i+1]-t.quantile[i]), p-0.5)
}

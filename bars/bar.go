package bars

import (
	"math"
	"slices"
	"time"
)

// Bar is one closed interval. NaN marks a missing price or return. Its slices
// are the receiver's to keep.
type Bar struct {
	// Time is the bar's end.
	Time time.Time
	Day  Day
	// Slot is the bar's place in its trading day, from 0.
	Slot     int
	LogPrice []float64
	Return   []float64
	// Gap is a symbol's move since its last price where no return holds it, as
	// across a close or a halt. It is nil if no symbol has one.
	Gap   []float64
	Holes []Hole
	// PricesOnly says that no symbol has a return, as at an opening. Day and Slot
	// are then those of the bar that the prices lead into.
	PricesOnly bool
}

// Hole marks a price whose move is not known to be one day's.
type Hole struct {
	Symbol int
	// Since is the time of the symbol's last price. It is zero at a first price,
	// and after a Break.
	Since time.Time
}

// Columns returns the bar of some of the symbols, in the given order. A column of
// -1 is a symbol with no price.
func (bar Bar) Columns(columns []int) Bar {
	pick := func(from []float64) (values []float64) {
		if from == nil {
			return nil
		}
		for _, column := range columns {
			value := math.NaN()
			if column >= 0 {
				value = from[column]
			}
			values = append(values, value)
		}
		return values
	}
	holes := bar.Holes
	bar.LogPrice = pick(bar.LogPrice)
	bar.Return = pick(bar.Return)
	bar.Gap = pick(bar.Gap)
	bar.Holes = nil
	for _, hole := range holes {
		if i := slices.Index(columns, hole.Symbol); i >= 0 {
			bar.Holes = append(bar.Holes, Hole{Symbol: i, Since: hole.Since})
		}
	}
	return bar
}

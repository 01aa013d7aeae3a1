package volmodel

import "math"

// RealizedCovariance sums r r' over the bars of one day (Andersen, Bollerslev,
// Diebold and Labys, eq. 12). A missing return adds nothing.
type RealizedCovariance struct {
	// Matrix holds the sums row by row, or only their diagonal after NewRealizedVariances.
	Matrix []float64
	// Return is the sum of each symbol's returns, and Bars their number.
	Return, Bars []float64
}

// NewRealizedCovariance returns an empty day for n symbols.
func NewRealizedCovariance(n int) *RealizedCovariance {
	return &RealizedCovariance{Matrix: make([]float64, n*n), Return: make([]float64, n), Bars: make([]float64, n)}
}

// NewRealizedVariances is NewRealizedCovariance with nothing kept for any pair of symbols.
func NewRealizedVariances(n int) *RealizedCovariance {
	return &RealizedCovariance{Matrix: make([]float64, n), Return: make([]float64, n), Bars: make([]float64, n)}
}

func (c *RealizedCovariance) diagonal() bool { return len(c.Matrix) < len(c.Return)*len(c.Return) }

// Variance returns a symbol's sum of squared returns.
func (c *RealizedCovariance) Variance(symbol int) float64 {
	if c.diagonal() {
		return c.Matrix[symbol]
	}
	return c.Matrix[symbol*len(c.Return)+symbol]
}

// Add takes one bar's returns.
func (c *RealizedCovariance) Add(returns []float64) {
	n := len(returns)
	for i, ri := range returns {
		if missing(ri) {
			continue
		}
		c.Return[i] += ri
		c.Bars[i]++
		if c.diagonal() {
			c.Matrix[i] += ri * ri
			continue
		}
		sums := c.Matrix[i*n : (i+1)*n]
		for j, rj := range returns {
			if !missing(rj) {
				sums[j] += ri * rj
			}
		}
	}
}

// Observation returns the day for a daily model. A symbol with under 80% of the
// day's bars is missing from it.
func (c *RealizedCovariance) Observation(barsInDay int) Observation {
	returns := make([]float64, len(c.Return))
	for i, r := range c.Return {
		returns[i] = r
		if 5*c.Bars[i] < 4*float64(barsInDay) {
			returns[i] = math.NaN()
		}
	}
	if c.diagonal() {
		return Observation{Return: returns}
	}
	return Observation{Return: returns, Realized: c.Matrix}
}

// Reset empties the day.
func (c *RealizedCovariance) Reset() {
	clear(c.Matrix)
	clear(c.Return)
	clear(c.Bars)
}

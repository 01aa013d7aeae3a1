// Package supported forecasts the VaR that the market supports for a portfolio, says why a
// desk's differs, and tests the desk's against it. docs/desk-methods.md states every rule.
package supported

import "math"

// deviations is how far out the forecast puts a 1% VaR, in standard deviations. That is about
// where Student's t with 5 degrees of freedom has it.
const deviations = 2.62

// leastDays is how many days a forecast needs.
const leastDays = 10

// term is one average of past days' sizes in a forecast, as in the HAR model of Corsi (2009).
type term struct {
	// gain is the weight of the latest day in the average, and weight that of the average in the 1% VaR.
	gain, weight float64
	// squared makes it the root of an average of squares.
	squared bool
}

// formula gives a 1% VaR from the sizes of past days. Both were fitted by quantile loss on
// the markets of docs/evidence.md, and rounded.
type formula []term

var (
	// withQuotes takes a day's size to be its realized volatility.
	withQuotes = formula{{gain: 1, weight: 0.45}, {gain: 0.3, weight: 1}, {gain: 0.02, weight: 1.25}}
	// withCloses takes it to be the size of its P&L.
	withCloses = formula{
		{gain: 0.3, weight: 0.5}, {gain: 0.08, weight: 1}, {gain: 0.02, weight: 0.6},
		{gain: 0.08, weight: 0.5, squared: true}, {gain: 0.01, weight: 0.4, squared: true},
	}
)

const maxTerms = 5

// averages holds a formula's, over the days so far.
type averages struct {
	days   float64
	values [maxTerms]float64
}

// add takes a day's size. share is how much of that day has passed. An average is the plain
// mean until that would give the latest day less than its gain.
func (a *averages) add(f formula, size, share float64) {
	a.days += share
	inMean := 1 / a.days
	for i, t := range f {
		x := size
		if t.squared {
			x *= size
		}
		a.values[i] += share * max(t.gain, inMean) * (x - a.values[i])
	}
}

// valueAtRisk returns the formula's, or NaN after too few days.
func (a *averages) valueAtRisk(f formula) (sum float64) {
	if a.days < leastDays {
		return math.NaN()
	}
	for i, t := range f {
		x := a.values[i]
		if t.squared {
			x = math.Sqrt(x)
		}
		sum += t.weight * x
	}
	return sum
}

// equallyWeighted returns the formula's VaR with each average the plain mean of some sizes.
// A NaN is no day.
func (f formula) equallyWeighted(sizes []float64) float64 {
	var n, sum, squares float64
	for _, size := range sizes {
		if !math.IsNaN(size) {
			n++
			sum += size
			squares += size * size
		}
	}
	a := averages{days: leastDays}
	for i, t := range f {
		a.values[i] = sum / n
		if t.squared {
			a.values[i] = squares / n
		}
	}
	return a.valueAtRisk(f)
}

// dayWeights returns how much each of so many days counts in the formula, the latest last.
func (f formula) dayWeights(days int) []float64 {
	weights := make([]float64, days)
	for _, t := range f {
		weight := t.weight * t.gain
		for i := days - 1; i >= 0; i-- {
			weights[i] += weight
			weight *= 1 - t.gain
		}
	}
	return weights
}

// Rival is the VaR that a user would write in three lines, which the backtest and the
// evidence set beside the supported one: 2.62 times the root of an average of the squared P&L.
type Rival struct{ past averages }

var rivalFormula = formula{{gain: 0.06, weight: deviations, squared: true}}

// Add takes a day's P&L.
func (r *Rival) Add(pnl float64) { r.past.add(rivalFormula, pnl, 1) }

// VaR returns that of the next day at 1%, or NaN after too few days.
func (r *Rival) VaR() float64 { return r.past.valueAtRisk(rivalFormula) }

// mean adds in order. Gonum's sum depends in its last digit on where the values lie in memory,
// which a restart changes.
func mean(values []float64) (sum float64) {
	for _, x := range values {
		sum += x
	}
	return sum / float64(len(values))
}

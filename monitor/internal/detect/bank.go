package detect

import (
	"math"
	"slices"
	"sync"

	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
)

// bank detects lasting faults, with a Page CUSUM for each kind of fault and each symbol.
type bank struct {
	single []chart // a sum for each symbol
	pairs  []chart // a sum for each symbol and each one before it
	pooled []chart // one sum for the whole group
}

// chart is a CUSUM chart: the fault that it is tuned to, and its sums.
type chart struct {
	alternative
	limits
	sums []cusum.Page
}

// The smallest faults that the bank is tuned to.
const (
	mildScaleUp, mildScaleDown = 1.25, 0.75
	mildMean                   = 0.35
	mildLag, mildCorrelation   = 0.3, 0.35
	heavyTailDof               = 4
)

func newCUSUMs(n int, s share) detector {
	if groupsize.Large(n) {
		return newMarket(n, s)
	}
	return newBank(n, s)
}

func newBank(n int, s share) *bank {
	k := &bank{}
	of := func(k kind, size float64) chart { return chart{alternative: newAlternative(k, size)} }
	k.single = []chart{
		of(overstated, 0.3), of(overstated, mildScaleDown),
		of(understated, 2), of(understated, mildScaleUp),
		of(drift, mildMean), of(drift, -mildMean),
		of(dependence, mildLag), of(dependence, -mildLag),
	}
	// A stock's own news gives it jumps that its short past cannot calibrate, so a test of each
	// one's tails would fire in proportion to a market's size. The shocks cover those jumps.
	if !groupsize.Large(n) {
		k.single = append(k.single, of(tails, heavyTailDof))
	}
	if n > 1 && !groupsize.Large(n) {
		k.pairs = []chart{of(correlation, mildCorrelation), of(correlation, -mildCorrelation)}
		pooled := alternative{kind: understated, size: mildScaleUp, fault: cusum.PooledScale(mildScaleUp, n)}
		k.pooled = []chart{{alternative: pooled}}
	}
	// Each chart has the same share, which its sums divide.
	rate := s.rate / float64(len(k.single)+len(k.pairs)+len(k.pooled))
	var solving sync.WaitGroup // each chart's limits take a millisecond
	setUp := func(charts []chart, sums int) {
		for i := range charts {
			c := &charts[i]
			c.sums = make([]cusum.Page, sums)
			solving.Go(func() { c.limits = s.page(c.fault, rate/float64(sums)) })
		}
	}
	setUp(k.single, n)
	setUp(k.pairs, pairIndex(n, 0))
	setUp(k.pooled, 1)
	solving.Wait()
	if groupsize.Large(n) {
		k.widen(n)
	}
	return k
}

// widen raises the limits of a market's single symbols, as Alarm does. Real stocks have spells
// that no null allows for, as when a bid pins one, and their alerts would grow with the market.
// A volatility that is understated is the fault that costs money, so its limits stay.
func (k *bank) widen(symbols int) {
	factor := math.Pow(float64(symbols)/groupsize.Pairwise, 1/tailIndex)
	for i := range k.single {
		if c := &k.single[i]; c.kind != understated {
			c.warning *= factor
			c.critical *= factor
		}
	}
}

func pairIndex(symbol, earlier int) int { return symbol*(symbol-1)/2 + earlier }

func (k *bank) kinds() (all []kind) {
	for _, c := range slices.Concat(k.single, k.pairs) {
		all = append(all, c.kind)
	}
	return slices.Compact(all)
}

// test adds the row to every sum, and diagnoses the sums that reach their threshold.
func (k *bank) test(d *Detectors, o *Observation, row *row) {
	x := row.conditional
	previous := d.window.back(1)
	f := o.Forecast
	for n := range k.single {
		c := &k.single[n]
		for i := range x {
			y := 0.0
			if c.kind == dependence {
				y = previous.conditional[i]
			}
			if previous == row {
				continue // the first period has no lagged score
			}
			if c.add(i, c.ratio(row, i, y), row) {
				d.onCrossing(c, &c.sums[i], hypothesis{kind: c.kind, symbol: i, other: i}, f)
			}
		}
	}
	if f != nil && !f.Joint() {
		return
	}
	for n := range k.pairs {
		c := &k.pairs[n]
		for i, xi := range x {
			if f != nil && d.crosses[i] {
				continue
			}
			for j, xj := range x[:i] {
				at := pairIndex(i, j)
				if c.add(at, c.fault.Ratio(xi, xj), row) {
					d.onCrossing(c, &c.sums[at], hypothesis{kind: correlation, symbol: i, other: j}, f)
				}
			}
		}
	}
	for n := range k.pooled {
		c := &k.pooled[n]
		ratio := 0.0
		for i, xi := range x {
			if !math.IsNaN(xi) && (f == nil || !d.crosses[i]) {
				ratio += c.fault.Ratio(xi, 0)
			}
		}
		// One wild bar moves every symbol at once, and is no lasting fault.
		ratio = min(ratio, c.warning/float64(min(len(x), 6)))
		if c.add(0, ratio, row) {
			d.onPooledCrossing(c, f)
		}
	}
}

// add reports whether the sum is at its threshold. A missing ratio adds nothing.
func (c *chart) add(at int, ratio float64, row *row) bool {
	sum := &c.sums[at]
	if math.IsNaN(ratio) {
		return false
	}
	sum.Add(ratio)
	if sum.Sum > row.levels[c.kind]*c.warning {
		row.levels[c.kind] = sum.Sum / c.warning
	}
	if sum.Sum < c.warning {
		return false
	}
	// More evidence than this would only be slow to wear off.
	sum.Sum = min(sum.Sum, c.critical+1)
	return true
}

// forget clears the sums that a symbol's fault has driven up.
func (k *bank) forget(symbol int, g kind) {
	for _, c := range k.single {
		if c.kind == g || c.sums[symbol].Sum > c.warning/2 {
			c.sums[symbol] = cusum.Page{}
		}
	}
	for _, c := range k.pairs {
		if g == correlation {
			clear(c.sums[pairIndex(symbol, 0):pairIndex(symbol+1, 0)])
		}
	}
	for _, c := range k.pooled {
		clear(c.sums)
	}
}

func (k *bank) archive(a *archive.Codec) {
	for _, c := range slices.Concat(k.single, k.pairs, k.pooled) {
		for i := range c.sums {
			a.Float(&c.sums[i].Sum)
			a.Count(&c.sums[i].Run)
		}
	}
}

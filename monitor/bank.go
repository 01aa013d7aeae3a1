package monitor

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/volmodel"
)

// bank is the Page CUSUMs of one model.
type bank struct {
	single []detector // a sum for each symbol
	pairs  []detector // a sum for each symbol and each one before it
	pooled []detector // one sum for the whole group
}

// detector is one fault, and its sums.
type detector struct {
	gauge gauge
	fault cusum.Fault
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

func newBank(n int, b budget) (k bank) {
	if b.cusum == 0 {
		return k
	}
	k.single = []detector{
		{gauge: overstated, fault: cusum.Scale(0.3)}, {gauge: overstated, fault: cusum.Scale(mildScaleDown)},
		{gauge: understated, fault: cusum.Scale(2)}, {gauge: understated, fault: cusum.Scale(mildScaleUp)},
		{gauge: drift, fault: cusum.Mean(mildMean)}, {gauge: drift, fault: cusum.Mean(-mildMean)},
		{gauge: dependence, fault: cusum.Correlation(mildLag)}, {gauge: dependence, fault: cusum.Correlation(-mildLag)},
		{gauge: tails, fault: cusum.StudentT(heavyTailDof)},
	}
	if n > 1 {
		k.pairs = []detector{{gauge: correlation, fault: cusum.Correlation(mildCorrelation)}, {gauge: correlation, fault: cusum.Correlation(-mildCorrelation)}}
		k.pooled = []detector{{gauge: understated, fault: cusum.PooledScale(mildScaleUp, n)}}
	}
	// Each detector has the same share, which its sums divide.
	share := b.cusum / float64(len(k.single)+len(k.pairs)+len(k.pooled))
	equip := func(detectors []detector, sums int) {
		for i := range detectors {
			d := &detectors[i]
			d.sums, d.limits = make([]cusum.Page, sums), b.page(d.fault, share/float64(sums))
		}
	}
	equip(k.single, n)
	equip(k.pairs, pairIndex(n, 0))
	equip(k.pooled, 1)
	return k
}

func pairIndex(symbol, earlier int) int { return symbol*(symbol-1)/2 + earlier }

// runBank adds the row to every sum, and looks into those over their threshold.
func (w *watch) runBank(row *row, f *volmodel.Forecast) {
	x, previous := row.conditional, w.trail.back(1)
	for k := range w.bank.single {
		d := &w.bank.single[k]
		for i, xi := range x {
			y := 0.0
			if d.gauge == dependence {
				y = previous.conditional[i]
			}
			if previous != row && d.add(i, d.fault.Ratio(xi, y), row) {
				w.crossed(d, &d.sums[i], suspicion{d.gauge, i, i}, f)
			}
		}
	}
	if f != nil && !f.Joint() {
		return
	}
	for k := range w.bank.pairs {
		d := &w.bank.pairs[k]
		for i, xi := range x {
			if f != nil && w.crosses[i] {
				continue
			}
			for j, xj := range x[:i] {
				if at := pairIndex(i, j); d.add(at, d.fault.Ratio(xi, xj), row) {
					w.crossed(d, &d.sums[at], suspicion{correlation, i, j}, f)
				}
			}
		}
	}
	for k := range w.bank.pooled {
		d, ratio := &w.bank.pooled[k], 0.0
		for i, xi := range x {
			if !math.IsNaN(xi) && (f == nil || !w.crosses[i]) {
				ratio += d.fault.Ratio(xi, 0)
			}
		}
		// One wild bar moves every symbol at once, and is no lasting fault.
		if d.add(0, min(ratio, d.warning/float64(min(len(x), 6))), row) {
			w.crossedTogether(d, f)
		}
	}
}

// add reports whether the sum is at its threshold. A missing ratio adds nothing.
func (d *detector) add(at int, ratio float64, row *row) bool {
	sum := &d.sums[at]
	if math.IsNaN(ratio) {
		return false
	}
	sum.Add(ratio)
	if sum.Sum > row.levels[d.gauge]*d.warning {
		row.levels[d.gauge] = sum.Sum / d.warning
	}
	if sum.Sum < d.warning {
		return false
	}
	// More evidence than this would only be slow to wear off.
	sum.Sum = min(sum.Sum, d.critical+1)
	return true
}

// reset clears the sums that a symbol's fault has driven up.
func (k *bank) reset(symbol int, g gauge) {
	for _, d := range k.single {
		if d.gauge == g || d.sums[symbol].Sum > d.warning/2 {
			d.sums[symbol] = cusum.Page{}
		}
	}
	for _, d := range k.pairs {
		if g == correlation {
			clear(d.sums[pairIndex(symbol, 0):pairIndex(symbol+1, 0)])
		}
	}
	for _, d := range k.pooled {
		clear(d.sums)
	}
}

func (k *bank) archive(a *archive) {
	for _, d := range slices.Concat(k.single, k.pairs, k.pooled) {
		for i := range d.sums {
			a.Float(&d.sums[i].Sum)
			a.count(&d.sums[i].Run)
		}
	}
}

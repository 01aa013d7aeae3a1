package detect

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/volmodel"
)

const (
	// recoveryThreshold is the log likelihood ratio of sound scores against a fault at
	// which the fault is over.
	recoveryThreshold = 7
	// reviewEvery is how often, in periods, a fault is diagnosed afresh.
	reviewEvery = 8
	// reclassifyMargin is how much better another kind must then explain it.
	// retryShare is the share of its threshold that a CUSUM is set back to when its
	// fault is not confirmed, so that it crosses again if the fault goes on.
	retryShare       = 0.7
	reclassifyMargin = 3
)

// change is a lasting departure of one symbol's scores from N(0,1).
type change struct {
	signal
	other int   // the second symbol of a correlation
	age   int64 // periods since it began
	// recovery is a CUSUM for the fault's end.
	recovery cusum.Page
}

// shape returns the fault to measure recovery against. The change's size was estimated
// where it looked worst, so the size is shrunk.
func (f *change) shape() alternative {
	const shrink = 0.7
	signed := func(least, most float64) float64 {
		return math.Copysign(min(max(shrink*math.Abs(f.size), least), most), f.size)
	}
	switch f.kind {
	case understated:
		return newAlternative(f.kind, min(max(math.Pow(f.size, shrink), mildScaleUp), 2))
	case overstated:
		return newAlternative(f.kind, max(min(math.Pow(f.size, shrink), mildScaleDown), 0.3))
	case drift:
		return newAlternative(f.kind, signed(mildMean, 1))
	case correlation, dependence:
		return newAlternative(f.kind, signed(mildLag, 0.6))
	}
	return newAlternative(tails, heavyTailDof)
}

// explains reports whether this change accounts for a large score of the symbol.
func (f *change) explains(symbol int, row *row, critical float64) bool {
	if f.symbol != symbol {
		return false
	}
	switch f.kind {
	case correlation:
		return math.Abs(row.marginal[symbol]) < critical
	case understated:
		return math.Abs(row.conditional[symbol]) < critical*max(f.size, 1)
	case drift:
		return math.Abs(row.conditional[symbol]-f.size) < critical
	}
	return f.kind == tails
}

// change returns the standing change of that kind and symbol, or nil.
func (d *Detectors) change(g kind, symbol int) *change {
	for i := range d.changes {
		if f := &d.changes[i]; f.kind == g && f.symbol == symbol {
			return f
		}
	}
	return nil
}

// onCrossing diagnoses a CUSUM that has reached its threshold, and opens a change of the
// kind that explains the scores best.
func (d *Detectors) onCrossing(c *chart, sum *cusum.Page, s hypothesis, forecast *volmodel.Forecast) {
	f := d.change(s.kind, s.symbol)
	confirmed := true
	if f == nil {
		e := d.evidenceOver(sum.Run, forecast)
		diagnosis, ok := e.explain(s, c.warning)
		if ok && !d.spreadAlreadyExplained(diagnosis) {
			f = d.open(diagnosis, e, sum.Run)
		}
		confirmed = f != nil && diagnosis.kind == s.kind
	}
	if f != nil {
		f.recordStatistic(sum.Sum, c.limits)
	}
	if !confirmed {
		sum.Sum = min(sum.Sum, retryShare*c.warning)
	}
}

// spreadAlreadyExplained reports whether a standing change already describes the symbol's spread, as
// heavy tails where s says scale or the reverse. Only a review of that change may replace it.
func (d *Detectors) spreadAlreadyExplained(s hypothesis) bool {
	return s.kind.isSpread() && slices.ContainsFunc(d.changes, func(f change) bool {
		return f.symbol == s.symbol && f.kind != s.kind && f.kind.isSpread() && f.recovery.Sum < recoveryThreshold/2.0 &&
			(f.kind == tails || s.kind == tails)
	})
}

// onPooledCrossing attributes a pooled CUSUM at its threshold to the symbols that moved most.
func (d *Detectors) onPooledCrossing(c *chart, forecast *volmodel.Forecast) {
	sum := &c.sums[0]
	if !slices.ContainsFunc(d.changes, func(f change) bool { return f.kind == understated }) {
		e := d.evidenceOver(sum.Run, forecast)
		for _, i := range e.mostVolatile() {
			diagnosis, ok := e.explain(hypothesis{kind: understated, symbol: i, other: i}, 0)
			if ok && !d.spreadAlreadyExplained(diagnosis) {
				d.open(diagnosis, e, sum.Run).recordStatistic(sum.Sum, c.limits)
			}
		}
	}
	if i := slices.IndexFunc(d.changes, func(f change) bool { return f.kind == understated }); i >= 0 {
		d.changes[i].recordStatistic(sum.Sum, c.limits)
	} else {
		sum.Sum = retryShare * c.warning
	}
}

// recordStatistic keeps the statistic that is highest relative to its threshold.
func (f *change) recordStatistic(statistic float64, l limits) {
	if f.threshold == 0 || statistic/l.warning > f.statistic/f.threshold {
		f.statistic = statistic
		f.threshold = l.warning
	}
	f.critical = f.critical || statistic >= l.critical
}

// open returns the standing change for a hypothesis, and begins one if there is none.
func (d *Detectors) open(s hypothesis, e evidence, age int64) *change {
	if f := d.change(s.kind, s.symbol); f != nil {
		return f
	}
	since := d.window.back(int(age) - 1).start
	d.changes = append(d.changes, change{
		signal: signal{kind: s.kind, symbol: s.symbol, since: since, size: e.size(s)},
		other:  s.other,
		age:    age,
	})
	return &d.changes[len(d.changes)-1]
}

// followChanges ends the changes that are over, and revises the kind and size of the
// others as evidence grows.
func (d *Detectors) followChanges(forecast *volmodel.Forecast) {
	x := d.window.back(0).conditional
	for i := 0; i < len(d.changes); i++ {
		f := &d.changes[i]
		y := x[f.other]
		if f.kind == dependence {
			y = d.window.back(1).conditional[f.symbol]
		}
		shape := f.shape()
		ratio := shape.ratio(d.window.back(0), f.symbol, y)
		if math.IsNaN(ratio) {
			continue
		}
		f.age++
		f.recovery.Add(-ratio)
		if f.recovery.Sum >= recoveryThreshold {
			for _, each := range d.enabled {
				each.forget(f.symbol, f.kind)
			}
		} else if !d.reclassify(f, forecast) {
			continue
		}
		d.changes = slices.Delete(d.changes, i, i+1)
		i--
	}
}

// reclassify reviews a change, and reports whether it has opened another kind to replace it.
func (d *Detectors) reclassify(f *change, forecast *volmodel.Forecast) bool {
	if f.recovery.Sum > 2 {
		return false // the latest scores may be from after its end
	}
	s := hypothesis{kind: f.kind, symbol: f.symbol, other: f.other}
	e := d.evidenceOver(f.age, forecast)
	if f.age < 4*reviewEvery || f.age%reviewEvery == 0 {
		f.size = e.size(s)
	}
	if f.age%reviewEvery != 0 || !f.kind.isSpread() {
		return false
	}
	e.margin = reclassifyMargin
	diagnosis, ok := e.explain(s, 0)
	if !ok || diagnosis.kind == f.kind {
		return false
	}
	old := *f
	successor := d.open(diagnosis, e, old.age)
	if successor.threshold == 0 {
		successor.since = old.since
		successor.critical = old.critical
		successor.statistic = old.statistic
		successor.threshold = old.threshold
	}
	return true
}

func (f *change) archive(a *archive.Codec, symbols int) {
	f.signal.archive(a, symbols)
	a.Index(&f.other, symbols)
	a.Count(&f.age)
	a.Count(&f.recovery.Run)
	a.Float(&f.recovery.Sum)
}

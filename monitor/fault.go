package monitor

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/volmodel"
)

const (
	// recovered is the log likelihood ratio of sound scores against a fault at
	// which the fault is over.
	recovered = 7
	// reviewEvery is how often, in periods, a fault is diagnosed afresh.
	reviewEvery = 8
	// renameMargin is how much better another kind must then explain it.
	renameMargin = 3
)

// fault is a lasting departure of one symbol's scores from N(0,1).
type fault struct {
	sighting
	other int   // the second symbol of a correlation
	age   int64 // periods since it began
	// recovery is a CUSUM for the fault's end.
	recovery cusum.Page
}

// shape returns the fault to measure recovery against. Its size was estimated
// where it looked worst, so it is taken as somewhat milder.
func (f *fault) shape() cusum.Fault {
	const shrink = 0.7
	signed := func(least, most float64) float64 {
		return math.Copysign(min(max(shrink*math.Abs(f.size), least), most), f.size)
	}
	switch f.gauge {
	case understated:
		return cusum.Scale(min(max(math.Pow(f.size, shrink), mildScaleUp), 2))
	case overstated:
		return cusum.Scale(max(min(math.Pow(f.size, shrink), mildScaleDown), 0.3))
	case drift:
		return cusum.Mean(signed(mildMean, 1))
	case correlation, dependence:
		return cusum.Correlation(signed(mildLag, 0.6))
	}
	return cusum.StudentT(heavyTailDof)
}

// explains reports whether a large score of the symbol is more of this fault.
func (f *fault) explains(symbol int, row *row, critical float64) bool {
	if f.gauge == correlation && f.symbol == symbol {
		return math.Abs(row.marginal[symbol]) < critical
	}
	return f.symbol == symbol && (f.gauge == tails ||
		(f.gauge == understated && math.Abs(row.conditional[symbol]) < critical*max(f.size, 1)) ||
		(f.gauge == drift && math.Abs(row.conditional[symbol]-f.size) < critical))
}

func (w *watch) fault(g gauge, symbol int) *fault {
	for i := range w.faults {
		if f := &w.faults[i]; f.gauge == g && f.symbol == symbol {
			return f
		}
	}
	return nil
}

// crossed turns a sum at its threshold into a fault, unless it is better put
// down to another.
func (w *watch) crossed(d *detector, sum *cusum.Page, s suspicion, forecast *volmodel.Forecast) {
	f := w.fault(s.gauge, s.symbol)
	if f == nil {
		e := w.examine(sum.Run, forecast)
		verdict, ok := e.explain(s, d.warning)
		if ok && !w.overruled(verdict) {
			f = w.open(verdict, e, sum.Run)
		}
		if f == nil || verdict.gauge != s.gauge {
			defer func() { sum.Sum = min(sum.Sum, 0.7*d.warning) }() // look again if it goes on
		}
	}
	if f != nil {
		f.note(sum.Sum, d.limits)
	}
}

// overruled reports whether a fault that stands already names the symbol's
// spread. Only its own review may rename it.
func (w *watch) overruled(s suspicion) bool {
	return s.gauge.ofSpread() && slices.ContainsFunc(w.faults, func(f fault) bool {
		return f.symbol == s.symbol && f.gauge != s.gauge && f.gauge.ofSpread() && f.recovery.Sum < recovered/2.0 &&
			(f.gauge == tails || s.gauge == tails)
	})
}

// crossedTogether puts the pooled sum down to the symbols that moved most.
func (w *watch) crossedTogether(d *detector, forecast *volmodel.Forecast) {
	sum := &d.sums[0]
	if !slices.ContainsFunc(w.faults, func(f fault) bool { return f.gauge == understated }) {
		e := w.examine(sum.Run, forecast)
		for _, i := range e.loudest() {
			if verdict, ok := e.explain(suspicion{understated, i, i}, 0); ok && !w.overruled(verdict) {
				w.open(verdict, e, sum.Run).note(sum.Sum, d.limits)
			}
		}
	}
	if i := slices.IndexFunc(w.faults, func(f fault) bool { return f.gauge == understated }); i >= 0 {
		w.faults[i].note(sum.Sum, d.limits)
	} else {
		sum.Sum = 0.7 * d.warning
	}
}

func (f *fault) note(statistic float64, l limits) {
	if f.threshold == 0 || statistic/l.warning > f.statistic/f.threshold {
		f.statistic, f.threshold = statistic, l.warning
	}
	f.critical = f.critical || statistic >= l.critical
}

// open returns the fault that stands for the verdict, beginning one if need be.
func (w *watch) open(s suspicion, e evidence, age int64) *fault {
	if f := w.fault(s.gauge, s.symbol); f != nil {
		return f
	}
	w.faults = append(w.faults, fault{other: s.other, age: age, sighting: sighting{
		gauge: s.gauge, symbol: s.symbol, since: w.trail.back(int(age) - 1).start, size: e.size(s),
	}})
	return &w.faults[len(w.faults)-1]
}

// followFaults ends the faults that are over, and keeps the others' names and
// sizes true as evidence grows.
func (w *watch) followFaults(forecast *volmodel.Forecast) {
	x := w.trail.back(0).conditional
	for i := 0; i < len(w.faults); i++ {
		f := &w.faults[i]
		y := x[f.other]
		if f.gauge == dependence {
			y = w.trail.back(1).conditional[f.symbol]
		}
		shape := f.shape()
		ratio := shape.Ratio(x[f.symbol], y)
		if math.IsNaN(ratio) {
			continue
		}
		f.age++
		f.recovery.Add(-ratio)
		if f.recovery.Sum >= recovered {
			w.bank.reset(f.symbol, f.gauge)
			w.restartBoundary(f.symbol)
		} else if !w.renamed(f, forecast) {
			continue
		}
		w.faults = slices.Delete(w.faults, i, i+1)
		i--
	}
}

// renamed reports whether the fault has been replaced by one of another kind.
func (w *watch) renamed(f *fault, forecast *volmodel.Forecast) bool {
	if f.recovery.Sum > 2 {
		return false // the latest scores may be from after its end
	}
	s, e := suspicion{f.gauge, f.symbol, f.other}, w.examine(f.age, forecast)
	if f.age < 4*reviewEvery || f.age%reviewEvery == 0 {
		f.size = e.size(s)
	}
	if f.age%reviewEvery != 0 || !f.gauge.ofSpread() {
		return false
	}
	e.margin = renameMargin
	verdict, ok := e.explain(s, 0)
	if !ok || verdict.gauge == f.gauge {
		return false
	}
	old := *f
	successor := w.open(verdict, e, old.age)
	if successor.threshold == 0 {
		successor.since, successor.critical, successor.statistic, successor.threshold = old.since, old.critical, old.statistic, old.threshold
	}
	return true
}

func (f *fault) archive(a *archive, symbols int) {
	f.sighting.archive(a, symbols)
	a.Index(&f.other, symbols)
	a.count(&f.age)
	a.count(&f.recovery.Run)
	a.Float(&f.recovery.Sum)
}

package book

import (
	"iter"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/volmodel"
)

// verdict is what a tracker's closed days show of the size of its VaR.
type verdict struct {
	evidence evidence
	// valueAtRisk is the latest, or NaN.
	valueAtRisk float64
	// calm is the P&L's size over the last months against the VaR's, which is 1 if
	// they fit, and calmSince the start of those months.
	calm      float64
	calmSince time.Time
}

func (t *tracker) currentVerdict() *verdict {
	if t.verdict != nil {
		return t.verdict
	}
	v := &verdict{evidence: t.settled, valueAtRisk: math.NaN()}
	past := t.ledger.Entries[:t.ledger.UpTo(t.today)]
	for i := t.settledDays(); i < len(past); i++ {
		if past[i].Closed {
			v.evidence.add(t.judged(&past[i]).outcome(t.shape(i)), t.limit)
		}
	}
	for i := len(past) - 1; i >= 0 && math.IsNaN(v.valueAtRisk); i-- {
		v.valueAtRisk = t.judged(&past[i]).limit
	}
	t.checkCalm(v, past)
	t.verdict = v
	return v
}

func square(x float64) float64 { return x * x }

// share returns a P&L over the VaR. Without both, it goes by the desk's own PIT.
func (d judgedDay) share(pnl float64) float64 {
	if d.limit == 0 && pnl == 0 {
		return math.NaN() // a flat book
	}
	u := pnl / d.limit
	if math.IsNaN(u) && !math.IsNaN(d.PIT) {
		u = -volmodel.Score(min(max(d.PIT, 1e-4), 1-1e-4)) / volmodel.Score(d.level)
	}
	return min(max(u, -1e3), 1e3)
}

// outcome returns what the day adds to the evidence.
func (d judgedDay) outcome(s shape) outcome {
	nan := math.NaN()
	o := outcome{y: [sources]float64{nan, nan, nan}, start: d.Start}
	deviations := volmodel.Score(d.level)
	if d.limit > 0 {
		o.y[realized] = d.Variance * square(s.realized*deviations/d.limit)
		o.market = d.Implied * square(s.market*deviations/d.limit)
		if d.level <= farOut {
			o.sample = sample{d.Variance / square(d.limit), d.share(d.Positions), s.noise}
		}
	}
	u := d.share(d.cleanPnL())
	if !d.Closed || math.IsNaN(u) || (s.reported && !d.Reported()) {
		return o
	}
	// Beside the realized variance, the P&L only has to catch what the positions miss.
	const backstop = 0.8
	if math.IsNaN(o.y[realized]) {
		o.y[squared] = square(s.squared * deviations * u)
		o.alone = !math.IsNaN(o.y[squared])
	} else if d.Reported() {
		o.y[squared] = backstop * square(s.backstop*deviations*u)
	}
	o.y[exceptions] = 0
	if u < -1 {
		o.y[exceptions] = 1 / d.level
	}
	return o
}

// reports says whether the desk has lately sent results of its own.
func reports(past []ledger.Entry) bool {
	for i := len(past) - 1; i >= max(0, len(past)-openDays); i-- {
		if past[i].Reported() {
			return true
		}
	}
	return false
}

// results yields, newest first, the closed days that can be set against their VaR.
// Where the desk sends results, the positions' P&L is no stand-in.
func results(past []ledger.Entry, level float64) iter.Seq[judgedDay] {
	return func(yield func(judgedDay) bool) {
		reports := reports(past)
		for i := len(past) - 1; i >= 0; i-- {
			d := judgedDay{Entry: &past[i], level: level, limit: past[i].VaR.At(level)}
			usable := d.Closed && (!reports || d.Reported()) && !math.IsNaN(d.share(d.cleanPnL()))
			if usable && !yield(d) {
				return
			}
		}
	}
}

// farTooHigh is the calm below which a VaR is overstated.
const farTooHigh = 0.6

// checkCalm looks for a VaR that has been far too high for months. No loss may have
// come near it, or a book that loses rarely and much would be taken for one.
func (t *tracker) checkCalm(v *verdict, past []ledger.Entry) {
	const days, over = 120, 0.75
	shares, level := make([]float64, 0, days), t.ledger.Level()
	for d := range results(past, level) {
		if len(shares) == days {
			break
		}
		shares = append(shares, d.share(d.cleanPnL()))
		v.calmSince = d.Start
	}
	if len(shares) < days {
		return
	}
	v.calm = -volmodel.Score(level) * math.Sqrt(floats.Dot(shares, shares)/days)
	if worst := -slices.Min(shares); v.calm < farTooHigh && worst < over {
		t.overstated = true
	} else if v.calm > over || worst > 1 {
		t.overstated = false
	}
}

package portfolio

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Count is the regulator's count of exceptions over the last 250 days.
type Count struct {
	Days, Exceptions int
	// Zone is green, amber or red, and is empty until a day has been counted.
	Zone string
}

// verdict is what a ledger's final days show.
type verdict struct {
	Count
	// amber is the count at which that zone begins, and since the first exception counted.
	amber int
	since time.Time
	// missing counts the exceptions that are days with a figure lacking.
	missing  int
	evidence evidence
	// valueAtRisk is the latest.
	valueAtRisk Risk
	// calm is the P&L's size over the last months against the VaR's, which is 1 if
	// they fit, and calmSince the start of those months.
	calm      float64
	calmSince time.Time
}

func (l *ledger) judge() *verdict {
	if l.verdict != nil {
		return l.verdict
	}
	v := &verdict{evidence: l.settled, valueAtRisk: Risks{}.judged()}
	past := l.entries[:l.upTo(l.today)]
	for i := range past {
		if e := &past[i]; i >= l.nSettled && e.final {
			v.evidence.add(e.outcome(l.shape(i)), l.limit)
		}
		if !math.IsNaN(past[i].judged.Loss) {
			v.valueAtRisk = past[i].judged
		}
	}
	l.count(v, past)
	l.checkCalm(v, past)
	l.verdict = v
	return v
}

// reports says whether the desk has lately sent results of its own.
func reports(past []entry) bool {
	return slices.ContainsFunc(past[max(0, len(past)-openDays):], func(e entry) bool { return e.reported() })
}

// results yields, newest first, the finished days that can be set against their VaR.
// Where the desk sends results, the positions' P&L is no stand-in.
func results(past []entry) iter.Seq[*entry] {
	return func(yield func(*entry) bool) {
		reports := reports(past)
		for i := len(past) - 1; i >= 0; i-- {
			if e := &past[i]; e.final && (!reports || e.reported()) && !math.IsNaN(e.share(e.clean())) && !yield(e) {
				return
			}
		}
	}
}

// count follows the Basel rules (MAR32.5): actual and hypothetical P&L are counted
// apart and the greater count holds. A day that lacks its VaR or its P&L is an
// exception too, once both have begun and the figure can no longer come.
func (l *ledger) count(v *verdict, past []entry) {
	var actual, clean int
	var level majority
	from := 0
	for from < len(past) && !past[from].answered() {
		from++
	}
	for i := len(past) - 1; i >= from && v.Days < basel.Days && l.begun != 0 && past[i].day >= l.begun; i-- {
		e := &past[i]
		a, c := e.share(e.pnl()), e.share(e.clean())
		switch hasVaR, hasPnL := !math.IsNaN(e.judged.Loss), !math.IsNaN(e.pnl()); {
		case e.final && (!math.IsNaN(a) || (hasVaR && hasPnL)):
		case hasVaR != hasPnL && len(past)-1-i > maxLate:
			a, c, v.missing = math.Inf(-1), math.Inf(-1), v.missing+1
		default:
			continue
		}
		if !math.IsNaN(e.judged.Loss) {
			level.add(e.judged.Level)
		}
		if v.Days++; a < -1 {
			actual, v.since = actual+1, e.start
		}
		if c < -1 {
			clean, v.since = clean+1, e.start
		}
	}
	if v.Exceptions = max(actual, clean); v.Days == 0 {
		return
	}
	amber, red := basel.Starts(cmp.Or(level.leader, v.valueAtRisk.Level))
	v.amber, v.Zone = amber, basel.Light(v.Exceptions < amber, v.Exceptions >= red)
}

// majority finds the value that over half of a series has, if one does (Boyer and Moore
// 1991). So a day whose levels come in parts does not move the zones.
type majority struct {
	leader float64
	lead   int
}

func (m *majority) add(value float64) {
	if m.lead == 0 {
		m.leader = value
	}
	if m.lead--; value == m.leader {
		m.lead += 2
	}
}

// farTooHigh is the calm below which a VaR is overstated.
const farTooHigh = 0.6

// checkCalm looks for a VaR that has been far too high for months. No loss may have
// come near it, or a book that loses rarely and much would be taken for one.
func (l *ledger) checkCalm(v *verdict, past []entry) {
	const days, over = 120, 0.75
	shares, level := make([]float64, 0, days), 0.0
	for e := range results(past) {
		if len(shares) == days {
			break
		}
		shares, level, v.calmSince = append(shares, e.share(e.clean())), cmp.Or(level, e.judged.Level), e.start
	}
	if len(shares) < days {
		return
	}
	v.calm = -volmodel.Score(level) * math.Sqrt(floats.Dot(shares, shares)/days)
	if worst := -slices.Min(shares); v.calm < farTooHigh && worst < over {
		l.overstated = true
	} else if v.calm > over || worst > 1 {
		l.overstated = false
	}
}

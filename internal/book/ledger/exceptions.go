package ledger

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
)

// Exception is a day that one count has as an exception, or had while the day was among its 250.
type Exception struct {
	Day bars.Day
	// Missing says that a figure is overdue. Otherwise the loss passed the VaR or, lacking either, the PIT the level.
	Missing bool
	// PnL and VaR are those that were counted, or NaN.
	PnL, VaR float64
}

// Exceptions returns those of one of the ledger's Counts, from the first day that is kept.
func (l *Ledger) Exceptions(c Count) (all []Exception) {
	i := slices.Index(l.Counts(), c)
	if i < 0 {
		return nil
	}
	for t, outcome := range l.cache.tallies[i].outcomes {
		e := &l.Entries[t]
		switch outcome {
		case Breach:
			all = append(all, Exception{Day: e.Day, PnL: e.countedPnL(c.Kind), VaR: e.VaR.At(c.Level)})
		case Missing:
			all = append(all, Exception{Day: e.Day, Missing: true, PnL: e.PnL(c.Kind), VaR: e.VaR.At(c.Level)})
		}
	}
	return all
}

// CountedKind returns a kind of P&L or, while the desk has sent none of its own, that of the holdings which stands in for it.
func (e *Entry) CountedKind(kind Kind) Kind {
	if math.IsNaN(e.Actual) && math.IsNaN(e.Hypothetical) {
		return kind.standIn()
	}
	return kind
}

func (e *Entry) countedPnL(kind Kind) float64 { return e.PnL(e.CountedKind(kind)) }

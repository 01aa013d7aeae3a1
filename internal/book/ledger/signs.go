package ledger

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/text"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// A desk may write its VaR and ES with either sign. The first sign of a series is its
// convention, and a figure of the other sign is left out as a likely mistake. A new sign
// that lasts is the new convention, from the day that it turned.

// lastingDays is how many days in a row make a new sign the convention.
const lastingDays = 3

// sign returns that of a day's figure as it was sent, or 0 if it is zero or lacking.
func (e *Entry) sign(measure riskMeasure, level float64) int {
	loss := e.sent[measure].At(level)
	if math.IsNaN(loss) {
		return 0
	}
	return cmp.Compare(loss, 0)
}

// conventions returns the sign that is in force on each entry.
func (s *riskSeries) conventions(entries []Entry, measure riskMeasure) []int {
	inForce := make([]int, len(entries))
	convention := s.sign
	turnedAt, turnedDays := 0, 0
	for i := range entries {
		sign := entries[i].sign(measure, s.level)
		convention = cmp.Or(convention, sign)
		inForce[i] = convention
		if sign == 0 {
			continue
		}
		if sign == convention {
			turnedDays = 0
			continue
		}
		if turnedDays == 0 {
			turnedAt = i
		}
		turnedDays++
		if turnedDays == lastingDays {
			convention, turnedDays = sign, 0
			for k := turnedAt; k <= i; k++ {
				inForce[k] = sign
			}
		}
	}
	return inForce
}

// applySigns brings a series up to date with a figure that was just sent for an entry.
func (l *Ledger) applySigns(measure riskMeasure, s *riskSeries, e *Entry, change *Change) {
	if l.continuesConvention(measure, s.level, e) {
		e.accept(measure, s.level, e.sign(measure, s.level))
		return
	}
	for i, convention := range s.conventions(l.Entries, measure) {
		other := &l.Entries[i]
		if !other.accept(measure, s.level, convention) || other == e {
			continue
		}
		l.cache.changed(i)
		if !slices.Contains(change.Days, other.Day) {
			change.Days = append(change.Days, other.Day)
		}
		if measure == valueAtRisk {
			l.recheckShortfalls(other, change)
		}
	}
}

// continuesConvention reports the usual case, which changes no other day: the entry is the
// last, and has the sign of the accepted figures before it.
func (l *Ledger) continuesConvention(measure riskMeasure, level float64, e *Entry) bool {
	last := len(l.Entries) - 1
	if last < 1 || e != &l.Entries[last] {
		return false
	}
	before := &l.Entries[last-1]
	sign := e.sign(measure, level)
	return sign != 0 && sign == before.sign(measure, level) && !math.IsNaN(before.accepted(measure).At(level))
}

// accept uses or leaves out the figure that was sent, under a convention. It reports
// whether that has changed anything.
func (e *Entry) accept(measure riskMeasure, level float64, convention int) (changed bool) {
	loss := math.Abs(e.sent[measure].At(level))
	if e.sign(measure, level)*convention < 0 || e.shortfallBelowVaR(measure, level) {
		loss = math.NaN()
	}
	accepted := e.accepted(measure)
	switch {
	case cmp.Compare(accepted.At(level), loss) == 0:
		return false
	case math.IsNaN(loss):
		*accepted = accepted.without(level)
	default:
		*accepted = accepted.with(figures.Risk{Level: level, Loss: loss})
	}
	return true
}

// forget keeps the convention of entries that are about to be dropped.
func (s *riskSeries) forget(entries []Entry, measure riskMeasure) {
	for i := range entries {
		if !math.IsNaN(entries[i].accepted(measure).At(s.level)) {
			s.sign = cmp.Or(entries[i].sign(measure, s.level), s.sign)
		}
	}
}

// Warnings words each turn of a sign, and the figures that are left out.
func (l *Ledger) Warnings() []string {
	var warnings []string
	for measure := range measures {
		for i := range l.risks[measure] {
			warnings = append(warnings, l.risks[measure][i].warnings(l.Entries, measure)...)
		}
	}
	return warnings
}

func (s *riskSeries) warnings(entries []Entry, measure riskMeasure) []string {
	var warnings []string
	var oddSign, belowVaR []bars.Day
	name := text.Percent(s.level) + " " + measureWords[measure]
	conventions := s.conventions(entries, measure)
	for i, convention := range conventions {
		e := &entries[i]
		switch {
		case i > 0 && convention*conventions[i-1] < 0:
			warnings = append(warnings,
				fmt.Sprintf("the %s changes sign on %v, and the new sign is taken from that day", name, e.Day))
		case convention*e.sign(measure, s.level) < 0:
			oddSign = append(oddSign, e.Day)
		case e.shortfallBelowVaR(measure, s.level):
			belowVaR = append(belowVaR, e.Day)
		}
	}
	leftOut := func(why string, days []bars.Day) {
		if len(days) > 0 {
			warnings = append(warnings, fmt.Sprintf("the %s %s on %s, first on %v, and is left out there",
				name, why, text.Plural(len(days), "day"), days[0]))
		}
	}
	leftOut("changes sign", oddSign)
	leftOut("is below its VaR", belowVaR)
	return warnings
}

package ledger

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// Risks holds a VaR or an ES at some tail probabilities, in order of level. It is never
// changed in place, so it can be shared.
type Risks []figures.Risk

// maxLevels bounds the tail probabilities that a desk may use.
const maxLevels = 16

// At returns the loss at a level, or NaN.
func (r Risks) At(level float64) float64 {
	for _, risk := range r {
		if risk.Level == level {
			return risk.Loss
		}
	}
	return math.NaN()
}

// with returns a copy that has the given figure in it.
func (r Risks) with(risk figures.Risk) Risks {
	if len(r) == 0 {
		return Risks{risk}
	}
	i, found := slices.BinarySearchFunc(r, risk, func(a, b figures.Risk) int { return cmp.Compare(a.Level, b.Level) })
	rest := r[i:]
	if found {
		rest = rest[1:]
	}
	return slices.Concat(r[:i], Risks{risk}, rest)
}

// without returns a copy that lacks a level.
func (r Risks) without(level float64) Risks {
	return slices.DeleteFunc(slices.Clone(r), func(risk figures.Risk) bool { return risk.Level == level })
}

// riskMeasure is the VaR or the ES.
type riskMeasure int

const (
	valueAtRisk riskMeasure = iota
	shortfall
	measures
)

// measureFields are the measures' names in a message, and measureWords those for a person.
var (
	measureFields = [measures]string{"var", "es"}
	measureWords  = [measures]string{"VaR", "ES"}
)

// accepted returns the figures of a measure that are in use.
func (e *Entry) accepted(measure riskMeasure) *Risks {
	if measure == valueAtRisk {
		return &e.VaR
	}
	return &e.ES
}

// riskSeries is a measure at one level, over the days.
type riskSeries struct {
	level float64
	begun bars.Day
	// sign is the desk's convention before the first entry that is kept, or 0.
	sign int
}

// Levels returns those at which the desk has sent a VaR, in order.
func (l *Ledger) Levels() []float64 {
	var levels []float64
	for _, s := range l.risks[valueAtRisk] {
		levels = append(levels, s.level)
	}
	return levels
}

// Level returns the level that is judged: 1% if the desk sends it, and else the nearest by ratio.
func (l *Ledger) Level() float64 {
	judged, least := basel.Level, math.Inf(1)
	for _, s := range l.risks[valueAtRisk] {
		if ratio := max(s.level/basel.Level, basel.Level/s.level); ratio < least {
			judged, least = s.level, ratio
		}
	}
	return judged
}

// series returns that of a measure at a level, beginning it if need be. It returns nil if
// the desk has too many levels.
func (l *Ledger) series(measure riskMeasure, level float64, day bars.Day) *riskSeries {
	all := &l.risks[measure]
	i, found := slices.BinarySearchFunc(*all, level, func(s riskSeries, level float64) int { return cmp.Compare(s.level, level) })
	switch {
	case !found && len(*all) >= maxLevels:
		return nil
	case !found:
		*all = slices.Insert(*all, i, riskSeries{level: level, begun: day})
		l.cache = countCache{}
	case day < (*all)[i].begun:
		(*all)[i].begun = day
		l.cache = countCache{}
	}
	return &(*all)[i]
}

// enterRisks adds a message's figures of one measure to a day. Other days that change with
// them, as those do that had waited for a new sign to last, are added to the change.
func (l *Ledger) enterRisks(measure riskMeasure, e *Entry, sent []figures.Risk, change *Change) (err error) {
	for _, risk := range sent {
		s := l.series(measure, risk.Level, e.Day)
		if s == nil {
			return errors.Join(err, fmt.Errorf("%s is left out beyond %d levels", measureFields[measure], maxLevels))
		}
		e.sent[measure] = e.sent[measure].with(risk)
		l.applySigns(measure, s, e, change)
		if math.IsNaN(e.accepted(measure).At(risk.Level)) && !e.shortfallBelowVaR(measure, risk.Level) {
			err = errors.Join(err, fmt.Errorf(
				"%s of %v is left out: it has changed sign from the portfolio's earlier figures; "+
					"it will count if the new sign lasts for %d days",
				measureFields[measure], risk.Loss, lastingDays))
		}
	}
	if measure == valueAtRisk && len(sent) > 0 {
		l.recheckShortfalls(e, change)
	}
	return err
}

// recheckShortfalls follows a change in a day's VaR, which may now lie above its ES, or no longer.
func (l *Ledger) recheckShortfalls(e *Entry, change *Change) {
	for _, risk := range e.sent[shortfall] {
		l.applySigns(shortfall, l.series(shortfall, risk.Level, e.Day), e, change)
	}
}

// shortfallBelowVaR reports whether the figure is an ES that lies below its VaR, as none can.
func (e *Entry) shortfallBelowVaR(measure riskMeasure, level float64) bool {
	return measure == shortfall && math.Abs(e.sent[shortfall].At(level)) < e.VaR.At(level)
}

// checkShortfalls names each ES that the message has left below its VaR.
func (e *Entry) checkShortfalls(msg *figures.Message) (err error) {
	for _, es := range e.sent[shortfall] {
		concerned := !math.IsNaN(Risks(msg.VaR).At(es.Level)) || !math.IsNaN(Risks(msg.ES).At(es.Level))
		if concerned && e.shortfallBelowVaR(shortfall, es.Level) {
			err = errors.Join(err, fmt.Errorf("es of %v at %v is left out: it is below its VaR of %v",
				math.Abs(es.Loss), es.Level, e.VaR.At(es.Level)))
		}
	}
	return err
}

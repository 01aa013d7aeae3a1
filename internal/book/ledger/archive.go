package ledger

import (
	"errors"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// maxStored bounds the entries that a snapshot may claim to hold.
const maxStored = 10_000

// Archive saves or restores the ledger.
func (l *Ledger) Archive(a *archive.Codec) {
	for _, e := range archive.Each(a, &l.Entries, maxStored) {
		e.archive(a)
	}
	for measure := range l.risks {
		for _, s := range archive.Each(a, &l.risks[measure], maxLevels) {
			sign := int64(s.sign)
			a.Float(&s.level)
			a.Int64((*int64)(&s.begun), &sign)
			a.Check(checkLevel(s.level))
			s.sign = int(sign)
		}
	}
	for _, s := range archive.Each(a, &l.results, 2) {
		a.Text((*string)(&s.kind))
		a.Int64((*int64)(&s.begun))
	}
	a.Int64((*int64)(&l.reached), (*int64)(&l.firstValued))
	for i := 1; i < len(l.Entries); i++ {
		if l.Entries[i-1].Day >= l.Entries[i].Day {
			a.Check(errors.New("a ledger's days are out of order"))
		}
	}
}

func (e *Entry) archive(a *archive.Codec) {
	a.Int64((*int64)(&e.Day), (*int64)(&e.BreachedOn))
	a.Time(&e.Start)
	a.Bool(&e.Closed)
	a.Float(&e.Actual, &e.Hypothetical, &e.Theoretical, &e.PIT)
	a.Float(&e.Positions, &e.Traded, &e.Variance, &e.Supported, &e.Peak)
	a.Text(&e.Note)
	a.Text(&e.By)
	e.Forecast.archive(a)
	for measure := range measures {
		e.archiveRisks(a, measure)
	}
}

// archiveRisks keeps each figure once, as it was sent, with whether it is in use.
func (e *Entry) archiveRisks(a *archive.Codec, measure riskMeasure) {
	for _, risk := range archive.Each(a, (*[]figures.Risk)(&e.sent[measure]), maxLevels) {
		inUse := e.accepted(measure).At(risk.Level) >= 0
		a.Float(&risk.Level, &risk.Loss)
		a.Bool(&inUse)
		a.Check(checkLevel(risk.Level))
		if inUse && a.Restoring() {
			e.accept(measure, risk.Level, 0)
		}
	}
}

// Archive saves or restores the figures.
func (r *Risks) Archive(a *archive.Codec) {
	for _, risk := range archive.Each(a, (*[]figures.Risk)(r), maxLevels) {
		a.Float(&risk.Level, &risk.Loss)
		a.Check(checkLevel(risk.Level))
	}
}

func checkLevel(level float64) error {
	if !(level > 0 && level < 0.5) {
		return errors.New("a VaR's level is out of range")
	}
	return nil
}

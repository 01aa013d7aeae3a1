package portfolio

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// Inherit goes on from the same portfolio under other settings. kept says which models
// have kept their state. It returns the alerts that cannot go on.
func (p *Portfolio) Inherit(old *Portfolio, kept func(model string) bool) (orphans []alerts.Book) {
	if p.Weights == nil && old.Weights == nil {
		for _, held := range old.held {
			p.held = append(p.held, newPositions(held.from, held.values, p.places))
		}
	}
	if p.signs, p.silence = old.signs, old.silence; slices.Equal(p.symbols, old.symbols) {
		p.market, p.unpriced, p.Own = old.market, old.unpriced, old.Own
	}
	for _, was := range old.Judges {
		i := slices.IndexFunc(p.Judges, func(j *Judge) bool { return j.Model == was.Model })
		if i < 0 || (was.Model != "" && (!kept(was.Model) || !maps.Equal(p.Weights, old.Weights))) {
			orphans = append(orphans, was.Alerts)
			continue
		}
		was.limit, was.noise, was.verdict, was.shapes = p.Judges[i].limit, p.Judges[i].noise, nil, nil
		p.Judges[i] = was
	}
	return orphans
}

// Archive saves or restores the portfolio's state.
func (p *Portfolio) Archive(a *archive.Codec) {
	if p.Weights == nil {
		p.archivePositions(a)
	}
	for _, j := range p.Judges {
		a.Binary(&j.Alerts)
		j.archive(a)
		a.Float(&j.latest)
	}
	s := &p.silence
	a.Float((*float64)(&p.signs[0]), (*float64)(&p.signs[1]))
	a.Int64((*int64)(&s.heard), (*int64)(&s.arrived), (*int64)(&p.Own.Day))
	a.Time(&s.last)
	if a.Bool(&s.silent); a.Since(5) {
		a.Int64((*int64)(&s.opened))
	}
	a.Text(&p.Own.Model)
	p.Own.VaR.archive(a)
	p.Own.ES.archive(a)
	if a.List(&p.Own.Shares, len(p.symbols)); len(p.Own.Shares) < max(len(p.symbols), 1) {
		p.Own.Shares = nil
	}
	archive.JSON(a, &p.unpriced)

	// Of the last market, only the moves are looked at again.
	valued := p.market != nil
	if a.Bool(&valued); valued && a.Restoring() {
		p.market = &Market{Move: make([]float64, len(p.symbols))}
	}
	if valued {
		a.Int64((*int64)(&p.market.Day))
		a.Floats(p.market.Move)
	}
}

func (p *Portfolio) archivePositions(a *archive.Codec) {
	for _, held := range archive.Each(a, &p.held, maxEntries) {
		h := cmp.Or(*held, &Positions{})
		a.Int64((*int64)(&h.from))
		if archive.JSON(a, &h.values); a.Restoring() {
			*held = newPositions(h.from, h.values, p.places)
		}
	}
}

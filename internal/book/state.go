package book

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/archive"
)

// InheritErrors takes over the past errors of a model that goes on under other settings.
// model and was are its indexes here and in the old books.
func (b *Books) InheritErrors(model int, old *Books, was int) {
	b.models[model].errors.Inherit(old.models[was].errors)
}

// Inherit goes on from the books of the same group under other settings. sameBars says that
// the group's bars are as they were, and kept which models have kept their state. It returns
// the standing alerts that cannot go on.
func (b *Books) Inherit(old *Books, sameBars bool, kept func(model string) bool) (orphans []alerts.Book) {
	if sameBars && !old.Empty() {
		b.markets, b.breadth = old.markets, old.breadth
	}
	b.closed = max(b.closed, old.closed)
	for _, was := range old.all {
		if p := b.byName[was.Name]; p != nil {
			orphans = append(orphans, p.inherit(was, kept)...)
			continue
		}
		for _, t := range was.trackers {
			orphans = append(orphans, t.alerts)
		}
	}
	return slices.DeleteFunc(orphans, func(standing alerts.Book) bool { return standing.Empty() })
}

func (p *portfolio) inherit(old *portfolio, kept func(model string) bool) (orphans []alerts.Book) {
	if p.Weights == nil && old.Weights == nil {
		for _, held := range old.held {
			p.held = append(p.held, newPositions(held.from, held.values, p.places))
		}
	}
	p.silence = old.silence
	if slices.Equal(p.symbols, old.symbols) {
		p.market, p.unpriced, p.own = old.market, old.unpriced, old.own
	}
	for _, was := range old.trackers {
		i := slices.IndexFunc(p.trackers, func(t *tracker) bool { return t.model == was.model })
		sameVaR := was.model == "" || (kept(was.model) && maps.Equal(p.Weights, old.Weights))
		if i < 0 || !sameVaR {
			orphans = append(orphans, was.alerts)
			continue
		}
		was.limit, was.noise = p.trackers[i].limit, p.trackers[i].noise
		was.verdict, was.shapes = nil, nil
		was.ledger.SetCalendar(&p.grid.Calendar)
		p.trackers[i] = was
	}
	return orphans
}

// ArchiveErrors saves or restores the past errors of the model with the given index.
func (b *Books) ArchiveErrors(a *archive.Codec, model int) { b.models[model].errors.Archive(a) }

// Sections lists the books' state, for a snapshot.
func (b *Books) Sections() []archive.Section {
	sections := []archive.Section{{Name: "markets", Version: 2, Archive: b.archiveMarkets}}
	for _, p := range b.all {
		sections = append(sections, archive.Section{Name: "portfolio/" + p.Name, Version: 6, Archive: p.archive})
	}
	return sections
}

func (b *Books) archiveMarkets(a *archive.Codec) {
	b.markets.archive(a, len(b.group.Symbols), b.grid.Daily())
	a.Int64((*int64)(&b.closed))
	if a.Since(2) {
		b.breadth.Archive(a, len(b.group.Symbols))
	}
}

func (p *portfolio) archive(a *archive.Codec) {
	if p.Weights == nil {
		p.archivePositions(a)
	}
	if a.Since(6) {
		for _, t := range p.trackers {
			t.archive(a)
		}
		a.Int64((*int64)(&p.silence.heard), (*int64)(&p.silence.arrived), (*int64)(&p.own.Day))
		a.Time(&p.silence.since)
		a.Bool(&p.silence.silent)
	} else {
		p.restoreVersion5(a)
	}
	a.Text(&p.own.Model)
	p.own.VaR.Archive(a)
	p.own.ES.Archive(a)
	a.List(&p.own.Shares, len(p.symbols))
	if len(p.own.Shares) < max(len(p.symbols), 1) {
		p.own.Shares = nil
	}
	archive.JSON(a, &p.unpriced)

	// Of the last market, only the moves are looked at again.
	valued := p.market != nil
	a.Bool(&valued)
	if valued && a.Restoring() {
		p.market = &Market{Move: make([]float64, len(p.symbols))}
	}
	if valued {
		a.Int64((*int64)(&p.market.Day))
		a.Floats(p.market.Move)
	}
}

func (p *portfolio) archivePositions(a *archive.Codec) {
	for _, held := range archive.Each(a, &p.held, maxAhead) {
		h := cmp.Or(*held, &positions{})
		a.Int64((*int64)(&h.from))
		archive.JSON(a, &h.values)
		if a.Restoring() {
			*held = newPositions(h.from, h.values, p.places)
		}
	}
}

func (t *tracker) archive(a *archive.Codec) {
	a.Binary(&t.alerts)
	t.ledger.Archive(a)
	a.Int64((*int64)(&t.today), (*int64)(&t.settledThrough))
	a.Bool(&t.begun, &t.overstated)
	a.Float(&t.barVaR)
	t.settled.archive(a)
}

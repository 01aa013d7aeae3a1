package book

import (
	"fmt"
	"maps"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/book/market"
	"github.com/pitwatch/pitwatch/internal/book/supported"
)

// InheritErrors takes over the past errors of a model that goes on under other settings.
// model and was are its indexes here and in the old books.
func (b *Books) InheritErrors(model int, old *Books, was int) {
	b.models[model].errors.Inherit(old.models[was].errors)
}

// Inherit goes on from the same books under other settings. sameBars says whether a group's
// bars are as they were, and kept whether a model has kept its state. It returns the standing
// alerts that cannot go on.
func (b *Books) Inherit(old *Books, sameBars, kept map[string]bool) (orphans []alerts.Book) {
	for _, v := range b.views {
		i := slices.IndexFunc(old.views, func(was *view) bool { return was.key == v.key })
		if i >= 0 && !slices.ContainsFunc(v.Groups, func(g market.Group) bool { return !sameBars[g.Name] }) {
			v.Inherit(old.views[i].View)
			v.forgetOutlooks()
		}
	}
	b.latestResult = old.latestResult
	for at, p := range b.byName {
		if was := old.byName[at]; was != nil {
			p.inheritHoldings(was)
		}
		p.valuation = nil
	}
	for _, was := range slices.Concat(old.all, old.kept) {
		if p := b.byName[address{name: was.Name}]; p != nil {
			p.inheritHoldings(was)
			orphans = append(orphans, p.inherit(was, kept)...)
			continue
		}
		for _, t := range was.trackers {
			orphans = append(orphans, t.alerts)
		}
		if !was.blank() {
			b.kept = append(b.kept, was.setAside(kept))
		}
	}
	if slices.Equal(b.Group.Symbols, old.Group.Symbols) {
		for _, was := range old.all {
			if p := b.byName[address{name: was.Name}]; p != nil {
				p.own = was.own
			}
		}
	}
	return slices.DeleteFunc(orphans, func(standing alerts.Book) bool { return standing.Empty() })
}

// inheritHoldings leaves those of a history where the desk has sent none.
func (p *portfolio) inheritHoldings(old *portfolio) {
	if !old.sent.Empty() {
		*p.sent = *old.sent
	}
}

func (p *portfolio) inherit(old *portfolio, kept map[string]bool) (orphans []alerts.Book) {
	p.silence, p.waiting, p.provenance = old.silence, old.waiting, old.provenance
	p.filedThrough, p.holdsDays = old.filedThrough, old.holdsDays
	for _, was := range old.trackers {
		i := slices.IndexFunc(p.trackers, func(t *tracker) bool { return t.model == was.model })
		sameVaR := was.model == "" || (kept[was.model] && maps.Equal(p.Weights, old.Weights))
		if i < 0 || !sameVaR {
			orphans = append(orphans, was.alerts)
			continue
		}
		p.trackers[i].takeAlerts(was.alerts)
		was.alerts, was.limit, was.open = p.trackers[i].alerts, p.trackers[i].limit, nil
		was.ledger.SetCalendar(&p.grid.Calendar)
		p.trackers[i] = was
	}
	return orphans
}

// ArchiveErrors saves or restores the past errors of the model with the given index.
func (b *Books) ArchiveErrors(a *archive.Codec, model int) { b.models[model].errors.Archive(a) }

// Sections lists the books' state, for a snapshot. Where one lacks a view, Warm makes up for it.
func (b *Books) Sections() []archive.Section {
	const portfolioVersion = 6
	sections := []archive.Section{
		{Name: "markets", Version: 3, Archive: b.archive},
		{Name: "kept", Version: portfolioVersion, Archive: b.archiveAllKept},
	}
	for i, v := range b.views {
		sections = append(sections, archive.Section{Name: fmt.Sprint("view/", i), Version: 1, Archive: v.Archive})
	}
	for _, p := range b.all {
		archivePortfolio := func(a *archive.Codec) { p.archive(a, len(b.Group.Symbols)) }
		sections = append(sections, archive.Section{
			Name: "portfolio/" + p.Name, Version: portfolioVersion, Archive: archivePortfolio,
		})
	}
	for _, source := range b.Group.Sources {
		for _, child := range source.Portfolios {
			p := b.byName[address{source.Name, child.Name}]
			sections = append(sections, archive.Section{
				Name: "child/" + source.Name + "/" + p.Name, Version: 1, Archive: p.sent.Archive,
			})
		}
	}
	return sections
}

func (b *Books) archive(a *archive.Codec) {
	if !a.Since(3) {
		b.skipVersion2Days(a)
	}
	a.Int64((*int64)(&b.latestResult))
	if a.Since(2) && !a.Since(3) {
		skipBreadth(a, len(b.Group.Symbols))
	}
}

// archive saves or restores a portfolio, whose models are of so many symbols.
func (p *portfolio) archive(a *archive.Codec, symbols int) {
	if !a.Since(6) {
		p.restoreVersion5(a, symbols)
		return
	}
	p.sent.Archive(a)
	p.provenance.archive(a)
	for _, t := range p.trackers {
		t.archive(a)
	}
	a.Int64((*int64)(&p.silence.heard), (*int64)(&p.silence.arrived), (*int64)(&p.own.Day), (*int64)(&p.filedThrough))
	a.Time(&p.silence.since)
	a.Bool(&p.silence.silent, &p.restated, &p.holdsDays)
	p.own.archive(a, symbols)
	for _, msg := range archive.Each(a, &p.waiting, maxWaiting+1) {
		archive.JSON(a, msg)
	}
}

// archive is for all but the Day.
func (r *OwnRisk) archive(a *archive.Codec, symbols int) {
	a.Text(&r.Model)
	r.VaR.Archive(a)
	r.ES.Archive(a)
	a.List(&r.Shares, symbols)
	if len(r.Shares) < max(symbols, 1) {
		r.Shares = nil
	}
}

func (t *tracker) archive(a *archive.Codec) {
	t.after(len(t.ledger.Entries)) // so that what is saved does not depend on what was asked for
	a.Binary(&t.alerts)
	t.ledger.Archive(a)
	a.Int64((*int64)(&t.today), (*int64)(&t.settledThrough))
	a.Bool(&t.begun)
	t.breachedOn = t.today
	a.Float(&t.barVaR)
	t.settled.money.Archive(a)
	relative := t.settled.relative != nil
	a.Bool(&relative)
	if relative && a.Restoring() {
		t.settled.relative = &supported.Track{}
	}
	if relative {
		t.settled.relative.Archive(a)
	}
}

package book

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/holdings"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// The ledger of a portfolio that leaves the settings is kept, until the name comes back or it
// is dropped. It takes no input and gives no output, so it changes no record.

// blank reports whether nothing is known of the portfolio that would be worth keeping.
func (p *portfolio) blank() bool {
	entries := p.desk().ledger.Entries
	for i := range slices.Backward(entries) {
		if worthFiling(&entries[i]) {
			return false
		}
	}
	return p.sent.Empty() && len(p.waiting) == 0
}

// setAside returns the portfolio's ledger with no market and no standing alert. It shares memory
// with the portfolio. models names those whose VaRs are kept beside the desk's.
func (p *portfolio) setAside(models map[string]bool) *portfolio {
	kept := &portfolio{
		Portfolio: config.Portfolio{Name: p.Name, Weights: p.Weights},
		sent:      p.sent, waiting: p.waiting, silence: p.silence, filedThrough: p.filedThrough, provenance: p.provenance,
	}
	if p.view != nil {
		kept.valuedThrough = period.Later(p.valuedThrough, p.view.Now())
	}
	for _, t := range p.trackers {
		if t.model != "" && !models[t.model] {
			continue
		}
		aside := *t
		aside.alerts, aside.open = alerts.Book{}, nil
		kept.trackers = append(kept.trackers, &aside)
	}
	return kept
}

// Reclaim gives the portfolios that have come back those of their desks' alerts that are not
// resolved yet, and returns the other orphans.
func (b *Books) Reclaim(orphans []alerts.Book) []alerts.Book {
	return slices.DeleteFunc(orphans, func(orphan alerts.Book) bool {
		if orphan.Empty() {
			return false
		}
		a := orphan.Standing()[0]
		p := b.byName[address{name: a.Portfolio}]
		if p == nil || a.Model != "" || !p.desk().alerts.Empty() {
			return false
		}
		p.desk().takeAlerts(orphan)
		return true
	})
}

// takeAlerts has the tracker go on from other alerts, under its own names.
func (t *tracker) takeAlerts(book alerts.Book) {
	book.Group, book.Model, book.Portfolio = t.alerts.Group, t.alerts.Model, t.alerts.Portfolio
	t.alerts = book
}

// Drop removes all that is known of a portfolio's days and holdings.
func (b *Books) Drop(name string) {
	b.kept = slices.DeleteFunc(b.kept, func(p *portfolio) bool { return p.Name == name })
	p := b.byName[address{name: name}]
	if p == nil {
		return
	}
	*p.sent = holdings.Timeline{}
	p.waiting, p.silence, p.filedThrough = nil, silence{}, 0
	p.provenance = provenance{arrival: p.arrival} // so that its old messages are not taken for missed ones
	for i, t := range p.trackers {
		p.trackers[i] = &tracker{
			model: t.model, ofBars: t.ofBars, limit: t.limit, alerts: t.alerts, ledger: ledger.New(&p.grid.Calendar),
		}
	}
	p.forgetValuations()
}

func (b *Books) archiveAllKept(a *archive.Codec) {
	for _, p := range archive.Each(a, &b.kept, math.MaxInt32-1) {
		if a.Restoring() {
			*p = &portfolio{}
		}
		b.archiveKept(a, *p)
	}
}

// archiveKept saves or restores a ledger that is set aside, with what the settings say of any other.
func (b *Books) archiveKept(a *archive.Codec, p *portfolio) {
	a.Text(&p.Name)
	archive.JSON(a, &p.Weights)
	if a.Restoring() {
		p.sent = &holdings.Timeline{}
		p.trackers = []*tracker{{ledger: ledger.New(&b.Grid.Calendar)}} // so that even a damaged one has a desk
	}
	for _, t := range archive.Each(a, &p.trackers, len(b.models)+1) {
		if *t == nil {
			*t = &tracker{ledger: ledger.New(&b.Grid.Calendar)}
		}
		a.Text(&(*t).model)
		a.Bool(&(*t).ofBars)
		a.Float(&(*t).limit)
	}
	p.archive(a, 0)
}

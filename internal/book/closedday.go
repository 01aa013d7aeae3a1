package book

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
)

// The ledger holds only a year. So each day is filed with the output when it is over, and again
// whenever it changes.

// ClosedDay is a day that is being filed. It is valid until the books are next used.
type ClosedDay struct {
	Portfolio, Currency string
	// Origin is that of the ledger's Lineage, or empty if it has always been here.
	Origin string
	Time   time.Time
	// Corrected says that the day has been filed before.
	Corrected bool
	*ledger.Entry
	SupportedVaR ledger.Risks
	// Previous is the last filed day before it, or nil.
	Previous *ledger.Entry
}

// HasUnfiledDays reports whether any day is over and not filed, as those of a history are.
func (b *Books) HasUnfiledDays() bool {
	return slices.ContainsFunc(b.all, func(p *portfolio) bool { return p.holdsDays || p.isOver(p.filedEntries()) })
}

// FileDays files those days.
func (b *Books) FileDays() {
	for _, p := range b.all {
		p.holdsDays = false
		b.fileDays(p, p.grid.LastBar(p.today()))
	}
}

// filedEntries returns how many of the first entries have been filed.
func (p *portfolio) filedEntries() int {
	if p.filedThrough == 0 {
		return 0
	}
	return p.desk().ledger.UpTo(p.filedThrough)
}

// isOver reports whether there is such an entry, and it is closed or a later day has begun.
func (p *portfolio) isOver(entry int) bool {
	l := p.desk().ledger
	return entry < len(l.Entries) && (l.Entries[entry].Closed || l.Entries[entry].Day < l.Reached())
}

// fileDays files a portfolio's changed days again, and then those that are newly over.
func (b *Books) fileDays(p *portfolio, now time.Time, changed ...[]bars.Day) {
	if p.holdsDays || !b.out.WantsDays() {
		return
	}
	l, filed := p.desk().ledger, p.filedEntries()
	for _, day := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(changed...)))) {
		if i, found := l.Find(day); found && i < filed {
			b.file(p, now, i)
		}
	}
	for i := filed; p.isOver(i); i++ {
		if worthFiling(&l.Entries[i]) {
			b.file(p, now, i)
		}
		p.filedThrough = l.Entries[i].Day
	}
}

func (b *Books) file(p *portfolio, now time.Time, entry int) {
	entries := p.desk().ledger.Entries
	d := &ClosedDay{Portfolio: p.Name, Currency: p.Currency, Origin: p.lineage.Origin, Time: now, Entry: &entries[entry]}
	d.Corrected = entry < p.filedEntries()
	d.SupportedVaR = p.support(d.Day, true).VaR
	for i := entry - 1; i >= 0 && d.Previous == nil; i-- {
		if worthFiling(&entries[i]) {
			d.Previous = &entries[i]
		}
	}
	b.out.File(d)
}

func worthFiling(e *ledger.Entry) bool { return e.HasFigures() || hasOutcome(e) || e.Note != "" }

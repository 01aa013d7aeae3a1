package book

import (
	"time"

	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// annotate takes a message's note, and reports whether that changes the day's.
func (p *portfolio) annotate(msg *figures.Message) bool {
	t := p.desk()
	entries := len(t.ledger.Entries)
	noted := t.ledger.Annotate(msg)
	if len(t.ledger.Entries) > entries {
		t.forgetFrom(msg.Day) // the later entries have moved
	}
	return noted
}

// reportNote reports on a day whose note has changed, and whose figures have given no report.
func (b *Books) reportNote(p *portfolio, now time.Time, msg *figures.Message) {
	e := p.desk().ledger.Get(msg.Day)
	if e == nil || !b.out.WantsReports() {
		return
	}
	r := b.fullReport(p, now, e, p.valuationOn(msg.Day))
	r.Corrected = e.Closed || !msg.HasFigures()
	b.out.Report(r)
}

package monitor

import (
	"iter"
	"time"

	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// This file lets a driver move portfolios' ledgers between monitors. None of it is input, so
// the driver must save the state before any record rests on it.

// Ledgers describes those of the portfolios, with the ones that are kept of portfolios that are gone.
func (m *Monitor) Ledgers() []book.Summary { return m.books.Summaries() }

// DropLedger removes a portfolio's ledger for good.
func (m *Monitor) DropLedger(name string) { m.books.Drop(name) }

// CopyLedger gives one of the group's portfolios the ledger of its name that another monitor
// has, and reports whether that has one. Call ResumeLedger next.
func (m *Monitor) CopyLedger(name string, from *Monitor) bool {
	holder, to := m.envelope(name, time.Time{})
	return holder.books.Copy(to, from.books)
}

// ResumeLedger has a portfolio go on from a ledger that was copied or kept. missed yields the
// messages that came while that was away, each with its arrival. Nothing is published: what is
// at fault stands in the Status, for the caller to publish.
func (m *Monitor) ResumeLedger(name string, lineage book.Lineage, missed iter.Seq2[[]byte, time.Time]) {
	holder, to := m.envelope(name, time.Time{})
	out := holder.out
	record := out.Record
	out.Record = nil
	holder.books.Resume(to, lineage, func() {
		for message, arrival := range missed {
			_ = m.TakeFigures(name, figures.Read(message), arrival) // it was counted as refused when it came
		}
		out.news = true
	})
	out.Record, out.news = record, false
}

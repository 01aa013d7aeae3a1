package ingest

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// A desk's figures may lie in several tables, so its days are settled across them all.

// entries yields those of every file that holds a desk's figures, with their portfolio's name.
func (f *Files) entries(yield func(*file, namedEntry) bool) {
	for _, file := range f.files {
		for i := 0; file.ledger != nil && !file.positions && i < len(file.ledger.Entries); i++ {
			if e := &file.ledger.Entries[i]; !yield(file, namedEntry{e, file.ledger.Accounts[e.Account].Name}) {
				return
			}
		}
	}
}

type namedEntry struct {
	*rows.Entry
	name string
}

func (e namedEntry) onWeekend() bool {
	day := e.Day.Time().Weekday()
	return day == time.Saturday || day == time.Sunday
}

// sift lets keep change or drop each entry of the tables, and says why where it drops some.
func (f *Files) sift(why string, keep func(namedEntry) bool) {
	for _, file := range f.files {
		if !file.results {
			continue
		}
		l, kept := file.ledger, file.ledger.Entries[:0]
		for i := range l.Entries {
			if e := &l.Entries[i]; keep(namedEntry{e, l.Accounts[e.Account].Name}) {
				kept = append(kept, *e)
			}
		}
		if len(kept) < len(l.Entries) {
			if file.Assumed = append(file.Assumed, why); len(kept) == 0 {
				file.Skipped = why
			}
		}
		l.Entries = kept
	}
}

// dropWeekends leaves them out for a desk that makes and loses only in the week. An export by
// calendar day repeats Friday's VaR there, which would dilute the count.
func (f *Files) dropWeekends() {
	moves, trades := map[string]bool{}, map[string]bool{}
	for file, e := range f.entries {
		if e.Moved {
			moves[e.name] = true
		}
		if (e.Moved || !file.results) && e.onWeekend() {
			trades[e.name] = true
		}
	}
	f.sift("Saturdays and Sundays left out, since the desk has no P&L on any", func(e namedEntry) bool {
		return !e.onWeekend() || !moves[e.name] || trades[e.name]
	})
}

// shiftRisks moves each VaR and ES of the tables to the desk's next day.
func (f *Files) shiftRisks() {
	days := map[string][]bars.Day{}
	for _, e := range f.entries {
		days[e.name] = append(days[e.name], e.Day)
	}
	for _, all := range days {
		slices.Sort(all)
	}
	f.sift("each VaR and ES is for the desk's next day in the files, so the last is not used", func(e namedEntry) bool {
		next, _ := slices.BinarySearch(days[e.name], e.Day+1)
		known := next < len(days[e.name])
		if known && !e.Closing {
			e.Day = days[e.name][next]
		}
		return known || e.Closing
	})
}

package ingest

import (
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/rows"
)

// A desk's figures may lie in several tables, so its days are settled across them all.

// entries yields the entries of every file that holds a desk's figures, with their portfolio's name.
func (f *Files) entries(yield func(*file, namedEntry) bool) {
	for _, file := range f.files {
		if file.ledger == nil || file.desk.Positions {
			continue
		}
		for i := range file.ledger.Entries {
			e := &file.ledger.Entries[i]
			if !yield(file, namedEntry{Entry: e, name: file.ledger.Accounts[e.Account].Name}) {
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

// filterEntries keeps the tables' entries that pass keep, which may also change them.
// A file that loses entries gets why in its report.
func (f *Files) filterEntries(why string, keep func(namedEntry) bool) {
	for _, file := range f.files {
		if !file.holdsFigures() {
			continue
		}
		ledger := file.ledger
		kept := ledger.Entries[:0]
		for i := range ledger.Entries {
			e := &ledger.Entries[i]
			if keep(namedEntry{Entry: e, name: ledger.Accounts[e.Account].Name}) {
				kept = append(kept, *e)
			}
		}
		if len(kept) < len(ledger.Entries) {
			file.Assumed = append(file.Assumed, why)
			if len(kept) == 0 {
				file.Skipped = why
			}
		}
		ledger.Entries = kept
	}
}

// dropWeekends leaves out Saturdays and Sundays for a desk that has P&L only on weekdays. An export by
// calendar day repeats Friday's VaR there, which would dilute the count.
func (f *Files) dropWeekends() {
	hasPnL := map[string]bool{}
	tradesWeekends := map[string]bool{}
	for file, e := range f.entries {
		if e.Moved {
			hasPnL[e.name] = true
		}
		if (e.Moved || !file.holdsFigures()) && e.onWeekend() {
			tradesWeekends[e.name] = true
		}
	}
	f.filterEntries("Saturdays and Sundays left out, since the desk has no P&L on any", func(e namedEntry) bool {
		return !e.onWeekend() || !hasPnL[e.name] || tradesWeekends[e.name]
	})
}

// moveRisksToNextDay moves each VaR and ES of the tables to the desk's next day.
func (f *Files) moveRisksToNextDay() {
	days := map[string][]bars.Day{}
	for _, e := range f.entries {
		days[e.name] = append(days[e.name], e.Day)
	}
	for _, all := range days {
		slices.Sort(all)
	}
	f.filterEntries("each VaR and ES is for the desk's next day in the files, so the last is not used", func(e namedEntry) bool {
		next, _ := slices.BinarySearch(days[e.name], e.Day+1)
		known := next < len(days[e.name])
		if known && !e.Closing {
			e.Day = days[e.name][next]
		}
		return known || e.Closing
	})
}

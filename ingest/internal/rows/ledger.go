package rows

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/ingest/internal/message"
)

// Ledger is all of a file's portfolio figures. Unlike quotes they are few and come
// in any order, so they are held in memory.
type Ledger struct {
	Accounts []Account
	Entries  []Entry
	// Message returns an entry as a portfolio message.
	Message func(*Entry) []byte
	// Arrivals says that the entries are in the order in which they came, so that a
	// late one stays late.
	Arrivals bool
	Faults   []Fault
	Acks     []Ack
}

// Account is a portfolio in a ledger. Its name is empty if the file gives none.
type Account struct {
	Name, Group string
	// Model tells one of several VaRs for a P&L from the others. It ends the name, once that is settled.
	Model string
	// VaR holds the headings of the columns that give its VaR. LevelAssumed says that nothing gave the level.
	VaR          []string
	LevelAssumed bool
	// Part is for Message to find the account's columns by.
	Part int
	// Symbols are those in which it has positions.
	Symbols []string
	// Currencies are those that a table gives its symbols.
	Currencies []Currency
}

// Desk returns the account's settled name without its model.
func (a *Account) Desk() string {
	if a.Model == "" {
		return a.Name
	}
	return strings.TrimSuffix(a.Name, "/"+a.Model)
}

// Share copies each account's P&L and holdings to the accounts that are named for it. One with a VaR keeps its own too.
func (l *Ledger) Share(with func(*Account) []string) {
	copies := make([][]int32, len(l.Accounts))
	for i, a := range l.Accounts {
		for _, name := range with(&a) {
			copies[i] = append(copies[i], int32(len(l.Accounts)))
			l.Accounts = append(l.Accounts, Account{Name: name, Symbols: a.Symbols, Part: a.Part})
		}
	}
	var entries []Entry
	for _, e := range l.Entries {
		hasVaR := l.Accounts[e.Account].VaR != nil
		if hasVaR || copies[e.Account] == nil {
			entries = append(entries, e)
		}
		if hasVaR && !e.Closing {
			continue
		}
		for _, account := range copies[e.Account] {
			e.Account = account
			entries = append(entries, e)
		}
	}
	l.Entries = entries
}

// Currency is a symbol's in a table, with the first line that says so.
type Currency struct {
	Symbol, Code string
	// InMoney says that the row has a value, and not a quantity.
	InMoney bool
	Line    int
}

// On returns the address of the account's figures for a day: a portfolio message with no JSON yet.
func (a *Account) On(day bars.Day) message.External {
	return message.External{Type: "portfolio", Portfolio: a.Name, Group: a.Group, Time: day.Time(), Dated: true}
}

// Entry is the figures of one portfolio that stand at the start of a day, or at its close.
type Entry struct {
	// At is the time of the last quote before its line, in Unix nanoseconds, or Unplaced.
	At  int64
	Day bars.Day
	// Time is when holdings changed during a day, in Unix nanoseconds, or 0.
	Time          int64
	Account, Line int32
	// Item is for Message to find the figures by.
	Item    int32
	Closing bool
	// Corrects says that an earlier entry has one of its figures.
	Corrects bool
	// Moved says that a table gives the day a P&L other than zero.
	Moved bool
}

// Unplaced is before any time.
const Unplaced = -1 << 63

// Fault is a line, or a figure on it, that was left out.
type Fault struct {
	Reason bars.Reason
	Line   int
	Text   string
}

// Refuse notes a fault.
func (l *Ledger) Refuse(reason bars.Reason, line int32, format string, args ...any) {
	l.Faults = append(l.Faults, Fault{Reason: reason, Line: int(line), Text: fmt.Sprintf(format, args...)})
}

// Plausible reports whether a date can be that of a desk's figures.
func Plausible(date time.Time) bool { return date.Year() >= 1900 && date.Year() < 2200 }

// Hours returns where the start and the close of an account's day stand among the quotes.
type Hours func(*Account, bars.Day) (start, end time.Time)

// Open puts the entries in order of time, and begins the only pass. ref is as in Pass.
func (l *Ledger) Open(ref int64, hours Hours) Reader {
	reached := slices.Repeat([]int64{Unplaced}, len(l.Accounts))
	for i := range l.Entries {
		e := &l.Entries[i]
		start, end := hours(&l.Accounts[e.Account], e.Day)
		written := max(e.At+1, reached[e.Account])
		e.At = start.UnixNano()
		if e.Closing {
			e.At = end.UnixNano()
		} else if e.Time != 0 {
			e.At = min(e.Time-1, end.UnixNano()) // before the quote that it is dealt at
		}
		if l.Arrivals && (e.Corrects || written > end.Add(time.Minute).UnixNano()) {
			e.At = max(e.At, written)
		}
		reached[e.Account] = max(reached[e.Account], e.At)
	}
	if l.Acks != nil {
		l = l.withAcks()
	}
	slices.SortFunc(l.Entries, func(a, b Entry) int {
		if a.At != b.At {
			return cmp.Compare(a.At, b.At)
		}
		if a.Account == noAccount || b.Account == noAccount {
			return cmp.Compare(a.Line, b.Line)
		}
		return cmp.Compare(a.Item, b.Item)
	})
	return readLedger(l, ref)
}

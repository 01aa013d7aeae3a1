// Package ledger keeps a desk's figures by day, as last corrected, and counts its
// exceptions as the regulator does. The daemon, replay and backtest all count with it.
package ledger

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// Kind is a kind of P&L, by its name in messages and records.
type Kind string

// The kinds of P&L that a VaR is counted against.
const (
	Actual       Kind = "pnl"
	Hypothetical Kind = "hypothetical_pnl"
	Positions    Kind = "positions_pnl"
	Traded       Kind = "traded_pnl"
)

// IsDesks reports whether the desk sends this kind itself. The others are those of its holdings.
func (k Kind) IsDesks() bool { return k == Actual || k == Hypothetical }

// Entry is one trading day. A figure that is not known is NaN.
type Entry struct {
	Day   bars.Day
	Start time.Time
	// Closed says that the day is over.
	Closed bool

	// VaR and ES are the desk's, as positive losses, without those that were left out.
	VaR, ES                                Risks
	Actual, Hypothetical, Theoretical, PIT float64
	// sent holds the VaR and the ES with the signs that the desk gave them.
	sent [measures]Risks
	// Note is what somebody has written about the day, and By is who. A note is no figure.
	Note, By string

	Valuation
}

// Valuation is what pitwatch itself has seen of a day.
type Valuation struct {
	// Positions is the P&L of the opening holdings, and Traded follows their changes.
	Positions, Traded float64
	// Variance is the realized one of Positions.
	Variance float64
	// Forecast is the market's for the opening holdings, and Supported the day's supported 1% VaR.
	Forecast  Forecast
	Supported float64
	// Peak is the largest loss seen during the day.
	Peak float64
	// BreachedOn is the day on which a loss was first known to have passed the VaR, or 0.
	BreachedOn bars.Day
}

// Reported reports whether the desk has said how the day ended.
func (e *Entry) Reported() bool {
	return !math.IsNaN(e.Actual) || !math.IsNaN(e.Hypothetical) || !math.IsNaN(e.PIT)
}

// HasFigures reports whether the desk has sent any figure for the day.
func (e *Entry) HasFigures() bool {
	return e.Reported() || len(e.sent[valueAtRisk]) > 0 || len(e.sent[shortfall]) > 0 || !math.IsNaN(e.Theoretical)
}

// PnL returns the day's P&L of one kind, or NaN.
func (e *Entry) PnL(kind Kind) float64 {
	switch kind {
	case Actual:
		return e.Actual
	case Hypothetical:
		return e.Hypothetical
	case Traded:
		return e.Traded
	}
	return e.Positions
}

// Ledger holds the days of one VaR.
type Ledger struct {
	// Entries are in order of day. Change them only through Edit and Enter.
	Entries []Entry

	calendar *bars.Calendar
	// reached is the latest day that is known to have begun. Later days are not counted.
	reached bars.Day
	// risks and results hold each series that the desk has begun to send.
	risks   [measures][]riskSeries
	results []resultSeries
	// firstValued is the first day with a P&L of the positions once that day is forgotten, and 0 until then.
	firstValued bars.Day

	cache countCache
}

// resultSeries is one kind of the desk's own P&L.
type resultSeries struct {
	kind  Kind
	begun bars.Day
}

// New returns an empty ledger of a desk that trades by the calendar.
func New(calendar *bars.Calendar) *Ledger { return &Ledger{calendar: calendar} }

// SetCalendar moves the ledger to another calendar. Its days stay.
func (l *Ledger) SetCalendar(calendar *bars.Calendar) { l.calendar = calendar }

// Find returns the index that a day has or would have, and whether it has an entry.
func (l *Ledger) Find(day bars.Day) (int, bool) {
	// Nearly every search is for one of the last days.
	const last = 16
	for i := len(l.Entries); i > max(0, len(l.Entries)-last); i-- {
		if before := l.Entries[i-1].Day; before == day {
			return i - 1, true
		} else if before < day {
			return i, false
		}
	}
	return sort.Find(len(l.Entries), func(i int) int { return cmp.Compare(day, l.Entries[i].Day) })
}

// UpTo returns how many entries are of the given day or before.
func (l *Ledger) UpTo(day bars.Day) int {
	i, _ := l.Find(day + 1)
	return i
}

// Get returns a day's entry to read, or nil.
func (l *Ledger) Get(day bars.Day) *Entry {
	if i, found := l.Find(day); found {
		return &l.Entries[i]
	}
	return nil
}

// Edit returns a day's entry, making it if need be, so that the caller can close the day or
// set its Valuation. The entry is valid until the ledger is next used.
func (l *Ledger) Edit(day bars.Day) *Entry {
	i, found := l.Find(day)
	if !found {
		l.Entries = slices.Insert(l.Entries, i, l.newEntry(day))
	}
	if day <= l.reached || l.reached == 0 { // later days are in no count
		l.cache.changed(i)
	}
	return &l.Entries[i]
}

func (l *Ledger) newEntry(day bars.Day) Entry {
	nan := math.NaN()
	opens, _ := l.calendar.Hours(day)
	return Entry{
		Day: day, Start: opens,
		Actual: nan, Hypothetical: nan, Theoretical: nan, PIT: nan,
		Valuation: Valuation{Positions: nan, Traded: nan, Variance: nan, Forecast: NoForecast(), Supported: nan},
	}
}

// Reach notes that a day has begun, which makes the figures of earlier days later.
func (l *Ledger) Reach(day bars.Day) {
	if day > l.reached || l.reached == 0 {
		l.reached = day
		l.cache.changed(len(l.Entries))
	}
}

// Reached returns the latest day that has begun, or 0.
func (l *Ledger) Reached() bars.Day { return l.reached }

// HasOwnPnL reports whether the desk has ever sent a P&L.
func (l *Ledger) HasOwnPnL() bool { return len(l.results) > 0 }

// Annotate takes a message's note, if it has one, and reports whether that changes the day's.
func (l *Ledger) Annotate(msg *figures.Message) bool {
	if msg.Note == nil {
		return false
	}
	note, by := *msg.Note, msg.By
	e := l.Get(msg.Day)
	if note == "" {
		by = ""
	}
	if e == nil && note != "" {
		e = l.Edit(msg.Day)
	}
	if e == nil || (e.Note == note && e.By == by) {
		return false
	}
	e.Note, e.By = note, by
	return true
}

// Change says what a message has done to the ledger.
type Change struct {
	// Days lists the days whose figures are not what they were, in order.
	Days []bars.Day
	// Corrects says that a figure which the desk had sent was replaced.
	Corrects bool
}

// Enter takes a desk's figures for a day. One that is sent again replaces the earlier.
// The error names those that are left out, and the rest are kept.
func (l *Ledger) Enter(msg *figures.Message) (Change, error) {
	var change Change
	e := l.Edit(msg.Day)
	before := *e
	setResult(&e.Actual, msg.PnL)
	setResult(&e.Hypothetical, msg.Hypothetical)
	setResult(&e.Theoretical, msg.Theoretical)
	setResult(&e.PIT, msg.PIT)
	setResult(&e.Positions, msg.Positions)
	setResult(&e.Traded, msg.Traded)
	l.beginResults(e)
	err := errors.Join(l.enterRisks(valueAtRisk, e, msg.VaR, &change), l.enterRisks(shortfall, e, msg.ES, &change))
	err = errors.Join(err, e.checkShortfalls(msg))

	changed, corrects := e.differs(&before)
	if changed && !slices.Contains(change.Days, msg.Day) {
		change.Days = append(change.Days, msg.Day)
	}
	slices.Sort(change.Days)
	change.Corrects = corrects
	return change, err
}

func setResult(figure, sent *float64) {
	if sent != nil {
		*figure = *sent
	}
}

// beginResults notes the kinds of P&L that an entry is the earliest to have.
func (l *Ledger) beginResults(e *Entry) {
	for _, kind := range [...]Kind{Actual, Hypothetical} {
		if math.IsNaN(e.PnL(kind)) {
			continue
		}
		i := slices.IndexFunc(l.results, func(s resultSeries) bool { return s.kind == kind })
		switch {
		case i < 0 && kind == Actual:
			l.results = slices.Insert(l.results, 0, resultSeries{kind, e.Day})
		case i < 0:
			l.results = append(l.results, resultSeries{kind, e.Day})
		case e.Day < l.results[i].begun:
			l.results[i].begun = e.Day
		default:
			continue
		}
		l.cache = countCache{}
	}
}

// differs compares the desk's figures with earlier ones of the same day.
func (e *Entry) differs(old *Entry) (changed, corrects bool) {
	was := [...]float64{old.Actual, old.Hypothetical, old.Theoretical, old.PIT, old.Positions, old.Traded}
	for i, is := range [...]float64{e.Actual, e.Hypothetical, e.Theoretical, e.PIT, e.Positions, e.Traded} {
		if cmp.Compare(is, was[i]) != 0 {
			changed = true
			corrects = corrects || !math.IsNaN(was[i])
		}
	}
	corrects = corrects || e.VaR.replaces(old.VaR) || e.ES.replaces(old.ES)
	return changed || !slices.Equal(e.VaR, old.VaR) || !slices.Equal(e.ES, old.ES), corrects
}

// replaces reports whether any of the old figures is gone, or has another value.
func (r Risks) replaces(old Risks) bool {
	return slices.ContainsFunc(old, func(was figures.Risk) bool { return r.At(was.Level) != was.Loss })
}

// Forget drops the n oldest entries.
func (l *Ledger) Forget(n int) {
	if since := l.valuedSince(); n > 0 && since <= l.Entries[n-1].Day {
		l.firstValued = since
	}
	for measure := range l.risks {
		for i := range l.risks[measure] {
			l.risks[measure][i].forget(l.Entries[:n], riskMeasure(measure))
		}
	}
	l.Entries = l.Entries[n:]
	l.cache.forget(n)
}

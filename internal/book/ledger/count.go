package ledger

import (
	"bytes"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// Count is the regulator's count (MAR32.5) for one kind of P&L at one level, over the last
// 250 days that can be counted.
type Count struct {
	Level float64
	Kind  Kind
	Days  int
	// Exceptions includes Missing, the days that are exceptions because a figure is overdue.
	Exceptions, Missing int
	// From and To are the first and the last of the Days, and Earliest is the first exception.
	From, To, Earliest bars.Day
}

// Zone returns green, amber or red, or "" until a day has been counted. Only at 1% is it Basel's.
func (c Count) Zone() string {
	if c.Days == 0 {
		return ""
	}
	return basel.Zone(c.Exceptions, c.Level)
}

// OverLimit reports whether the count is more than a desk may have and keep its model.
func (c Count) OverLimit() bool {
	limit := basel.DeskLimit(c.Level)
	return limit > 0 && c.Exceptions > limit
}

// Outcome is what one day adds to one count. It is a byte, so that package bytes can count a year of them.
type Outcome = byte

// The outcomes. Breach and Missing are exceptions.
const (
	NotCounted Outcome = iota
	Covered
	Breach
	Missing
)

// tally is one count's series, with each entry's outcome.
type tally struct {
	level float64
	kind  Kind
	// begun is the first day on which both the VaR and the P&L were owed.
	begun    bars.Day
	outcomes []Outcome
	// latest is their count. It is worked out again if it has no days.
	latest Count
}

// outcome is the whole rule of the count. overdue says that the day's figures are more than ten days late.
func (t *tally) outcome(e *Entry, overdue bool) Outcome {
	pnl, limit := e.PnL(t.kind), e.VaR.At(t.level)
	lacking := math.IsNaN(pnl) || math.IsNaN(limit)
	if lacking && overdue && e.Day >= t.begun && e.HasFigures() {
		return Missing
	}
	pnl = e.countedPnL(t.kind)
	switch {
	case !e.Closed:
		return NotCounted
	case !math.IsNaN(pnl) && !math.IsNaN(limit):
		return breachIf(-pnl > limit)
	case !math.IsNaN(e.PIT):
		return breachIf(e.PIT < t.level)
	}
	return NotCounted
}

// standIn returns the P&L of the holdings that is counted until the desk's own of this kind comes.
func (k Kind) standIn() Kind {
	if k == Actual || k == Traded {
		return Traded
	}
	return Positions
}

func breachIf(passed bool) Outcome {
	if passed {
		return Breach
	}
	return Covered
}

func (t *tally) count(entries []Entry) Count {
	c := Count{Level: t.level, Kind: t.kind}
	end := len(bytes.TrimRight(t.outcomes, string(rune(NotCounted))))
	first := end
	for first > 0 && c.Days < basel.Days {
		earlier := t.outcomes[max(0, first-(basel.Days-c.Days)):first]
		c.Days += len(earlier) - bytes.Count(earlier, []byte{NotCounted})
		first -= len(earlier)
	}
	if c.Days == 0 {
		return c
	}
	window := bytes.TrimLeft(t.outcomes[first:end], string(rune(NotCounted)))
	first = end - len(window)
	c.From, c.To = entries[first].Day, entries[end-1].Day
	c.Missing = bytes.Count(window, []byte{Missing})
	c.Exceptions = c.Missing + bytes.Count(window, []byte{Breach})
	for _, exception := range [...]Outcome{Breach, Missing} {
		if i := bytes.IndexByte(window, exception); i >= 0 {
			c.Earliest, window = entries[first+i].Day, window[:i]
		}
	}
	return c
}

// update brings the tally up to date, where the first valid entries have not changed. due
// entries are overdue now, and wasDue were at the last update.
func (t *tally) update(entries []Entry, valid, wasDue, due int) {
	changed := anyCounted(t.outcomes[valid:])
	t.outcomes = t.outcomes[:valid]
	for i := min(wasDue, due); i < min(max(wasDue, due), valid); i++ {
		outcome := t.outcome(&entries[i], i < due)
		changed = changed || outcome != t.outcomes[i]
		t.outcomes[i] = outcome
	}
	for i := valid; i < len(entries); i++ {
		t.outcomes = append(t.outcomes, t.outcome(&entries[i], i < due))
	}
	if changed || t.latest.Days == 0 || anyCounted(t.outcomes[valid:]) {
		t.latest = t.count(entries)
	}
}

func anyCounted(outcomes []Outcome) bool {
	return slices.ContainsFunc(outcomes, func(o Outcome) bool { return o != NotCounted })
}

// countCache spares a count the days that have not changed since the last. Its zero value
// holds nothing.
type countCache struct {
	tallies []tally
	// valid is how many of the first entries have not changed since, and due how many were overdue.
	valid, due int
	counts     []Count
	// valuedSince is where the tallies of the positions' P&L begin.
	valuedSince bars.Day
}

func (c *countCache) changed(entry int) {
	c.valid = min(c.valid, entry)
	c.counts = nil
}

func (c *countCache) forget(entries int) {
	entries = min(entries, c.valid)
	for i := range c.tallies {
		c.tallies[i].outcomes = c.tallies[i].outcomes[entries:]
		c.tallies[i].latest = Count{}
	}
	c.valid -= entries
	c.due = max(c.due-entries, 0)
	c.counts = nil
}

// newTallies returns one for each level and each kind of P&L. Those of the holdings are counted
// only for a desk that sends none of its own.
func (l *Ledger) newTallies() []tally {
	const never = math.MaxInt64
	levels, results := l.risks[valueAtRisk], l.results
	if len(levels) == 0 {
		levels = []riskSeries{{level: basel.Level, begun: never}} // the desk may send PITs alone
	}
	if len(results) == 0 {
		results = []resultSeries{{kind: Positions, begun: l.valuedSince()}, {kind: Traded, begun: l.valuedSince()}}
	}
	var tallies []tally
	for _, risk := range levels {
		for _, result := range results {
			tallies = append(tallies, tally{level: risk.level, kind: result.kind, begun: max(risk.begun, result.begun)})
		}
	}
	return tallies
}

// valuedSince returns the first day with a P&L of the positions, or a day that never comes.
func (l *Ledger) valuedSince() bars.Day {
	if l.firstValued != 0 {
		return l.firstValued
	}
	for i := range l.Entries {
		if !math.IsNaN(l.Entries[i].Positions) {
			return l.Entries[i].Day
		}
	}
	return math.MaxInt64
}

// overdue returns how many of the first entries are more than ten days late: a figure may
// still come on the tenth. Days on which nothing is known to have happened make no other day later.
func overdue(entries []Entry) int {
	later := 0
	for i := range slices.Backward(entries) {
		if later > figures.MaxLate {
			return i + 1
		}
		if e := &entries[i]; e.HasFigures() || !math.IsNaN(e.Positions) {
			later++
		}
	}
	return 0
}

// Counts returns the count at each level for each kind of P&L, in order of level. The
// caller must not change them.
func (l *Ledger) Counts() []Count {
	c := &l.cache
	if c.counts != nil {
		return c.counts
	}
	if len(l.results) == 0 && c.valuedSince != l.valuedSince() {
		*c = countCache{valuedSince: l.valuedSince()}
	}
	if c.tallies == nil {
		c.tallies = l.newTallies()
	}
	entries := l.Entries[:l.UpTo(l.reached)]
	due := overdue(entries)
	c.valid = min(c.valid, len(entries))
	c.counts = make([]Count, len(c.tallies))
	for k := range c.tallies {
		t := &c.tallies[k]
		t.update(entries, c.valid, c.due, due)
		c.counts[k] = t.latest
	}
	c.valid, c.due = len(entries), due
	return c.counts
}

// Count returns the one that holds at a level: that of the kind of P&L with the most exceptions.
func (l *Ledger) Count(level float64) Count {
	worst, found := Count{Level: level}, false
	for _, c := range l.Counts() {
		if c.Level != level {
			continue
		}
		if !found || c.Exceptions > worst.Exceptions || (c.Exceptions == worst.Exceptions && c.Days > worst.Days) {
			worst, found = c, true
		}
	}
	return worst
}

// WithinCounts reports whether any count's window goes back as far as a day.
func (l *Ledger) WithinCounts(day bars.Day) bool {
	return slices.ContainsFunc(l.Counts(), func(c Count) bool { return c.Days > 0 && c.From <= day })
}

// FirstException returns the earliest day that any count at a level has as one, or nil.
func (l *Ledger) FirstException(level float64) *Entry {
	var first *Entry
	for _, c := range l.Counts() {
		if c.Level == level && c.Exceptions > 0 && (first == nil || c.Earliest < first.Day) {
			first = l.Get(c.Earliest)
		}
	}
	return first
}

// DaysWithoutFigures returns how many trading days within a count's span the desk has sent
// nothing for. They may be holidays, so they are no exceptions.
func (l *Ledger) DaysWithoutFigures(c Count) int {
	if c.Days == 0 {
		return 0
	}
	first, _ := l.Find(c.From)
	empty, next := 0, c.From
	for i := first; next <= c.To; i++ {
		e := &l.Entries[i]
		if e.Day < c.To && !e.HasFigures() {
			continue
		}
		for ; next < e.Day; next++ {
			if l.calendar.Trades(next) {
				empty++
			}
		}
		next++
	}
	return empty
}

// Unneeded returns how many of the oldest entries no count can reach again.
func (l *Ledger) Unneeded() int {
	// An overdue day with figures is in every count that has begun.
	needed := basel.Days
	for i := overdue(l.Entries[:l.UpTo(l.reached)]) - 1; i >= 0; i-- {
		if l.Entries[i].HasFigures() {
			needed--
		}
		if needed == 0 {
			return i
		}
	}
	return 0
}

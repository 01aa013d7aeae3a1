package export

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/book/ledger"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// Days gathers the portfolios' closed days, each as last corrected.
type Days struct {
	Selection
	// ledgers holds each by the group in which it began, since it may have moved.
	ledgers  map[deskName]*storedLedger
	expected []deskName
}

type deskName struct{ portfolio, group string }

func (n deskName) String() string {
	if n.group == "" {
		return fmt.Sprintf("portfolio %q", n.portfolio)
	}
	return fmt.Sprintf("portfolio %q of group %s", n.portfolio, n.group)
}

// desk holds the last record of each day. Days that are not selected are among them, since
// only later days show that a figure is overdue.
type desk map[bars.Day]*monitor.LedgerRecord

// storedLedger is one desk's days, from the streams of all the groups that it has been in.
type storedLedger struct {
	// deskName has the group that stored the latest record.
	deskName
	latest time.Time
	days   desk
	stored map[bars.Day]time.Time
}

// Expect names a portfolio that should have days.
func (d *Days) Expect(group, portfolio string) {
	d.expected = append(d.expected, deskName{portfolio, group})
}

// Add takes a stored record. Those of one stream must come in its order.
func (d *Days) Add(kept store.Kept) error {
	r := &monitor.LedgerRecord{}
	if err := json.Unmarshal(kept.Data, r); err != nil {
		return err
	}
	day, valid := parseDay(r.TradingDay)
	if !valid {
		return fmt.Errorf("its trading_day %.32q is no date", r.TradingDay)
	}
	if !admits(d.Portfolios, r.Portfolio) {
		return nil
	}
	if d.ledgers == nil {
		d.ledgers = map[deskName]*storedLedger{}
	}
	origin := deskName{r.Portfolio, config.Label(cmp.Or(r.Origin, r.Group))}
	l := d.ledgers[origin]
	if l == nil {
		l = &storedLedger{days: desk{}, stored: map[bars.Day]time.Time{}}
		d.ledgers[origin] = l
	}
	if kept.Stored.After(l.latest) {
		l.deskName, l.latest = deskName{r.Portfolio, r.Group}, kept.Stored
	}
	before := l.days[day]
	if before == nil || before.Group == r.Group || kept.Stored.After(l.stored[day]) {
		if before != nil {
			r.PreviousDay = cmp.Or(r.PreviousDay, before.PreviousDay) // a year that is filed again begins with none
		}
		l.days[day], l.stored[day] = r, kept.Stored
	}
	return nil
}

// desks returns the selected ones, each under the group that it was last in.
func (d *Days) desks() (names []deskName, days map[deskName]desk) {
	days = map[deskName]desk{}
	for _, name := range d.expected {
		days[name] = desk{}
	}
	// A name that was forgotten and used again has two ledgers, of which the later one's days stand.
	byAge := func(a, b *storedLedger) int { return a.latest.Compare(b.latest) }
	for _, l := range slices.SortedFunc(maps.Values(d.ledgers), byAge) {
		if days[l.deskName] == nil {
			days[l.deskName] = desk{}
		}
		maps.Copy(days[l.deskName], l.days)
	}
	maps.DeleteFunc(days, func(name deskName, _ desk) bool { return !d.names(name.group, name.portfolio) })
	names = slices.SortedFunc(maps.Keys(days), func(a, b deskName) int {
		return cmp.Or(cmp.Compare(a.portfolio, b.portfolio), cmp.Compare(a.group, b.group))
	})
	return names, days
}

// Gaps says in words where the selected span is not whole.
func (d *Days) Gaps() (gaps []string) {
	names, days := d.desks()
	for _, name := range names {
		for _, gap := range days[name].gaps(&d.Selection) {
			gaps = append(gaps, name.String()+" "+gap)
		}
	}
	return gaps
}

func (d desk) gaps(s *Selection) (gaps []string) {
	const longWeekend = 4
	days := slices.Sorted(maps.Keys(d))
	if len(days) == 0 {
		return []string{"has no closed day that is kept"}
	}
	for i, day := range days {
		previous, had := parseDay(d[day].PreviousDay)
		lost := had && d[previous] == nil
		switch {
		case i == 0 && lost && s.overlaps(math.MinInt32, previous):
			gaps = append(gaps, fmt.Sprintf("had days before %v, which are no longer kept", day))
		case i == 0 && s.Since != 0 && day-s.Since > longWeekend:
			gaps = append(gaps, fmt.Sprintf("has no day before %v", day))
		case i > 0 && lost && s.overlaps(min(days[i-1]+1, previous), previous):
			gaps = append(gaps, fmt.Sprintf("had days between %v and %v, which are no longer kept", days[i-1], day))
		}
	}
	return gaps
}

// dayRow is a day with what it adds to the count at the level that is judged.
type dayRow struct {
	*monitor.LedgerRecord
	// group is the desk's latest, so that all its days have one.
	group   string
	outcome ledger.Outcome
}

// rows counts the days in the ledger that the daemon counts with, and returns the selected ones.
func (d desk) rows(group string, s *Selection) (rows []dayRow) {
	days, l := slices.Sorted(maps.Keys(d)), ledger.New(&bars.Calendar{Zone: time.UTC})
	for _, day := range days {
		r := d[day]
		_, _ = l.Enter(&figures.Message{ // a ledger has accepted them before
			Day: day, VaR: risks(r.VaR), ES: risks(r.ES),
			PnL: (*float64)(r.PnL), Hypothetical: (*float64)(r.HypotheticalPnL),
			Theoretical: (*float64)(r.TheoreticalPnL), PIT: (*float64)(r.PIT),
		})
		e := l.Edit(day)
		e.Closed, e.Positions, e.Traded = true, orNaN(r.PositionsPnL), orNaN(r.TradedPnL)
		l.Reach(day)
	}
	for i, outcome := range l.Outcomes(l.Level()) {
		if s.covers(days[i]) {
			rows = append(rows, dayRow{LedgerRecord: d[days[i]], group: group, outcome: outcome})
		}
	}
	return rows
}

func risks(byLevel map[string]monitor.Number) (all []figures.Risk) {
	for key, loss := range byLevel {
		all = append(all, figures.Risk{Level: levelOf(key), Loss: float64(loss)})
	}
	return all
}

func levelOf(key string) float64 {
	level, _ := strconv.ParseFloat(key, 64) // the monitor wrote it
	return level
}

func orNaN(x *monitor.Number) float64 {
	if x == nil {
		return math.NaN()
	}
	return float64(*x)
}

// Table returns the selected days, by portfolio and then by day, and how many they are.
func (d *Days) Table() (Table, int) {
	var rows []dayRow
	names, days := d.desks()
	for _, name := range names {
		rows = append(rows, days[name].rows(name.group, &d.Selection)...)
	}
	return &table[dayRow]{columns: dayColumns(rows), rows: rows}, len(rows)
}

func dayColumns(rows []dayRow) []column[dayRow] {
	return slices.Concat(
		[]column[dayRow]{
			textColumn("group", func(r dayRow) string { return r.group }),
			textColumn("portfolio", func(r dayRow) string { return r.Portfolio }),
			dayColumn("trading_day", func(r dayRow) string { return r.TradingDay }),
			textColumn("currency", func(r dayRow) string { return r.Currency }),
			numberColumn("pnl", func(r dayRow) float64 { return orNaN(r.PnL) }),
			numberColumn("hypothetical_pnl", func(r dayRow) float64 { return orNaN(r.HypotheticalPnL) }),
			numberColumn("theoretical_pnl", func(r dayRow) float64 { return orNaN(r.TheoreticalPnL) }),
			numberColumn("pit", func(r dayRow) float64 { return orNaN(r.PIT) }),
		},
		levelColumns("var", rows, func(r dayRow) map[string]monitor.Number { return r.VaR }),
		levelColumns("es", rows, func(r dayRow) map[string]monitor.Number { return r.ES }),
		[]column[dayRow]{
			numberColumn("positions_pnl", func(r dayRow) float64 { return orNaN(r.PositionsPnL) }),
			numberColumn("traded_pnl", func(r dayRow) float64 { return orNaN(r.TradedPnL) }),
		},
		levelColumns("supported_var", rows, func(r dayRow) map[string]monitor.Number { return r.SupportedVaR }),
		[]column[dayRow]{
			flagColumn("exception", func(r dayRow) (bool, bool) {
				return r.outcome != ledger.Covered, r.outcome != ledger.NotCounted
			}),
			textColumn("note", func(r dayRow) string { return r.Note }),
			textColumn("by", func(r dayRow) string { return r.By }),
		},
	)
}

// levelColumns returns one for each level at which any row has a figure.
func levelColumns(name string, rows []dayRow, of func(dayRow) map[string]monitor.Number) (columns []column[dayRow]) {
	keys := map[float64]string{}
	for _, row := range rows {
		for key := range of(row) {
			keys[levelOf(key)] = key
		}
	}
	for _, level := range slices.Sorted(maps.Keys(keys)) {
		heading := name + "_" + strconv.FormatFloat(level, 'f', -1, 64)
		columns = append(columns, numberColumn(heading, func(r dayRow) float64 {
			if loss, sent := of(r)[keys[level]]; sent {
				return float64(loss)
			}
			return math.NaN()
		}))
	}
	return columns
}

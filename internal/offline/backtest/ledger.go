package backtest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/book/figures"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// The figures of a desk's day, by their names in messages and records.
const (
	actualPnL       = "pnl"
	hypotheticalPnL = "hypothetical_pnl"
	theoreticalPnL  = "theoretical_pnl"
	positionsPnL    = "positions_pnl"
	deskPIT         = "pit"
	deskVaR         = "var"
	deskES          = "es"
	ownVaR          = "own_var"
	ownES           = "own_es"
)

// figure is one of those, with its tail probability if it has one.
type figure struct {
	name  string
	level float64
}

// ledger holds a desk's figures by day, as last corrected. What never came is NaN.
type ledger struct {
	days    []bars.Day
	columns map[figure][]float64
	// unpriced names the positions that each day's P&L leaves out.
	unpriced map[bars.Day][]string
}

func (l *ledger) set(day bars.Day, f figure, value float64) {
	t := len(l.days) - 1
	if t < 0 || l.days[t] != day {
		var found bool
		if t, found = slices.BinarySearch(l.days, day); !found {
			l.days = slices.Insert(l.days, t, day)
			for f, values := range l.columns {
				l.columns[f] = slices.Insert(values, t, math.NaN())
			}
		}
	}
	if l.columns[f] == nil {
		l.columns[f] = absent(len(l.days))
	}
	l.columns[f][t] = value
}

// get returns a figure for every day, or nil if no day has it.
func (l *ledger) get(name string, level float64) []float64 { return l.columns[figure{name, level}] }

// levels returns those at which any of the named figures came, in order.
func (l *ledger) levels(names ...string) (levels []float64) {
	for f := range l.columns {
		if slices.Contains(names, f.name) {
			levels = append(levels, f.level)
		}
	}
	slices.Sort(levels)
	return slices.Compact(levels)
}

// has reports whether a day has any of the named figures.
func (l *ledger) has(t int, names ...string) bool {
	for f, values := range l.columns {
		if slices.Contains(names, f.name) && !math.IsNaN(values[t]) {
			return true
		}
	}
	return false
}

// part returns some of the days.
func (l *ledger) part(from, to int) *ledger {
	part := &ledger{days: l.days[from:to], columns: maps.Clone(l.columns)}
	for f, values := range l.columns {
		part.columns[f] = values[from:to]
	}
	return part
}

// read takes what is sound in a portfolio message, and names the rest.
func (l *ledger) read(message []byte, trades func(bars.Day) bool) error {
	msg, err := figures.Parse(message)
	if msg == nil {
		return err
	}
	if !trades(msg.Day) {
		return fmt.Errorf("%v is no trading day", msg.Day)
	}
	names := [...]string{actualPnL, hypotheticalPnL, theoreticalPnL, deskPIT}
	for i, value := range [...]*float64{msg.PnL, msg.Hypothetical, msg.Theoretical, msg.PIT} {
		if value != nil {
			l.set(msg.Day, figure{name: names[i]}, *value)
		}
	}
	for _, r := range msg.VaR {
		l.set(msg.Day, figure{deskVaR, r.Level}, r.Loss)
	}
	for _, r := range msg.ES {
		l.set(msg.Day, figure{deskES, r.Level}, r.Loss)
	}
	return err
}

// settle makes each VaR and ES a positive loss, by the sign that most days have. It
// leaves out, and reports, those of the other sign and each ES below its VaR.
func (l *ledger) settle() (doubts []string) {
	strike := func(f figure, why string, bad func(t int) bool) {
		values, count, first := l.columns[f], 0, bars.Day(0)
		for t := range slices.Backward(values) {
			if bad(t) {
				values[t], count, first = math.NaN(), count+1, l.days[t]
			}
		}
		if count > 0 {
			doubts = append(doubts, fmt.Sprintf("the %s %s %s on %s, first on %v, and is left out there",
				percent(f.level), map[string]string{deskVaR: "VaR", deskES: "ES"}[f.name], why, plural(count, "day"), first))
		}
	}
	for _, level := range l.levels(deskVaR, deskES) {
		for _, name := range []string{deskVaR, deskES} {
			values, vote := l.get(name, level), 0
			for _, v := range stats.Present(values) {
				vote += cmp.Compare(v, 0)
			}
			strike(figure{name, level}, "changes sign", func(t int) bool { return values[t]*(float64(vote)+0.5) < 0 })
			copy(values, stats.Map(values, math.Abs))
		}
		if v, e := l.get(deskVaR, level), l.get(deskES, level); v != nil {
			strike(figure{deskES, level}, "is below its VaR", func(t int) bool { return e[t] < v[t] })
		}
	}
	return doubts
}

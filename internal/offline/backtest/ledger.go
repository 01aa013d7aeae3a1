package backtest

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/stats"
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
	part := &ledger{l.days[from:to], maps.Clone(l.columns)}
	for f, values := range l.columns {
		part.columns[f] = values[from:to]
	}
	return part
}

// read takes what is sound in a portfolio message, and names the rest.
func (l *ledger) read(message []byte, trades func(bars.Day) bool) (err error) {
	fields := gjson.ParseBytes(message)
	date, err := time.Parse(time.DateOnly, fields.Get("trading_day").Str)
	if err != nil {
		return errors.New(`trading_day must be a date such as "2024-03-01"`)
	}
	day := bars.DayOf(date)
	if !trades(day) {
		return fmt.Errorf("%v is no trading day", day)
	}
	take := func(f figure, value gjson.Result) {
		switch {
		case value.Type == gjson.Null:
		case value.Type != gjson.Number || math.Abs(value.Num) > 1e30:
			err = errors.Join(err, fmt.Errorf("%s must be a number", f.name))
		case f.name == deskPIT && (value.Num < 0 || value.Num > 1):
			err = errors.Join(err, errors.New("pit must be from 0 to 1"))
		default:
			l.set(day, f, value.Num)
		}
	}
	names := []string{actualPnL, hypotheticalPnL, theoreticalPnL, deskPIT, deskVaR, deskES}
	fields.ForEach(func(key, value gjson.Result) bool {
		switch i := slices.Index(names, key.Str); {
		case i < 0:
		case key.Str != deskVaR && key.Str != deskES:
			take(figure{name: names[i]}, value)
		case value.Type != gjson.Null:
			value.ForEach(func(key, value gjson.Result) bool {
				if level, _ := strconv.ParseFloat(key.Str, 64); level > 0 && level < 0.5 {
					take(figure{names[i], level}, value)
				} else {
					err = errors.Join(err, fmt.Errorf(`%s must be by tail probability, as in {"0.01":182000}`, names[i]))
				}
				return true
			})
		}
		return true
	})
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

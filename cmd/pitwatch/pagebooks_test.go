package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// This file makes the input of the tests of the page's states and figures.

// deskLines collects desks' messages.
type deskLines struct{ strings.Builder }

// add takes the fields of a message for a weekday, as JSON.
func (l *deskLines) add(portfolio string, day int, fields string, values ...any) *deskLines {
	fmt.Fprintf(l, `{"type":"portfolio","portfolio":%s,"trading_day":%q,%s}`+"\n",
		testbed.Must(json.Marshal(portfolio)), weekday(day), fmt.Sprintf(fields, values...))
	return l
}

// days adds a desk's days against a VaR of 1,000. Each tenth is an exception, until it has had so many.
func (l *deskLines) days(portfolio string, from, to, exceptions int) *deskLines {
	for day := from; day < to; day++ {
		pnl := calmPnL(day)
		if day%10 == 9 && day/10 < exceptions {
			pnl = -1100 - day
		}
		l.add(portfolio, day, `"var":{"0.01":1000},"pnl":%d`, pnl)
	}
	return l
}

// calmPnL is of the size that a VaR of 1,000 implies, and never passes it.
func calmPnL(day int) int { return (day*5%11 - 5) * 120 }

func (l *deskLines) file(t *testing.T) string { return testbed.File(t, "desks.jsonl", l.String()) }

// walk is a market whose symbols move by 0.1% an hour.
type walk struct {
	random *rand.Rand
	logs   map[string]float64
}

func newWalk(seed uint64) *walk {
	return &walk{random: rand.New(rand.NewPCG(seed, 0)), logs: map[string]float64{}}
}

// hours returns the rows of some hours of a weekday.
func (w *walk) hours(day, from, to int, symbols ...string) (rows []string) {
	for hour := from; hour < to; hour++ {
		for _, symbol := range symbols {
			w.logs[symbol] += 0.001 * w.random.NormFloat64()
			price := math.Exp(w.logs[symbol])
			rows = append(rows, fmt.Sprintf("%sT%02d:30:00Z,%s,%.6f,%.6f\n", weekday(day), hour, symbol, price, price))
		}
	}
	return rows
}

// days returns the rows of whole weekdays, each of which ends before its close.
func (w *walk) days(from, to int, symbols ...string) (rows []string) {
	for day := from; day < to; day++ {
		rows = append(rows, w.hours(day, 0, 21, symbols...)...)
	}
	return rows
}

const walkSettings = `
[bars]
interval = "1h"
stale_after = "6h"
[[group]]
name = "fx"
symbols = ["EURUSD", "GBPUSD"]
model = [{ name = "slow", kind = "riskmetrics", calibrate = false }]
`

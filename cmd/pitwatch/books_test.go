package main

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// pnlSeries names one field of one portfolio's records.
type pnlSeries struct{ portfolio, field string }

// referencePnL reads each series by day, from a table that is long or has a column for each portfolio.
func referencePnL(t *testing.T, name string) map[pnlSeries]map[string]float64 {
	text := testbed.Must(os.ReadFile(testbed.Data(t, name)))
	rows := testbed.Must(csv.NewReader(strings.NewReader(string(text))).ReadAll())
	all, header := map[pnlSeries]map[string]float64{}, rows[0]
	add := func(series pnlSeries, day, cell string) {
		if all[series] == nil {
			all[series] = map[string]float64{}
		}
		all[series][day] = testbed.Must(strconv.ParseFloat(cell, 64))
	}
	for _, row := range rows[1:] {
		if header[0] == "portfolio" {
			add(pnlSeries{row[0], header[2]}, row[1], row[2])
			add(pnlSeries{row[0], header[3]}, row[1], row[3])
			continue
		}
		for i := 1; i < len(row); i++ {
			add(pnlSeries{header[i], "positions_pnl"}, row[0], row[i])
			add(pnlSeries{header[i], "traded_pnl"}, row[0], row[i])
		}
	}
	return all
}

// The reference takes each symbol's last row, even one after an early close, so a few days differ.
func TestWholeBooksAgreeWithAnIndependentProgram(t *testing.T) {
	for _, set := range []string{"firm", "options"} {
		t.Run(set, func(t *testing.T) {
			t.Parallel()
			path := testbed.Data(t, "books/"+set)
			records := output(t, "replay", "--config", path+".toml", "--emit", "portfolio", path+".csv", path+".jsonl.gz")
			closed := map[[2]string]string{}
			for line := range strings.Lines(records) {
				if strings.Contains(line, `"closed":true`) {
					closed[[2]string{gjson.Get(line, "portfolio").Str, gjson.Get(line, "trading_day").Str}] = line
				}
			}
			reference := referencePnL(t, "books/"+set+"-pnl.csv")
			if len(reference) != 16 {
				t.Fatalf("the reference has %d series, not two for each of eight portfolios", len(reference))
			}
			for series, days := range reference {
				usual, agree := 0.0, 0
				for _, pnl := range days {
					usual += math.Abs(pnl) / float64(len(days))
				}
				for day, want := range days {
					got := gjson.Get(closed[[2]string{series.portfolio, day}], series.field)
					if got.Type == gjson.Number && math.Abs(got.Num-want) <= 0.001*usual {
						agree++
					}
				}
				if float64(agree) < 0.98*float64(len(days)) {
					t.Errorf("%v agrees on %d of %d days", series, agree, len(days))
				}
			}
		})
	}
}

func TestCheckShowsEachConversionAndWarnsOfOneThatIsLacking(t *testing.T) {
	t.Parallel()
	settings := testbed.File(t, "firm.toml", `
[[group]]
name = "fx"
symbols = ["EURUSD", "USDJPY"]
[[group]]
name = "stocks"
symbols = ["AAPL", "7203", "NESN"]
currency = "USD"
instrument = [{ symbol = "7203", currency = "JPY" }, { symbol = "NESN", currency = "CHF" }]
[[portfolio]]
name = "desk"
groups = ["fx", "stocks"]
currency = "EUR"
`)
	p := start(t, "check", "--config", settings).exit(0)
	for _, want := range []string{"CHF: no rate\n", "JPY: divided by USDJPY, divided by EURUSD\n", "USD: divided by EURUSD\n"} {
		if !strings.Contains(p.stdout.String(), want) {
			t.Errorf("there is no %q in\n%s", want, p.stdout.String())
		}
	}
	if warnings := matching(p.stderr.lines(), "no pairs"); len(warnings) != 1 || !strings.Contains(warnings[0], "CHF to EUR") {
		t.Errorf("the log is\n%s", p.stderr.String())
	}
}

package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

type printedBar struct {
	Time     string
	LogPrice []float64 `json:"log_price"`
	Return   []float64
}

func barAt(t *testing.T, records []string, time string) printedBar {
	t.Helper()
	found := matching(matching(records, `"type":"bar"`), `"time":"`+time)
	if len(found) != 1 {
		t.Fatalf("%d bars at %s among %v", len(found), time, records)
	}
	return decode[printedBar](found[0])
}

func TestStubQuotesAreDroppedAndCounted(t *testing.T) {
	t.Parallel()
	p := start(t, "replay", "--emit", "bar", "testdata/cases/stub.csv").exit(0).logs(`"reason":"wide","count":3`)
	testbed.Near(t, "the price", math.Exp(barAt(t, p.stdout.lines(), "2024-03-13T14:30").LogPrice[0]), 100.2, 0.01)
}

func TestAStockKeepsItsMondayBesideACoin(t *testing.T) {
	t.Parallel()
	p := start(t, "replay", "--emit", "bar", "testdata/cases/stock_and_coin.csv").exit(0)
	testbed.Near(t, "Monday's return", barAt(t, p.stdout.lines(), "2024-03-18").Return[0], math.Log(101.6/101.3), 1e-12)
}

func TestLevelsOfRealMarketsLoseNoRow(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"daily-yields", "daily-oil"} {
		settings, file := testbed.Data(t, "markets/"+name+".toml"), testbed.Data(t, "markets/"+name+".csv")
		p := start(t, "replay", "--emit", "bar,alert", "--config", settings, file).exit(0)
		all := p.stderr.String() + p.stdout.String() + output(t, "inspect", "--config", settings, file)
		if strings.Contains(all, "skipped") ||
			strings.Contains(all, "dropped") || strings.Contains(all, "feed_frozen") {
			t.Errorf("%s loses rows, or is taken for frozen:\n%s", name, p.stderr.String())
		}
		if name == "daily-oil" {
			bar := barAt(t, p.stdout.lines(), "2020-04-20")
			testbed.Near(t, "WTI", bar.LogPrice[0], -36.98, 0)
			testbed.Near(t, "its fall", bar.Return[0], -36.98-18.31, 1e-12)
		}
	}
}

func TestAdjustmentMessagesActLiveAsInReplayThroughACrash(t *testing.T) {
	t.Parallel()
	const split = `{"type":"adjustment",%s"symbol":"eur/usd","trading_day":"2024-01-10","factor":%v}` + "\n"
	var lines []string
	for _, row := range market(t, "4") {
		f, factor := strings.Split(strings.TrimSpace(row), ","), 1.0
		if f[1] == "EURUSD" && f[0] > "2024-01-09T22:00:00Z" {
			factor = 0.25
		}
		lines = append(lines, fmt.Sprintf(`{"time":%q,"symbol":%q,"bid":%v,"ask":%v}`+"\n",
			f[0], f[1], factor*decode[float64](f[2]), factor*decode[float64](f[3])))
	}
	file := func(lines ...[]string) string {
		return testbed.File(t, "q.jsonl", strings.Join(slices.Concat(lines...), ""))
	}
	early, late := []string{fmt.Sprintf(split, "", 0.25)}, []string{fmt.Sprintf(split, `"group":"fx",`, 0.5)}
	before, after := lines[:500], lines[500:]

	s := newSite(t, "", quick)
	adjusted := strings.Replace(quick, "[[group.model]]",
		"adjustment=[{symbol='EURUSD',trading_day=2024-01-10,factor=0.25}]\n[[group.model]]", 1)
	want := newSite(t, "", adjusted).replay(file(lines))
	testbed.Near(t, "the return across the split", barAt(t, want, "2024-01-09T22:30").Return[0], 0, 0.01)
	same(t, s.replay(file(before, early, after, late)), want)
	same(t, s.replay(file(lines), file(early)), want)

	d := s.run().ready()
	s.feed(file(before, early)).exit(0)
	d.logs("an adjustment is noted").kill()
	d = s.run().ready()
	s.feed(file(after, early, late)).exit(0)
	d.logs("too late")
	same(t, stored(t, testbed.Connect(t, s.url), "fx", len(want)), want)
}

func TestEventsOfALevelAreInItsOwnUnits(t *testing.T) {
	t.Parallel()
	rows := market(t, "20")
	for i, row := range rows {
		f := strings.Split(row, ",")
		rows[i] = fmt.Sprintf("%s,%s,%[3]v,%[3]v\n", f[0], f[1], decode[float64](f[2])-5)
	}
	settings := "[[group]]\nname='g'\nsymbols=['EURUSD']\nreturns='difference'\n"
	for name, keys := range map[string]string{"return": "below=0.0", "change": "below=0.0", "level": "below=-1.0"} {
		settings += fmt.Sprintf("[[backtest.event]]\nname=%q\nof=%[1]q\n%s\n", name, keys)
	}
	scores := map[string]float64{}
	for _, r := range results(t, settings, "--scale", "100", csvFile(t, rows)) {
		if r.Model == "riskmetrics" && r.Test == "qps" && r.Statistic != nil {
			scores[r.Event] = *r.Statistic
		}
	}
	if len(scores) != 3 {
		t.Fatalf("the events scored are %v", scores)
	}
	testbed.Near(t, "the score of a fall", scores["return"], 0.5, 0.05)
	testbed.Near(t, "the score of a fall as a fraction", scores["change"], scores["return"], 1e-12)
	testbed.Near(t, "the score of a certain level", scores["level"], 0, 1e-6)
}

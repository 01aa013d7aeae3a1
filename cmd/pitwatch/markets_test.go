package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

const threeMarkets = quick + `
[[group]]
name = "stocks"
symbols = ["AAA"]
adjustment = [{ symbol = "AAA", trading_day = "2024-12-02", factor = 0.25 }]
[group.bars]
interval = "1h"
align = "open"
calendar = "nyse"

[[group]]
name = "china"
symbols = ["CSI"]
[group.bars]
interval = "15m"
calendar = { zone = "Asia/Shanghai", open = "09:30", close = "15:00", breaks = [["11:30", "13:00"]] }
`

// thanksgiving returns quotes around the holiday of 2024 and the half day after it. The
// hours are spelled out in UTC, so that they owe nothing to the calendars under test.
func thanksgiving() (rows []string) {
	random, prices := rand.New(rand.NewPCG(1, 2)), map[string]float64{"EURUSD": 1.05, "GBPUSD": 1.26, "AAA": 400, "CSI": 3900}
	end := time.Date(2024, 12, 5, 12, 7, 0, 0, time.UTC)
	for at := time.Date(2024, 11, 18, 0, 0, 0, 0, time.UTC); at.Before(end); at = at.Add(5 * time.Minute) {
		day, clock := at.Format("01-02"), at.Format("15:04")
		within := func(from, to string) bool { return at.Weekday()%6 != 0 && from <= clock && clock <= to }
		currencies := (within("00:00", "24:00") && (at.Weekday() != time.Friday || clock <= "22:00")) ||
			(at.Weekday() == time.Sunday && clock >= "22:00")
		trades := map[string]bool{
			"EURUSD": currencies, "GBPUSD": currencies, "CSI": within("01:30", "03:30") || within("05:00", "07:00"),
			"AAA": within("14:30", "21:00") && day != "11-28" && (day != "11-29" || clock <= "18:00"),
		}
		if day == "12-02" && clock == "00:00" {
			prices["AAA"] /= 4
		}
		for _, symbol := range []string{"EURUSD", "GBPUSD", "AAA", "CSI"} {
			if trades[symbol] {
				prices[symbol] *= math.Exp(3e-4 * random.NormFloat64())
				rows = append(rows, fmt.Sprintf("%s,%s,%[3]v,%[3]v\n", at.Format(time.RFC3339), symbol, prices[symbol]))
			}
		}
	}
	return rows
}

func TestOneDaemonWatchesMarketsWithDifferentHours(t *testing.T) {
	t.Parallel()
	s, rows := newSite(t, testbed.NewBroker(t).Start(t).URL, threeMarkets), thanksgiving()
	d, sent := s.run("--snapshot-every", "100ms").ready(), 0
	// It is killed in a lunch break, on the holiday, after the early close, and just after the split.
	for _, at := range []string{"2024-11-26T04:00", "2024-11-28T16:00", "2024-11-29T19:00", "2024-12-02T14:35"} {
		until, _ := slices.BinarySearch(rows, at)
		s.feed(csvFile(t, rows[sent:until])).exit(0)
		d.hasRead(1).kill()
		d, sent = s.run("--snapshot-every", "100ms").ready(), until
	}
	s.feed(csvFile(t, rows[sent:])).exit(0)

	js, all := testbed.Connect(t, s.url), s.replay(csvFile(t, rows))
	for _, group := range []string{"fx", "stocks", "china"} {
		want := matching(all, `"group":"`+group+`"`)
		same(t, stored(t, js, group, len(want)), want)
	}
	if stale := matching(all, "feed_stale"); len(stale) > 0 {
		t.Error(stale)
	}
	bars := map[string]int64{}
	for _, line := range matching(matching(all, `"type":"day"`), `"group":"stocks"`) {
		bars[gjson.Get(line, "trading_day").Str] = gjson.Get(line, "bars.0").Int()
		if total := gjson.Get(line, "total_return.0"); total.Type != gjson.Number || math.Abs(total.Num) > 0.02 {
			t.Error("the split or the holiday shows in", line)
		}
	}
	if len(bars) != 12 || bars["2024-11-27"] != 7 || bars["2024-11-28"] != 0 || bars["2024-11-29"] != 4 ||
		bars["2024-12-02"] != 7 {
		t.Error("the stocks' days have these bars:", bars)
	}
}

func TestDaemonCountsQuotesOutsideItsCalendar(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", quick)
	d := s.run().ready()
	var rows []string
	for hour := range 24 {
		rows = append(rows, fmt.Sprintf("2024-03-09T%02d:00:00Z,EURUSD,1.0%02[1]d,1.0%02[1]d\n", hour))
	}
	s.feed(csvFile(t, rows)).exit(0)
	if outside := d.hasRead(24).logs("fits is 24x7").status().Groups[0].Outside; outside != 24 {
		t.Errorf("%d quotes were counted", outside)
	}
	_, metrics := d.get("/metrics")
	if !strings.Contains(string(metrics), `pitwatch_quotes_outside_calendar_total{group="fx"} 24`) {
		t.Error(string(metrics))
	}
}

func TestInspectGoesByAGroupsOwnWait(t *testing.T) {
	t.Parallel()
	settings := testbed.File(t, "pitwatch.toml",
		"[[group]]\nname = 'slow'\nsymbols = ['EURUSD']\nbars = { interval = '1h', wait = '30m' }\n")
	file := csvFile(t, []string{
		"2024-01-09T00:00:00Z,EURUSD,1.1000,1.1001\n",
		"2024-01-09T00:10:00Z,EURUSD,1.1001,1.1002\n",
		"2024-01-09T00:05:00Z,EURUSD,1.1002,1.1003\n",
		"2024-01-12T22:10:00Z,EURUSD,1.1003,1.1004\n", // ten minutes after the week's close
	})
	got := output(t, "inspect", "--config", settings, file)
	if strings.Contains(got, "out_of_order") || strings.Contains(got, "outside") {
		t.Errorf("quotes within the group's wait are faulted:\n%s", got)
	}
}

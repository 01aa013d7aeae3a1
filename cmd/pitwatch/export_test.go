package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

const lonelyDesk = "[[portfolio]]\nname = 'rates'\ncurrency = 'EUR'\n"

func deskLine(day, fields string) string {
	return fmt.Sprintf(`{"type":"portfolio","portfolio":"rates","trading_day":%q,%s}`+"\n", day, fields)
}

// export returns the days' rows by their headings, and the log.
func (s *site) export(flags ...string) (rows []map[string]string, log string) {
	s.t.Helper()
	p := start(s.t, append([]string{"export", "--nats", s.url, "--config", s.config}, flags...)...).exit(0)
	lines := testbed.Must(csv.NewReader(strings.NewReader(p.stdout.String())).ReadAll())
	for _, cells := range lines[1:] {
		row := map[string]string{}
		for i, heading := range lines[0] {
			row[heading] = cells[i]
		}
		rows = append(rows, row)
	}
	return rows, p.stderr.String()
}

// baselCount returns the exceptions and the days that a backtest counts at 99%.
func baselCount(t *testing.T, args ...string) [2]int {
	t.Helper()
	row := backtestOf(t, args...).rowAt(t, "rates", "basel", 0.01)
	return [2]int{*row.Exceptions, row.N}
}

func TestExportOfALiveYearGivesTheCountThatTheDaemonHad(t *testing.T) {
	t.Parallel()
	const quarterEnd, days, note = 279, 300, `=1+1, "the auction" <b>went</b> badly`
	random := rand.New(rand.NewPCG(1, 1))
	var year []string
	for i := range days {
		pnl, hypothetical := 55*random.NormFloat64(), fmt.Sprintf(`,"hypothetical_pnl":%.2f`, 55*random.NormFloat64())
		if i == 100 {
			hypothetical = "" // an exception for a missing figure
		}
		year = append(year, deskLine(weekday(i), fmt.Sprintf(`"var":{"0.01":-100,"0.025":-80},"pnl":%.2f%s`, pnl, hypothetical)))
	}
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, lonelyDesk)
	d := s.run().ready()
	js := testbed.Connect(t, s.url)
	send := func(lines ...string) {
		for _, line := range lines {
			testbed.Must(js.Publish(t.Context(), "pitwatch.in.rates", []byte(line)))
		}
	}
	desk := func() (p monitor.PortfolioStatus) {
		if groups := d.status().Groups; len(groups) > 0 && len(groups[0].Portfolios) > 0 {
			p = groups[0].Portfolios[0]
		}
		return p
	}
	send(year[:150]...)
	d.kill()
	send(year[150:quarterEnd]...)
	send(deskLine(weekday(60), `"pnl":-400,"hypothetical_pnl":-390`), deskLine(weekday(61), `"pnl":-500`))
	send(deskLine(weekday(61), `"pnl":5,"hypothetical_pnl":5`), deskLine(weekday(60), fmt.Sprintf(`"note":%q,"by":"risk"`, note)))
	send(year[quarterEnd])
	d = s.run().ready()
	d.await("the quarter's end", func() bool { return desk().TradingDay == weekday(quarterEnd) })
	want := [2]int{desk().Exceptions, desk().Days}
	send(year[quarterEnd+1:]...)
	d.await("the last day", func() bool { return desk().TradingDay == weekday(days-1) })

	rows, log := s.export()
	if len(rows) != days || strings.Contains(log, "not whole") {
		t.Fatalf("there are %d rows, and the log is %s", len(rows), log)
	}
	for day, cells := range map[int]map[string]string{
		60:  {"pnl": "-400", "var_0.01": "100", "exception": "true", "note": "'" + note, "by": "risk", "currency": "EUR"},
		61:  {"pnl": "5", "exception": "false", "note": ""},
		100: {"hypothetical_pnl": "", "exception": "true"},
	} {
		for heading, cell := range cells {
			if rows[day][heading] != cell || rows[day]["supported_var_0.01"] == "" {
				t.Errorf("%s should be %q in %v", heading, cell, rows[day])
			}
		}
	}

	dir := t.TempDir()
	files := []string{filepath.Join(dir, "days.csv"), filepath.Join(dir, "days.parquet")}
	output(t, "export", "--nats", s.url, "--csv", files[0], "--parquet", files[1])
	for _, file := range files {
		report := filepath.Join(dir, "report.html")
		if got := baselCount(t, "--until", weekday(quarterEnd), "--html", report, file); got != want || want[0] < 5 {
			t.Errorf("%s gives %v exceptions and days, and the daemon had %v", file, got, want)
		}
		if page := string(testbed.Must(os.ReadFile(report))); !strings.Contains(page, "&lt;b&gt;went&lt;/b&gt; badly") {
			t.Errorf("the report of %s lacks the note", file)
		}
	}

	stages, _ := s.export("--alerts", "-", "--since", weekday(200))
	fired := func(row map[string]string) bool { return row["kind"] == "var_breach" && row["status"] == "firing" }
	early := func(row map[string]string) bool { return row["trading_day"] < weekday(200) }
	if !slices.ContainsFunc(stages, fired) || slices.ContainsFunc(stages, early) {
		t.Errorf("the alerts are %v", stages)
	}
	t.Run("pandas", func(t *testing.T) {
		const python, script = "/usr/bin/python3", "import pandas, sys; d = pandas.read_csv(sys.argv[1]); " +
			"print(len(d), d.pnl[60], d.exception[60], d['var_0.01'].dtype)"
		if exec.Command(python, "-c", "import pandas").Run() != nil {
			t.Skip("pandas is not installed")
		}
		got := string(testbed.Must(exec.Command(python, "-c", script, files[0]).Output()))
		if !strings.HasPrefix(got, "300 -400.0 True ") {
			t.Errorf("pandas finds %s", got)
		}
	})
}

func TestClosedDaysOutlastTheRecordsOfBarsAndExportNamesThoseThatAreLost(t *testing.T) {
	t.Parallel()
	const settings = "[[group]]\nname = 'fx'\nsymbols = ['EURUSD', 'GBPUSD']\n" +
		"[[portfolio]]\nname = 'g10'\ngroup = 'fx'\nweights = {EURUSD = 1e6}\n"
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, settings)
	js := testbed.Connect(t, s.url)
	stream := testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name: "PITWATCH_OUT_fx", Subjects: []string{"pitwatch_store.fx.>"}, MaxMsgsPerSubject: 5,
	}))
	quotes := slices.Collect(strings.Lines(output(t, "simulate", "--days", "28", "--every", "30m")))[1:]
	past, live := quotes[:len(quotes)/2], quotes[len(quotes)/2:]
	d := s.run("--history", csvFile(t, past)).ready()
	var want []string
	for _, line := range matching(s.replay(csvFile(t, quotes)), `"closed":true`) {
		var r monitor.PortfolioRecord
		testbed.Check(t, json.Unmarshal([]byte(line), &r))
		want = append(want, r.TradingDay)
	}
	exported := func(flags ...string) (days []string, log string) {
		rows, log := s.export(flags...)
		for _, row := range rows {
			days = append(days, row["trading_day"])
		}
		return days, log
	}
	d.await("the history's days", func() bool {
		days, _ := exported()
		return len(days) >= 8 && slices.Equal(days, want[:len(days)])
	})
	s.feed(csvFile(t, live)).exit(0)
	d.hasRead(len(live))
	last := want[len(want)-2] // no later quote closes the very last
	d.await("the days", func() bool {
		days, _ := exported()
		return slices.Contains(days, last)
	})
	if days, log := exported("--until", last); !slices.Equal(days, want[:len(want)-1]) || strings.Contains(log, "not whole") {
		t.Errorf("the days are %v and should be %v; the log is %s", days, want, log)
	}

	for _, lost := range []string{want[0], want[5]} {
		record := monitor.LedgerRecord{Portfolio: "g10", TradingDay: lost}
		testbed.Check(t, stream.Purge(t.Context(), jetstream.WithPurgeSubject("pitwatch_store.fx."+record.Subject())))
	}
	_, log := exported()
	for _, gap := range []string{"had days before " + want[1], "had days between " + want[4] + " and " + want[6]} {
		if !strings.Contains(log, gap) {
			t.Errorf("the log does not say that it %s: %s", gap, log)
		}
	}
	if _, log := exported("--since", want[6]); strings.Contains(log, "not whole") {
		t.Errorf("a whole span gives %s", log)
	}
}

func TestClosedDaysAreKeptForTenYears(t *testing.T) {
	t.Parallel()
	var lines strings.Builder
	for year := 2010; year <= 2022; year++ {
		lines.WriteString(deskLine(fmt.Sprint(year, "-06-01"), `"var":{"0.01":100},"pnl":1`))
	}
	s := newSite(t, "", lonelyDesk)
	d := s.run().ready()
	s.feed(testbed.File(t, "desk.jsonl", lines.String())).exit(0)
	d.await("the days of 2012 to 2022", func() bool {
		rows, _ := s.export()
		return len(rows) == 11 && rows[0]["trading_day"] == "2012-06-01" && rows[10]["trading_day"] == "2022-06-01"
	})
	if _, log := s.export("--since", "2011-01-01"); !strings.Contains(log, "had days before 2012-06-01") {
		t.Errorf("the log is %s", log)
	}
}

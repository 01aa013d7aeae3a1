package main

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
	"github.com/pitwatch/pitwatch/monitor"
)

// yearCount is the regulator's count at one level, as a record or a row gives it.
type yearCount struct{ exceptions, missing, days int }

func countOfRow(r backtest.Row) yearCount { return yearCount{*r.Exceptions, r.MissingFigures, r.N} }

// lastRecords returns each portfolio's last record in the output of a replay.
func lastRecords(lines []string) map[string]monitor.PortfolioRecord {
	last := map[string]monitor.PortfolioRecord{}
	for _, line := range matching(lines, `"type":"portfolio"`) {
		record := decode[monitor.PortfolioRecord](line)
		last[record.Portfolio] = record
	}
	return last
}

// standingAlerts returns the last record of each alert that the output of a replay leaves standing, by kind.
func standingAlerts(lines []string) map[alerts.Kind]alerts.Alert {
	standing := map[alerts.Kind]alerts.Alert{}
	for _, line := range matching(lines, `"type":"alert"`) {
		alert := decode[alerts.Alert](line)
		standing[alert.Kind] = alert
		if alert.Status == alerts.Resolved {
			delete(standing, alert.Kind)
		}
	}
	return standing
}

func (j judged) rowAt(t *testing.T, portfolio, test string, level float64) backtest.Row {
	t.Helper()
	atLevel := slices.DeleteFunc(slices.Clone(j.Results), func(r backtest.Row) bool { return r.Level != level })
	return judged{Results: atLevel}.row(t, portfolio, test)
}

// ledgerCase is a file of testdata/ledger, with its right result.
type ledgerCase struct {
	file        string
	level       float64
	zone        string
	count       yearCount
	withoutAny  int
	at975       int
	overLimit   bool
	signTurns   bool
	summarySays string
}

var ledgerCases = []ledgerCase{
	{
		file: "hypo_missing.csv", level: 0.01, zone: "red", count: yearCount{12, 12, 250}, at975: 12,
		summarySays: "Basel red, with 12",
	},
	{file: "var99_missing.csv", level: 0.01, zone: "red", count: yearCount{12, 12, 250}, summarySays: "Basel red, with 12"},
	{
		file: "sign_turns.jsonl", level: 0.01, zone: "green", count: yearCount{3, 0, 250}, signTurns: true,
		summarySays: "changes sign on 2023-05-22",
	},
	{
		file: "sign_turns.csv", level: 0.01, zone: "green", count: yearCount{3, 0, 250}, signTurns: true,
		summarySays: "changes sign on 2023-05-22",
	},
	{
		file: "no_99.jsonl", level: 0.025, zone: "red", count: yearCount{21, 0, 250}, at975: 21,
		summarySays: "traffic light red, with 21 exceptions to the 2.5% VaR",
	},
	{
		file: "n18_at_975.csv", level: 0.01, zone: "green", count: yearCount{0, 0, 250}, at975: 18,
		summarySays: "within the desk's limit of 30",
	},
	{
		file: "n35_at_975.csv", level: 0.01, zone: "green", count: yearCount{0, 0, 250}, at975: 35, overLimit: true,
		summarySays: "over the limit of 30",
	},
	{
		file: "both_missing.csv", level: 0.01, zone: "green", count: yearCount{0, 0, 250}, withoutAny: 12,
		summarySays: "12 trading days between 2023-02-23 and 2024-02-23 had no figures",
	},
}

func TestLedgerCasesInAReplay(t *testing.T) {
	t.Parallel()
	for _, c := range ledgerCases {
		t.Run(c.file, func(t *testing.T) {
			p := start(t, "replay", "--emit", "portfolio,alert", "testdata/ledger/"+c.file).exit(0)
			records := slices.Collect(maps.Values(lastRecords(p.stdout.lines())))
			if len(records) != 1 {
				t.Fatalf("there are %d portfolios", len(records))
			}
			r := records[0]
			count := yearCount{r.Exceptions, r.MissingFigures, r.Days}
			if count != c.count || r.Level != c.level || r.Zone != c.zone || r.DaysWithoutFigures != c.withoutAny {
				t.Errorf("the last record is %+v", r)
			}
			at975 := 0
			for _, count := range r.Counts {
				if count.Level == 0.025 {
					at975 = max(at975, count.Exceptions)
				}
			}
			if at975 != c.at975 {
				t.Errorf("there are %d exceptions at 97.5%%, want %d", at975, c.at975)
			}
			if warned := strings.Contains(p.stderr.String(), "changed sign"); warned != c.signTurns {
				t.Errorf("a warning of a sign: %v", warned)
			}
			c.checkAlerts(t, standingAlerts(p.stdout.lines()))
		})
	}
}

func (c ledgerCase) checkAlerts(t *testing.T, standing map[alerts.Kind]alerts.Alert) {
	t.Helper()
	zone, stands := standing[alerts.VaRZone]
	wording := map[float64]string{0.01: "99% VaR is in the red zone", 0.025: "97.5% VaR has a traffic light of red"}
	if stands != (c.zone == "red") || (stands && !strings.Contains(zone.Summary, wording[c.level])) {
		t.Errorf("var_zone is %+v", zone)
	}
	limit, stands := standing[alerts.VaRDeskLimit]
	if stands != c.overLimit || (stands && !strings.Contains(limit.Summary, "97.5% VaR is over a desk's limit of 30")) {
		t.Errorf("var_desk_limit is %+v", limit)
	}
}

func TestLedgerCasesInABacktest(t *testing.T) {
	t.Parallel()
	baselZone := regexp.MustCompile(`Basel (zone is )?(green|amber|red)`)
	for _, c := range ledgerCases {
		t.Run(c.file, func(t *testing.T) {
			j := backtestOf(t, "testdata/ledger/"+c.file)
			name := j.Verdicts[0].Portfolio
			r := j.rowAt(t, name, "basel", c.level)
			if countOfRow(r) != c.count || r.Zone != c.zone || r.DaysWithoutFigures != c.withoutAny {
				t.Errorf("there are %d exceptions in %+v", *r.Exceptions, r)
			}
			if c.at975 > 0 {
				limit := j.rowAt(t, name, "basel_desk_limit", 0.025)
				if *limit.Exceptions != c.at975 || (limit.Zone == "red") != c.overLimit || limit.Multiplier != 0 {
					t.Errorf("there are %d exceptions in %+v", *limit.Exceptions, limit)
				}
			}

			p := start(t, "backtest", "testdata/ledger/"+c.file).exit(0)
			summary := p.stdout.String()
			if !strings.Contains(summary, c.summarySays) {
				t.Errorf("%q is not in\n%s", c.summarySays, summary)
			}
			claims := baselZone.FindAllString(summary, -1)
			otherZone := slices.ContainsFunc(claims, func(claim string) bool { return !strings.HasSuffix(claim, c.zone) })
			isBasels := c.level == 0.01
			if otherZone || (claims != nil) != isBasels || (r.Multiplier > 0) != isBasels {
				t.Errorf("it claims %q and a multiplier of %v, at %v", claims, r.Multiplier, c.level)
			}
			if warned := strings.Contains(p.stderr.String(), "the new sign is taken"); warned != c.signTurns {
				t.Errorf("a warning of a sign: %v", warned)
			}
		})
	}
}

// weekdayDate returns the nth weekday from Monday 2 January 2023, which is number 0.
func weekdayDate(n int) string {
	return time.Date(2023, 1, 2+n/5*7+n%5, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

// The figures of a random desk, as the columns of a table.
var (
	pnlColumns = []string{"pnl", "hypothetical_pnl"}
	varColumns = map[string]float64{"var99": 0.01, "var975": 0.025, "var95": 0.05}
	allColumns = []string{"pnl", "hypothetical_pnl", "var99", "var975", "var95"}
)

// sending is some of one day's figures, and the day on which they are sent.
type sending struct {
	day, sentOn int
	figures     map[string]int
}

// randomDesk returns what a careless desk sends, in order. Its last day is whole, and is sent last.
func randomDesk(random *rand.Rand) (sent []sending) {
	days := 270 + random.IntN(200)
	columns := slices.Concat(
		[][]string{{"pnl"}, {"hypothetical_pnl"}, pnlColumns, pnlColumns}[random.IntN(4)],
		[][]string{{"var99"}, {"var99", "var975"}, {"var975", "var95"}, {"var99", "var975", "var95"}}[random.IntN(4)],
	)
	begins := map[string]int{columns[random.IntN(len(columns))]: random.IntN(days)}
	draw := func(column string) int {
		if level, isVaR := varColumns[column]; isVaR {
			return 230 - int(1500*level) + random.IntN(20)
		}
		return int(110 * random.NormFloat64())
	}
	for day := range days {
		last := day == days-1
		if !last && random.IntN(25) == 0 {
			continue
		}
		onTime := sending{day, day, map[string]int{}}
		for _, column := range columns {
			if day < begins[column] {
				continue
			}
			value := draw(column)
			delay := 1 + random.IntN([]int{3, 15, 60, 240}[random.IntN(4)])
			late := sending{day, min(day+delay, days-2), map[string]int{column: value}}
			switch fate := random.IntN(50); {
			case last || fate > 3:
				onTime.figures[column] = value
			case fate == 0: // missing
			case fate == 1: // late
				sent = append(sent, late)
			case fate == 2: // repeated
				onTime.figures[column] = value
				sent = append(sent, late)
			case fate == 3: // corrected
				onTime.figures[column] = draw(column)
				sent = append(sent, late)
			}
		}
		if len(onTime.figures) > 0 {
			sent = append(sent, onTime)
		}
	}
	slices.SortStableFunc(sent, func(a, b sending) int { return cmp.Compare(a.sentOn, b.sentOn) })
	return sent
}

func (s sending) tableRow(desk string) string {
	cells := []string{weekdayDate(s.day), desk}
	for _, column := range allColumns {
		cell := ""
		if value, has := s.figures[column]; has {
			cell = fmt.Sprint(value)
		}
		cells = append(cells, cell)
	}
	return strings.Join(cells, ",") + "\n"
}

func (s sending) message(desk string) string {
	var results, risks []string
	for _, column := range slices.Sorted(maps.Keys(s.figures)) {
		if level, isVaR := varColumns[column]; isVaR {
			risks = append(risks, fmt.Sprintf(`"%v":%d`, level, s.figures[column]))
		} else {
			results = append(results, fmt.Sprintf("%q:%d", column, s.figures[column]))
		}
	}
	if risks != nil {
		results = append(results, `"var":{`+strings.Join(risks, ",")+"}")
	}
	const form = `{"type":"portfolio","portfolio":%q,"trading_day":%q,%s}` + "\n"
	return fmt.Sprintf(form, desk, weekdayDate(s.day), strings.Join(results, ","))
}

// asLastCorrected returns the days that have any figure, in order.
func asLastCorrected(sent []sending) (days []map[string]int) {
	byDay := map[int]map[string]int{}
	for _, s := range sent {
		if byDay[s.day] == nil {
			byDay[s.day] = map[string]int{}
		}
		maps.Copy(byDay[s.day], s.figures)
	}
	for _, day := range slices.Sorted(maps.Keys(byDay)) {
		days = append(days, byDay[day])
	}
	return days
}

// plainCount follows the manual's rules, for one kind of P&L and one VaR.
func plainCount(days []map[string]int, pnlColumn, varColumn string) (c yearCount) {
	begins := func(column string) int {
		return slices.IndexFunc(days, func(day map[string]int) bool { _, has := day[column]; return has })
	}
	first := max(begins(pnlColumn), begins(varColumn))
	for i := len(days) - 1; i >= first && c.days < 250; i-- {
		pnl, hasPnL := days[i][pnlColumn]
		limit, hasVaR := days[i][varColumn]
		switch {
		case hasPnL && hasVaR:
			c.days++
			if -pnl > limit {
				c.exceptions++
			}
		case len(days)-1-i > 10:
			c.days++
			c.exceptions++
			c.missing++
		}
	}
	return c
}

// checkCounts compares a desk's last record and its rows with the plain count.
func checkCounts(t *testing.T, days []map[string]int, record monitor.PortfolioRecord, j judged) {
	t.Helper()
	lastDay := days[len(days)-1]
	var want []monitor.ExceptionCount
	for _, varColumn := range []string{"var99", "var975", "var95"} {
		if _, sends := lastDay[varColumn]; !sends {
			continue
		}
		level := varColumns[varColumn]
		isJudged := want == nil
		var worst yearCount
		for _, pnlColumn := range pnlColumns {
			if _, sends := lastDay[pnlColumn]; !sends {
				continue
			}
			c := plainCount(days, pnlColumn, varColumn)
			want = append(want, monitor.ExceptionCount{
				Level: level, PnL: pnlColumn, Exceptions: c.exceptions, MissingFigures: c.missing, Days: c.days,
			})
			if cmp.Or(c.exceptions-worst.exceptions, c.days-worst.days) > 0 {
				worst = c
			}
		}
		row := j.rowAt(t, record.Portfolio, "basel", level)
		if countOfRow(row) != worst {
			t.Errorf("%s at %v: the backtest counts %+v, want %+v", record.Portfolio, level, countOfRow(row), worst)
		}
		headline := yearCount{record.Exceptions, record.MissingFigures, record.Days}
		sameDisplay := record.Level == level && record.Zone == row.Zone && record.DaysWithoutFigures == row.DaysWithoutFigures
		if isJudged && (headline != worst || !sameDisplay) {
			t.Errorf("the record is %+v and the row %+v, want %+v", record, row, worst)
		}
	}
	if !slices.Equal(record.Counts, want) {
		t.Errorf("%s: the monitor counts %+v, want %+v", record.Portfolio, record.Counts, want)
	}
}

func TestTheMonitorAndTheBacktestCountCarelessDesksAlike(t *testing.T) {
	t.Parallel()
	var table, lines strings.Builder
	table.WriteString("date,desk," + strings.Join(allColumns, ",") + "\n")
	desks := map[string][]map[string]int{}
	for seed := range uint64(16) {
		name := fmt.Sprint("seed", seed)
		sent := randomDesk(rand.New(rand.NewPCG(seed, 24)))
		for _, s := range sent {
			table.WriteString(s.tableRow(name))
			lines.WriteString(s.message(name))
		}
		desks[name] = asLastCorrected(sent)
	}
	for file, content := range map[string]string{"desks.csv": table.String(), "desks.jsonl": lines.String()} {
		t.Run(file, func(t *testing.T) {
			path := testbed.File(t, file, content)
			replayed := start(t, "replay", "--emit", "portfolio", path).exit(0).stdout.lines()
			// A table is put in order of day, while late messages stay late.
			if corrects := len(matching(replayed, `"corrected":true`)) > 0; corrects != (file == "desks.jsonl") {
				t.Errorf("some records are corrections: %v", corrects)
			}
			records, j := lastRecords(replayed), backtestOf(t, path)
			for name, days := range desks {
				checkCounts(t, days, records[name], j)
			}
		})
	}
}

// attributionFile has 400 days, of which 300 to 306 lack the theoretical P&L that the function gives.
func attributionFile(t *testing.T, theoretical func(hypothetical, noise float64) float64) string {
	random := rand.New(rand.NewPCG(3, 4))
	var table strings.Builder
	table.WriteString("date,pnl,hypothetical_pnl,theoretical_pnl,var99,var975\n")
	for day := range 400 {
		pnl := 100 * random.NormFloat64()
		cell := fmt.Sprintf("%.2f", theoretical(pnl, 100*random.NormFloat64()))
		if day >= 300 && day <= 306 {
			cell = ""
		}
		fmt.Fprintf(&table, "%s,%.2f,%.2f,%s,200,170\n", weekdayDate(day), pnl+1, pnl, cell)
	}
	return testbed.File(t, "desk.csv", table.String())
}

func TestASplitChangesNoCountZoneOrAttribution(t *testing.T) {
	t.Parallel()
	regulators := func(args ...string) []backtest.Row {
		return slices.DeleteFunc(backtestOf(t, args...).Results, func(r backtest.Row) bool {
			return !strings.HasPrefix(r.Test, "basel") && !strings.HasPrefix(r.Test, "pla_")
		})
	}
	file := attributionFile(t, func(pnl, noise float64) float64 { return pnl + noise/2 })
	whole := regulators(file)
	if len(whole) != 6 {
		t.Fatalf("want a count and a limit at two levels, and two tests of attribution; got %+v", whole)
	}
	for _, day := range []int{20, 200, 303, 398} {
		if split := regulators("--split", weekdayDate(day), file); !reflect.DeepEqual(split, whole) {
			t.Errorf("a split on day %d gives\n%+v, want\n%+v", day, split, whole)
		}
	}
}

func TestAttributionGivesItsWindowAndIsRedIfEitherTestIs(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name         string
		theoretical  func(pnl, noise float64) float64
		spearman, ks string
		says         string
	}{
		{"close", func(pnl, noise float64) float64 { return pnl + noise/20 }, "green", "green", "is green"},
		{"unrelated", func(pnl, _ float64) float64 { return -pnl }, "red", "green", "is red"},
		{"too large", func(pnl, _ float64) float64 { return 3 * pnl }, "green", "red", "is red"},
		{"all zeros", func(_, _ float64) float64 { return 0 }, "", "red", "is red"},
		{"constant", func(_, _ float64) float64 { return 5 }, "", "red", "is red"},
	} {
		file := attributionFile(t, c.theoretical)
		j := backtestOf(t, file)
		for test, zone := range map[string]string{"pla_spearman": c.spearman, "pla_ks": c.ks} {
			i := slices.IndexFunc(j.Results, func(r backtest.Row) bool { return r.Test == test })
			if i < 0 {
				t.Fatalf("%s: there is no %s", c.name, test)
			}
			r := j.Results[i]
			if r.Zone != zone || r.N != 243 || r.MissingFigures != 7 || r.From != weekdayDate(150) || r.To != weekdayDate(399) {
				t.Errorf("%s: got %+v", c.name, r)
			}
		}
		if fails := strings.Contains(j.Verdicts[0].Verdict, "P&L attribution fails"); fails != (c.says == "is red") {
			t.Errorf("%s: the verdict is %q", c.name, j.Verdicts[0].Verdict)
		}
		summary := output(t, "backtest", "--split", weekdayDate(350), file)
		window := fmt.Sprintf("over 243 days from %s to %s (7 more lack a figure)", weekdayDate(150), weekdayDate(399))
		if !strings.Contains(summary, "P&L attribution "+c.says) || !strings.Contains(summary, window) {
			t.Errorf("%s: the summary is\n%s", c.name, summary)
		}
	}
}

package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"html"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/offline/backtest"
	"github.com/pitwatch/pitwatch/monitor"
)

// pack is one backtest in each of its forms. Its texts have single spaces.
type pack struct {
	judged
	summary, path, source, page string
}

var markupTag = regexp.MustCompile(`<[^>]*>`)

func singleSpaced(text string) string { return strings.Join(strings.Fields(text), " ") }

func packOf(t *testing.T, args ...string) pack {
	args = append([]string{"--exceptions"}, args...)
	p := pack{judged: backtestOf(t, args...), path: filepath.Join(t.TempDir(), "report.html")}
	p.summary = singleSpaced(output(t, append([]string{"backtest", "--html", p.path}, args...)...))
	p.source = string(testbed.Must(os.ReadFile(p.path)))
	p.page = singleSpaced(html.UnescapeString(markupTag.ReplaceAllString(p.source, " ")))
	return p
}

// says looks for each phrase in both the summary and the report.
func (p pack) says(t *testing.T, phrases ...string) {
	t.Helper()
	says(t, p.summary, phrases...)
	says(t, p.page, phrases...)
}

// calm is a P&L that never nears a VaR of 80.
func calm(day int) float64 { return math.Round(50 * math.Sin(float64(day))) }

// losingDesk has a year of rows under "date,desk,pnl,var99,var975", with a loss on so many of its days.
func losingDesk(name string, losses int, loss float64) string {
	var rows strings.Builder
	for day := range 250 {
		pnl := calm(day)
		if day%5 == 2 && day/5 < losses {
			pnl = -loss
		}
		fmt.Fprintf(&rows, "%s,%s,%v,100,80\n", weekdayDate(day), name, pnl)
	}
	return rows.String()
}

const oddNote = "=1+1 <img src=x> \"sold\" \x1b[2J"

// annotatedDesk has 300 days, whose exceptions are of every sort.
func annotatedDesk(t *testing.T, scale float64) string {
	var lines strings.Builder
	send := func(day int, format string, args ...any) {
		fmt.Fprintf(&lines, `{"type":"portfolio","portfolio":"rates","trading_day":%q,`, weekdayDate(day))
		fmt.Fprintf(&lines, format+"}\n", args...)
	}
	for day := range 300 {
		actual := cmp.Or(map[int]float64{10: -150, 100: -300, 120: -90, 200: -120}[day], calm(day))
		hypothetical := cmp.Or(map[int]float64{100: -85}[day], calm(day))
		risk := 100 * scale
		if day == 100 {
			risk = 290 * scale
		}
		send(day, `"pnl":%v,"var":{"0.01":%v,"0.025":%v}`, actual*scale, risk, 80*scale)
		if day != 150 {
			send(day, `"hypothetical_pnl":%v,"theoretical_pnl":%[1]v`, hypothetical*scale)
		}
		if day == 100 {
			send(day, `"note":"a first guess","by":"desk"`)
		}
	}
	send(100, `"note":%s,"by":"<b>risk"`, testbed.Must(json.Marshal(oddNote)))
	send(200, `"pnl":1,"note":"booked wrongly"`)
	send(320, `"note":"a day to come"`)
	return testbed.File(t, "rates.jsonl", lines.String())
}

func TestThePackListsEveryExceptionWithItsNote(t *testing.T) {
	t.Parallel()
	file := annotatedDesk(t, 1)
	p := packOf(t, "--split", weekdayDate(50), file)
	var got []string
	for _, x := range p.Exceptions {
		got = append(got, fmt.Sprint(strings.Join(x.Cells(), " "), " ", x.MissingFigure, x.InCount, " ", x.Note, x.By))
	}
	same(t, got, []string{
		"2023-07-31 hypothetical 1% missing 100 - true true ",
		"2023-07-31 hypothetical 2.5% missing 80 - true true ",
		"2023-06-19 actual 2.5% 90 80 1.12 false true ",
		"2023-05-22 actual 1% 300 290 1.03 false true " + oddNote + "<b>risk",
		"2023-05-22 actual 2.5% 300 80 3.75 false true " + oddNote + "<b>risk",
		"2023-05-22 hypothetical 2.5% 85 80 1.06 false true " + oddNote + "<b>risk",
		"2023-01-16 actual 1% 150 100 1.50 false false ",
		"2023-01-16 actual 2.5% 150 80 1.88 false false ",
	})
	for _, x := range p.Exceptions {
		p.says(t, strings.Join(x.Cells(), " "))
	}
	p.says(t, "The period is 2023-01-02 to 2024-02-23.", "the sample that is judged begins on 2023-03-13",
		"1 exception to the 1% VaR by the actual P&L in the 250 days to 2024-02-23",
		`=1+1 <img src=x> "sold"`, "<b>risk", "2023-10-09: booked wrongly",
		"P&L attribution is green, with a rank correlation of 1.000 and a distance of 0.000 "+
			"over 249 days from 2023-03-13 to 2024-02-23")
	says(t, p.page,
		"1%, actual 1 in 250 2023-03-13 to 2024-02-23 green", "1%, hypothetical 1 in 250 , 1 for a missing figure",
		"2.5%, actual 2 in 250", "2.5%, hypothetical 2 in 250 , 1 for a missing figure",
		"Before the last 250 days 2023-01-16")
	if strings.Contains(p.source, "<img") || strings.Contains(p.summary, "\x1b") || strings.Contains(p.page, "a first guess") {
		t.Error("a note is not shown as text, or not as last written")
	}
	if plain := backtestOf(t, file); plain.Exceptions != nil || len(plain.Verdicts[0].Counts) != 4 {
		t.Errorf("with no flag there are %d exceptions, and the counts %+v", len(plain.Exceptions), plain.Verdicts[0].Counts)
	}
}

func TestTheWorstDesksComeFirstAndHaveCharts(t *testing.T) {
	t.Parallel()
	table := "date,desk,pnl,var99,var975\n" + losingDesk("a", 3, 110)
	for i := range 54 {
		table += losingDesk(fmt.Sprintf("b%02d", i), 10+i%3, 110)
	}
	table += losingDesk("x", 34, 110) + losingDesk("y", 13, 110) + losingDesk("z", 39, 110)
	p := packOf(t, testbed.File(t, "desks.csv", table))
	p.says(t, "for desk z, desk x, desk y and 54 more.", "For desk z, the actual P&L fell")
	var counts []string
	for _, found := range regexp.MustCompile(`days \d+ 2\.5 (\d+) in 250`).FindAllStringSubmatch(p.summary, -1) {
		counts = append(counts, found[1])
	}
	same(t, slices.Compact(counts), []string{"39", "34", "13", "12", "11", "10", "3"})
	for _, section := range strings.Split(p.source, "<section")[1:] {
		charted := strings.Contains(section, `class="supported" d="M`) && strings.Contains(section, `class="dark" d="M`)
		if charted == strings.Contains(section, "desk a: ") {
			t.Errorf("a chart of both VaRs is %v in %.200s", charted, section)
		}
	}
}

func TestADesksLineShowsTheLevelThatIsAtFault(t *testing.T) {
	t.Parallel()
	p := packOf(t, testbed.File(t, "desks.csv", "date,desk,pnl,var99,var975\n"+losingDesk("d", 35, 90)))
	p.says(t, "desk d VaR too low actual 2.5% 250 days 35 6.2 35 in 250 red, over the limit; green at 1% not tested")
	table := "date,desk,pnl,var99,var975\n" + strings.Replace(losingDesk("d", 20, 90), ",-90,", ",-110,", 5)
	p = packOf(t, testbed.File(t, "desks.csv", table))
	p.says(t, "desk d VaR too low actual 1% 250 days 5 2.5 5 in 250 amber not tested")
}

func TestADeskThatHasStoppedIsNotAdequate(t *testing.T) {
	t.Parallel()
	table := "date,desk,pnl,var99,var975\n" + losingDesk("old", 3, 110)
	packOf(t, testbed.File(t, "desks.csv", table)).says(t, "desk old: adequate", "in the 250 days to 2023-12-15",
		"The period is 2023-01-02 to 2023-12-15. There is no --split.")
	table += strings.ReplaceAll(losingDesk("new", 3, 110), "2023-", "2025-")
	packOf(t, testbed.File(t, "desks.csv", table)).says(t, "desk old: in doubt", "3 in 250 2023-12-15 green",
		"its last day that can be counted is 2023-12-15, and the report runs to 2025-12-15")
}

func TestAttributionThatHasStoppedIsNotGreen(t *testing.T) {
	t.Parallel()
	for lastDay, want := range map[int]string{
		389: "P&L attribution is green",
		388: "since no day after " + weekdayDate(388) + " has both",
		100: "is not tested over 0 days",
	} {
		table := "date,hypothetical_pnl,theoretical_pnl,var99\n"
		for day := range 400 {
			theoretical := fmt.Sprint(calm(day))
			if day > lastDay {
				theoretical = ""
			}
			table += fmt.Sprintf("%s,%v,%s,100\n", weekdayDate(day), calm(day), theoretical)
		}
		p := packOf(t, testbed.File(t, "desk.csv", table))
		p.says(t, want)
		green := slices.ContainsFunc(p.Results, func(r backtest.Row) bool { return r.Test == "pla_ks" && r.Zone == "green" })
		if current := lastDay == 389; green != current || strings.HasPrefix(p.Verdicts[0].Verdict, "adequate") != current {
			t.Errorf("to day %d the test is green: %v, and the verdict is %s", lastDay, green, p.Verdicts[0].Verdict)
		}
	}
}

func TestUntilGivesTheCountThatTheMonitorHadAsCorrected(t *testing.T) {
	t.Parallel()
	message := func(portfolio string, day int, figures string) string {
		return fmt.Sprintf(`{"type":"portfolio","portfolio":%q,"trading_day":%q,%s}`+"\n", portfolio, weekdayDate(day), figures)
	}
	figures := func(day int) string {
		switch {
		case day == 275: // overdue only after the last day that counts
			return `"var":{"0.01":100}`
		case day%40 == 0:
			return `"pnl":-150,"var":{"0.01":100}`
		}
		return fmt.Sprintf(`"pnl":%v,"var":{"0.01":100}`, calm(day))
	}
	const until = 280
	corrections := message("d", 240, `"pnl":0`) + message("d", 241, `"pnl":-101`) + message("d", 242, `"pnl":-101`)
	var upTo, after string
	for day := range 330 {
		if day <= until {
			upTo += message("d", day, figures(day))
		} else {
			after += message("d", day, figures(day))
		}
	}
	var want []monitor.ExceptionCount
	for line := range strings.Lines(output(t, "replay", "--emit", "portfolio", testbed.File(t, "cut.jsonl", upTo+corrections))) {
		want = decode[monitor.PortfolioRecord](line).Counts
	}
	whole := testbed.File(t, "whole.jsonl", upTo+after+corrections)
	j := backtestOf(t, "--until", weekdayDate(until), whole)
	if got := monitorsCounts(j.Verdicts[0].Counts); !slices.Equal(got, want) || got[0].Exceptions != 8 {
		t.Errorf("the counts are %+v, want %+v", got, want)
	}
	if j.Period.To != weekdayDate(until) || backtestOf(t, whole).Verdicts[0].Counts[0].MissingFigures != 1 {
		t.Errorf("the period is %+v, or the day never becomes overdue", j.Period)
	}
	start(t, "backtest", "--until", "2001-01-01", whole).exit(2).logs("no day up to --until 2001-01-01")
	start(t, "backtest", "--until", "2023-06-01", "--split", "2023-07-03", whole).exit(2).logs("must not be after --until")
}

func monitorsCounts(counts []backtest.Count) (all []monitor.ExceptionCount) {
	for _, c := range counts {
		all = append(all, monitor.ExceptionCount{
			Level: c.Level, PnL: c.PnL, Exceptions: c.Exceptions, MissingFigures: c.MissingFigures, Days: c.Days,
		})
	}
	return all
}

func TestUntilCutsQuotesAndModelsToo(t *testing.T) {
	t.Parallel()
	settings := testbed.File(t, "c.toml", firmOfBooks)
	files := func(days int) []string {
		return append(hedge(t, days, func(day int, date string) string {
			const format = `{"type":"portfolio","portfolio":%q,"trading_day":%q,"quantities":{"A":1000},"var":{"0.01":%d}}`
			return fmt.Sprintf(format+"\n"+format, "beside", date, 2500-5*day, "spanning", date, 1500)
		}), "--config", settings)
	}
	want, got := backtestOf(t, files(200)...), backtestOf(t, append(files(300), "--until", "2020-10-09")...)
	if len(want.Results) < 100 || !reflect.DeepEqual(got.Results, want.Results) {
		t.Errorf("the %d rows differ from the %d of files that end on that day", len(got.Results), len(want.Results))
	}
	if !reflect.DeepEqual(got.Verdicts, want.Verdicts) {
		t.Errorf("the verdicts are\n%+v, want\n%+v", got.Verdicts, want.Verdicts)
	}
}

func TestTheReportFitsAPhoneAndPrintsItsHeadings(t *testing.T) {
	t.Parallel()
	page := openTab(t, "file://"+packOf(t, annotatedDesk(t, 1e7)).path)
	got := page.evaluate(`[
		document.documentElement.scrollWidth <= innerWidth,
		[...document.querySelectorAll('#standings td, .counts td, .exceptions td')]
			.every(cell => cell.getBoundingClientRect().right <= innerWidth),
		[...document.querySelectorAll('.timeline text:not(.minor)')].map(label => label.getBoundingClientRect())
			.filter(box => box.height >= 10 && box.left >= 0 && box.right <= innerWidth).length ==
			document.querySelectorAll('.timeline text:not(.minor)').length,
		document.querySelectorAll('.timeline text').length > 8, document.images.length]`)
	if got != "true,true,true,true,0" {
		t.Errorf("the page fits, its cells fit, its labels can be read, it has labels, and its images: %s", got)
	}
	page.do(chromedp.EmulateViewport(1000, 700))
	got = page.evaluate(`[...document.querySelectorAll('table')].every(table =>
		table.tHead && getComputedStyle(table.tHead).display == 'table-header-group')`)
	if got != "true" {
		t.Error("a table would print with no repeated heading")
	}
}

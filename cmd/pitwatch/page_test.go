package main

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func tool(t *testing.T, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip(names[0] + " is not installed")
	return ""
}

// browse opens a page, and returns a function that evaluates JavaScript in it.
func browse(t *testing.T, url string) func(expression string) string {
	return openTab(t, url).evaluate
}

// tab is a page in a real browser, as wide as a phone.
type tab struct {
	t  *testing.T
	do func(...chromedp.Action[chromedp.Void])
	// evaluate returns the value of some JavaScript.
	evaluate func(expression string) string
}

func openTab(t *testing.T, url string) *tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(tool(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-component-update", true),
		chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	testbed.Check(t, chromedp.Do(ctx, chromedp.EmulateViewport(375, 700), chromedp.Navigate(url)))
	return &tab{
		t: t, do: func(steps ...chromedp.Action[chromedp.Void]) { testbed.Check(t, chromedp.Do(ctx, steps...)) },
		evaluate: func(expression string) string {
			return testbed.Must(chromedp.Run(ctx, chromedp.Evaluate[string]("String("+expression+")")))
		},
	}
}

func (b *tab) text(selector string) string {
	return b.evaluate(fmt.Sprintf("document.querySelector(%q)?.innerText ?? ''", selector))
}

func (b *tab) shows(selector, text string) {
	b.t.Helper()
	testbed.Eventually(b.t, text+" in "+selector, func() bool { return strings.Contains(b.text(selector), text) })
}

// mouse sends an event to a point some way across an element.
func (b *tab) mouse(
	selector string,
	across float64,
	event func(x, y float64, options ...chromedp.MouseOption) chromedp.Action[chromedp.Void],
) {
	var x, y float64
	testbed.Must(fmt.Sscanf(b.evaluate(fmt.Sprintf(`(node => {
		node.scrollIntoView({block: 'center'});
		const box = node.getClientRects()[0];
		return [box.left + %v * box.width, box.top + box.height / 2];
	})(document.querySelector(%q))`, across, selector)), "%g,%g", &x, &y))
	b.do(event(x, y))
}

// tabTo presses Tab until an element has the focus.
func (b *tab) tabTo(selector string) {
	b.t.Helper()
	testbed.Eventually(b.t, "the focus on "+selector, func() bool {
		b.do(chromedp.KeyEvent(kb.Tab))
		return b.evaluate(fmt.Sprintf("document.activeElement.matches(%q)", selector)) == "true"
	})
}

// isClean checks for markup that was obeyed, overflow, foreign resources and holes.
func (b *tab) isClean() {
	b.t.Helper()
	if got := b.evaluate(`[document.querySelectorAll('img, b').length, document.documentElement.scrollWidth,
		performance.getEntriesByType('resource').every(r => r.name.startsWith(location.origin)),
		/NaN|undefined|null/.test(document.body.innerHTML)]`); got != "0,375,true,false" {
		b.t.Errorf("markup, width, own resources and holes are %s", got)
	}
}

const markup = "=<img src=x onerror=alert(1)>"

func marked(t *testing.T) (settings string, rows []string) {
	for _, row := range market(t, "11") {
		rows = append(rows, strings.Replace(row, "GBPUSD", markup, 1))
	}
	return strings.Replace(quick, "GBPUSD", markup, 1), rows
}

func TestPageShowsAnAlertAsItComes(t *testing.T) {
	t.Parallel()
	settings, rows := marked(t)
	s := newSite(t, "", settings)
	d := s.run().ready()
	page := openTab(t, "http://"+s.http)
	page.shows("#verdict", "No quotes yet")
	page.mouse("#groups a", 0.5, chromedp.MouseClickXY)
	from := 0
	for _, stage := range [][2]string{
		{"2024-01-08", "No quotes yet"},
		{"2024-01-09", "Warming: group fx"},
		{"2024-01-11", "Sound: group fx"},
		{"2024-01-17T15", markup},
	} {
		to := slices.IndexFunc(rows, func(r string) bool { return r >= stage[0] })
		if to > from {
			s.feed(csvFile(t, rows[from:to])).exit(0)
		}
		page.shows("#verdict", stage[1])
		from = to
	}
	d.hasRead(from).stop()
	page.shows("#verdict", "does not answer")
	s.run().ready()
	page.shows("#verdict", "At fault: group fx")
	page.tabTo(`#verdict a[href^='#/alert']`)
	page.do(chromedp.KeyEvent(kb.Enter))
	page.shows("#verdict .advice", "What to do")
	page.shows("#timeline", "99% VaR on either side")
	page.mouse("#detectors summary", 0.2, chromedp.MouseClickXY)
	page.shows("#evidence", "Today's volatility")
	page.isClean()
}

func TestAnOldAlertLeadsToItsEvidenceAfterARestart(t *testing.T) {
	t.Parallel()
	const name = "<!channel> & <b>"
	s := newSite(t, "", "[[portfolio]]\nname = '"+name+"'")
	d := s.run().ready()
	// Each eighth day is a breach, so the first is long gone from the status.
	var figures strings.Builder
	day := time.Date(2024, 1, 8, 0, 0, 0, 0, time.UTC)
	for i := range 250 {
		pnl := 100 + i
		if i%8 == 7 {
			pnl = -1000 - i
		}
		fmt.Fprintf(&figures, `{"type":"portfolio","portfolio":%q,"trading_day":%q,"var":{"0.01":1000},"pnl":%d}`+"\n",
			name, day.AddDate(0, 0, i/5*7+i%5).Format(time.DateOnly), pnl)
	}
	s.feed(testbed.File(t, "desk.jsonl", figures.String())).exit(0)
	d.await("the last day", func() bool { return d.status().Groups[0].Portfolios[0].TradingDay == "2024-12-20" }).stop()
	s.run().ready()

	page := openTab(t, "http://"+s.http)
	const oldest, breach = "#alerts tbody tr:last-child a", "2024-01-17: actual P&L -1,007, the desk's 99% VaR 1,000"
	arrives := func() {
		t.Helper()
		page.shows("#verdict", "Portfolio "+name+"'s 99% VaR of 1,000 for 2024-01-17 has been passed by a loss of 1,007")
		page.shows("#verdict .advice", "Report the exception")
		page.shows("#timeline", "began")
		page.isClean()
	}
	page.shows("#verdict", "At fault: portfolio "+name)
	page.shows("#alerts", "Show all")
	page.isClean()
	page.click("#all-alerts")
	page.shows("#alerts", "for 2024-01-17")
	page.mouse(oldest, 0.5, chromedp.MouseClickXY)
	arrives()
	page.mouse("#timeline circle", 0.5, func(x, y float64, _ ...chromedp.MouseOption) chromedp.Action[chromedp.Void] {
		return chromedp.MouseEvent("mouseMoved", x, y)
	})
	page.shows("#timeline output", breach)
	page.do(chromedp.Reload())
	arrives()

	page.tabTo("#back a")
	page.do(chromedp.KeyEvent(kb.Enter))
	page.shows("#verdict", "At fault")
	page.tabTo("#portfolios a")
	page.do(chromedp.KeyEvent(kb.Enter))
	page.shows("#figures", "31 in 250")
	if got := page.evaluate("document.querySelectorAll('#timeline circle').length"); got != "31" {
		t.Errorf("the year's chart marks %s exceptions", got)
	}
	page.tabTo("#all-alerts")
	page.do(chromedp.KeyEvent(kb.Enter))
	page.shows("#alerts", "for 2024-01-17")
	page.tabTo(oldest)
	page.do(chromedp.KeyEvent(kb.Enter))
	arrives()
	page.tabTo("#timeline")
	page.do(chromedp.KeyEvent(kb.Home + strings.Repeat(kb.ArrowRight, 7)))
	page.shows("#timeline output", breach)
}

func TestReportKeepsNamesAsText(t *testing.T) {
	t.Parallel()
	settings, rows := marked(t)
	report, table := filepath.Join(t.TempDir(), "report.html"), filepath.Join(t.TempDir(), "rows.csv")
	output(t, "backtest", "--config", testbed.File(t, "c.toml", settings), "--html", report, "--csv", table, csvFile(t, rows))
	if text := string(testbed.Must(os.ReadFile(table))); strings.Contains(text, ",=") || !strings.Contains(text, ",'"+markup) {
		t.Error("a spreadsheet would take a symbol for a formula")
	}
	got := browse(t, "file://"+report)(fmt.Sprintf(`[document.images.length, document.querySelectorAll('svg').length > 10,
		document.body.innerText.includes(%q),
		performance.getEntriesByType('resource').length, document.body.innerHTML.includes('NaN')]`, markup))
	if got != "0,true,true,0,false" {
		t.Errorf("images, plots, the name, resources and NaNs are %s", got)
	}
}

var sampleValue = regexp.MustCompile(`(?m) \S+$`)

func TestMetricsExistFromTheStartAndStuckClientsDelayNothing(t *testing.T) {
	t.Parallel()
	settings, rows := marked(t)
	s := newSite(t, "", settings)
	d := s.run().ready()
	series := func(body []byte) []string {
		return matching(strings.Split(sampleValue.ReplaceAllString(string(body), ""), "\n"), "pitwatch_")
	}
	_, before := d.get("/metrics")
	for _, request := range []string{"GET /sta", strings.Repeat("GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n", 1000)} {
		stuck := testbed.Must(net.Dial("tcp", s.http))
		t.Cleanup(func() { _ = stuck.Close() })
		testbed.Must(stuck.Write([]byte(request)))
	}
	cut := slices.IndexFunc(rows, func(r string) bool { return r >= "2024-01-17T15" })
	rows = append(rows[:cut], "2024-01-17T15:00:00Z,STRANGER,1,1\n")
	s.feed(csvFile(t, rows)).exit(0)
	_, after := d.hasRead(len(rows)).get("/metrics")
	same(t, series(after), series(before))
	for _, want := range []string{
		fmt.Sprintf("pitwatch_quotes_total %d\n", len(rows)),
		`{reason="unknown_symbol"} 1`,
		`{group="fx",kind="surge",model="daily",severity="critical"} 1`,
	} {
		if !bytes.Contains(after, []byte(want)) {
			t.Errorf("the metrics lack %s", want)
		}
	}
	response, err := http.Post("http://"+s.http+"/status", "", nil)
	testbed.Check(t, err)
	_ = response.Body.Close()
	if response.StatusCode != http.StatusMethodNotAllowed {
		t.Errorf("a POST gives %s", response.Status)
	}
	for _, args := range [][]string{
		{"check", "metrics"},
		{"check", "rules", "../../packaging/rules.yml"},
		{"test", "rules", "../../packaging/rules_test.yml"},
	} {
		promtool := exec.Command(tool(t, "promtool"), args...)
		promtool.Stdin = bytes.NewReader(after)
		if said, err := promtool.CombinedOutput(); err != nil {
			t.Errorf("promtool %v: %v\n%s", args, err, said)
		}
	}
}

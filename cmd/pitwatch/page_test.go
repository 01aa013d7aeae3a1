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
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(tool(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.DisableGPU, chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-component-update", true), chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	testbed.Check(t, chromedp.Do(ctx, chromedp.EmulateViewport(375, 700), chromedp.Navigate(url)))
	return func(expression string) string {
		return testbed.Must(chromedp.Run(ctx, chromedp.Evaluate[string]("String("+expression+")")))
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
	page := browse(t, "http://"+s.http)
	shows := func(id, text string) {
		t.Helper()
		d.await(text, func() bool { return strings.Contains(page("document.getElementById('"+id+"').innerText"), text) })
	}
	from := 0
	for _, stage := range [][2]string{{"2024-01-08", "No quotes yet"}, {"2024-01-09", "Warming up"}, {"2024-01-11", "No alert stands"}, {"2024-01-17T15", markup}} {
		to := slices.IndexFunc(rows, func(r string) bool { return r >= stage[0] })
		if to > from {
			s.feed(csvFile(t, rows[from:to])).exit(0)
		}
		shows("verdict", stage[1])
		from = to
	}
	shows("evidence", "Today's volatility")
	if got := page(`[document.images.length, document.querySelectorAll('svg').length > 4, document.documentElement.scrollWidth,
		performance.getEntriesByType('resource').every(r => r.name.startsWith(location.origin)), document.body.innerHTML.includes('NaN')]`); got != "0,true,375,true,false" {
		t.Errorf("images, plots, width, own resources and NaNs are %s", got)
	}
	d.stop()
	testbed.Eventually(t, "the page to miss the daemon", func() bool { return strings.Contains(page("document.title"), "does not answer") })
}

func TestReportKeepsNamesAsText(t *testing.T) {
	t.Parallel()
	settings, rows := marked(t)
	report, table := filepath.Join(t.TempDir(), "report.html"), filepath.Join(t.TempDir(), "rows.csv")
	output(t, "backtest", "--config", testbed.File(t, "c.toml", settings), "--html", report, "--csv", table, csvFile(t, rows))
	if text := string(testbed.Must(os.ReadFile(table))); strings.Contains(text, ",=") || !strings.Contains(text, ",'"+markup) {
		t.Error("a spreadsheet would take a symbol for a formula")
	}
	if got := browse(t, "file://"+report)(fmt.Sprintf(`[document.images.length, document.querySelectorAll('svg').length > 10, document.body.innerText.includes(%q),
		performance.getEntriesByType('resource').length, document.body.innerHTML.includes('NaN')]`, markup)); got != "0,true,true,0,false" {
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
	rows = append(rows[:slices.IndexFunc(rows, func(r string) bool { return r >= "2024-01-17T15" })], "2024-01-17T15:00:00Z,STRANGER,1,1\n")
	s.feed(csvFile(t, rows)).exit(0)
	_, after := d.hasRead(len(rows)).get("/metrics")
	same(t, series(after), series(before))
	for _, want := range []string{fmt.Sprintf("pitwatch_quotes_total %d\n", len(rows)), `{reason="unknown_symbol"} 1`, `{group="fx",kind="surge",model="daily",severity="critical"} 1`} {
		if !bytes.Contains(after, []byte(want)) {
			t.Errorf("the metrics lack %s", want)
		}
	}
	response, err := http.Post("http://"+s.http+"/status", "", nil)
	testbed.Check(t, err)
	if _ = response.Body.Close(); response.StatusCode != http.StatusMethodNotAllowed {
		t.Errorf("a POST gives %s", response.Status)
	}
	for _, args := range [][]string{{"check", "metrics"}, {"check", "rules", "../../packaging/rules.yml"}, {"test", "rules", "../../packaging/rules_test.yml"}} {
		promtool := exec.Command(tool(t, "promtool"), args...)
		promtool.Stdin = bytes.NewReader(after)
		if said, err := promtool.CombinedOutput(); err != nil {
			t.Errorf("promtool %v: %v\n%s", args, err, said)
		}
	}
}

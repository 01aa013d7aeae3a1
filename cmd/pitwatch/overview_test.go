package main

import (
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// A VaR that is five times too wide must lose to the true one, in both outputs.
func TestSummaryAndReportOpenWithOneTable(t *testing.T) {
	t.Parallel()
	const settings = `[bars]
interval = "1d"
[[group]]
name = "fx"
symbols = ["EURUSD"]
model = [
  {name = "wide", kind = "constant", distribution = "normal", mean = "zero", calibrate = false, params.EURUSD = {omega = 9e-4}},
  {name = "true", kind = "constant", distribution = "normal", mean = "zero", calibrate = false, params.EURUSD = {omega = 3.6e-5}},
]`
	csv := output(t, "simulate", "--steady", "--symbols", "EURUSD", "--days", "700", "--every", "30m")
	quotes := testbed.File(t, "quotes.csv", csv)
	report := filepath.Join(t.TempDir(), "report.html")
	lines := strings.Split(output(t, "backtest", "--config", testbed.File(t, "c.toml", settings), "--html", report, quotes), "\n")
	for i, want := range []string{
		`verdict .* which is best$`,
		`^fx/wide +wrong shape.* days +0 .* behind, beyond chance`,
		`^fx/true .* best, beyond chance$`,
	} {
		if !regexp.MustCompile(want).MatchString(lines[i]) {
			t.Errorf("line %d is %q", i+1, lines[i])
		}
	}
	table := regexp.MustCompile(`(?s)<table.*?</table>`).FindString(string(testbed.Must(os.ReadFile(report))))
	shown := html.UnescapeString(regexp.MustCompile(`<.*?>`).ReplaceAllString(table, " "))
	same(t, strings.Fields(shown), strings.Fields(strings.Join(lines[:3], " ")))
}

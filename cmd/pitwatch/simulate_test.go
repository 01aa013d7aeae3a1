package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// simulatedFirm returns the names of the files that simulate --firm writes.
func simulatedFirm(t *testing.T, flags ...string) (settings, quotes, desks string) {
	command := []string{"simulate", "--firm", filepath.Join(t.TempDir(), "new")}
	names := strings.Split(output(t, append(command, flags...)...), "\n")
	return names[0], names[1], names[2]
}

func TestASimulatedFirmsVaRsFitThePnLOfItsHoldings(t *testing.T) {
	t.Parallel()
	settings, quotes, desks := simulatedFirm(t, "--steady", "--days", "360", "--every", "4m")
	start(t, "simulate", "--firm", filepath.Dir(settings)).exit(2).logs("firm.toml exists")
	type tally struct{ days, breaches, traded, largestLoss float64 }
	tallies := map[string]*tally{"firm": {}, "equity": {}, "straddle": {}, "forex": {}}
	for line := range strings.Lines(output(t, "replay", "--config", settings, "--emit", "portfolio", quotes, desks)) {
		var r struct {
			Portfolio string
			Closed    bool
			Positions float64 `json:"positions_pnl"`
			Traded    float64 `json:"traded_pnl"`
			VaR       map[string]float64
			Unpriced  []string
		}
		testbed.Check(t, json.Unmarshal([]byte(line), &r))
		if !r.Closed || r.VaR == nil {
			continue
		}
		if r.Unpriced != nil {
			t.Error(line)
		}
		sum := tallies[r.Portfolio]
		sum.days++
		sum.largestLoss = math.Max(sum.largestLoss, -r.Positions/r.VaR["0.01"])
		if -r.Positions > r.VaR["0.01"] {
			sum.breaches++
		}
		if r.Traded != r.Positions {
			sum.traded++
		}
	}
	for name, sum := range tallies {
		trades := name == "forex" || name == "firm"
		if sum.days < 240 || sum.breaches > 8 || sum.largestLoss < 0.8 || (sum.traded > 150) != trades {
			t.Errorf("%s has %+v", name, *sum)
		}
	}
}

func TestStatusTheMetricsAndThePageSayWhatAFirmLeavesOut(t *testing.T) {
	t.Parallel()
	settings, quotes, desks := simulatedFirm(t, "--steady", "--start", "2024-01-03", "--days", "9", "--every", "1m")
	lines := func(name string) []string {
		return slices.Collect(strings.Lines(string(testbed.Must(os.ReadFile(name)))))
	}
	// On the last day London has stopped and AHORN has no quote. The options desk has never sent anything.
	rows := slices.DeleteFunc(lines(quotes)[1:], func(row string) bool {
		lost := strings.Contains(row, "ALDER") || strings.Contains(row, "BIRCH") || strings.Contains(row, "AHORN")
		return row >= "2024-01-11T16" || (row >= "2024-01-11" && lost)
	})
	messages := slices.DeleteFunc(lines(desks), func(line string) bool {
		return strings.Contains(line, `"straddle"`) || strings.Contains(line, "2024-01-12")
	})
	s := newSite(t, "", strings.Join(lines(settings), ""))
	d := s.run().ready()
	s.feed(csvFile(t, rows), testbed.File(t, "desks.jsonl", strings.Join(messages, ""))).exit(0)
	d.hasRead(len(rows))

	said := output(t, "status", "--http", s.http)
	unseen := []string{"no price for AHORN (", "stale prices from london (", "% of the gross value)", "no holdings from straddle"}
	for _, want := range append(unseen, "other portfolios", "opening holdings' P&L", "part of firm") {
		if !strings.Contains(said, want) {
			t.Errorf("status lacks %q:\n%s", want, said)
		}
	}
	_, metrics := d.get("/metrics")
	for _, want := range []string{
		`quotes_dropped_total{reason="refused"} 0`,
		`portfolio_info{currency="GBP",group="fx",parent="firm",portfolio="forex"} 1`,
		`portfolio_silent_children{group="",portfolio="firm"} 1`,
		`portfolio_stale_groups{group="",portfolio="equity"} 1`,
		`portfolio_stale_ratio{group="",portfolio="equity"} 0.2`,
		`portfolio_unpriced_ratio{group="",portfolio="equity"} 0.1`,
		`portfolio_unpriced_ratio{group="fx",portfolio="forex"} 0` + "\n",
	} {
		if !bytes.Contains(metrics, []byte(want)) {
			t.Errorf("the metrics lack %s", want)
		}
	}

	page := openTab(t, "http://"+s.http+"/#/portfolio/fx/forex")
	page.shows("#figures", "Opening holdings' P&L")
	page.mouse("#figures a", 0.5, chromedp.MouseClickXY)
	page.shows("#verdict", "Blind: portfolio firm")
	for _, want := range unseen {
		page.shows("#figures", want[1:]) // it begins with a capital there
	}
	page.shows("#portfolios", "equity")
	page.isClean()
}

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

const (
	loneDesk    = "[[portfolio]]\nname = 'FX Options *'\n"
	groupedDesk = quick + "[[portfolio]]\nname = 'fx.desk'\ngroup = 'fx'\ncurrency = 'USD'\n"
)

// unrulyDesks returns quotes and two desks' figures in the order of their arrival.
// Some days' figures come three days late, and some P&Ls are corrected to a large loss.
func unrulyDesks(t *testing.T) (lines []string) {
	simulate := func(flags ...string) []string {
		command := []string{"simulate", "--json", "--days", "45", "--every", "5m", "--break", "var=0.4@2024-01-25"}
		return slices.Collect(strings.Lines(output(t, append(command, flags...)...)))
	}
	type stamps struct {
		Time time.Time
		Day  timeFlag `json:"trading_day"`
	}
	due := map[time.Time][]string{}
	for _, name := range []string{"fx.desk", "FX Options *"} {
		for i, line := range simulate("--desk", name) {
			day := decode[stamps](line).Day.Time
			at := day.AddDate(0, 0, i%2)
			if i%7 == 3 {
				at = at.AddDate(0, 0, 3)
			}
			due[at] = append(due[at], line)
			if i%12 == 5 {
				at = at.AddDate(0, 0, 4)
				due[at] = append(due[at], fmt.Sprintf(`{"type":"portfolio","portfolio":%q,"trading_day":%q,"pnl":-900000}`+"\n",
					name, day.Format(time.DateOnly)))
			}
		}
	}
	day := time.Date(2024, 1, 8, 0, 0, 0, 0, time.UTC)
	for _, quote := range simulate() {
		for ; decode[stamps](quote).Time.After(day); day = day.AddDate(0, 0, 1) {
			lines = append(lines, due[day]...)
		}
		lines = append(lines, quote)
	}
	return lines
}

func TestLateAndCorrectedFiguresGiveReplaysRecordsThroughKills(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", groupedDesk+loneDesk)
	file := testbed.File(t, "input.jsonl", strings.Join(unrulyDesks(t), ""))
	d := s.run("--snapshot-every", "100ms").ready()
	feed := s.feed(file, "--speed", "600000")
	for range 5 {
		d.await("quotes to flow", func() bool { return d.status().Quotes > 2500 || feed.ended() }).kill()
		d = s.run("--snapshot-every", "100ms").ready()
	}
	feed.exit(0)
	js, replayed := testbed.Connect(t, s.url), s.replay(file)
	for group, field := range map[string]string{"fx": `"group":"fx"`, config.Ungrouped: `"group":""`} {
		want := matching(replayed, field)
		for _, text := range []string{`"corrected":true`, `"kind":"var_breach"`, `"kind":"var_understated"`} {
			if len(matching(want, text)) == 0 {
				t.Errorf("no record of %s has %s", group, text)
			}
		}
		same(t, stored(t, js, group, len(want)), want)
	}
}

func TestPortfoliosAloneNeedNoQuotes(t *testing.T) {
	t.Parallel()
	settings := output(t, "check", "--config", testbed.File(t, "c.toml", loneDesk+"[[portfolio]]\nname = '"+markup+"'"))
	if !strings.Contains(settings, "pitwatch.in.FX%20Options%20%2A\n") {
		t.Errorf("check gives no subject:\n%s", settings)
	}
	s := newSite(t, "", settings)
	d := s.run().ready()
	_, before := d.get("/metrics")
	js := testbed.Connect(t, s.url)
	subscription := testbed.Must(js.Conn().SubscribeSync("pitwatch.alerts." + config.Token(markup) + ".*.var_understated"))
	testbed.Check(t, js.Conn().Flush())
	csv := output(t, "simulate", "--desk", markup, "--days", "90", "--every", "30m", "--break", "var=0.2@2024-03-01")
	s.feed(testbed.File(t, "desk.csv", csv)).exit(0)
	testbed.Must(subscription.NextMsg(time.Minute))
	d.await("the last day", func() bool {
		return d.status().Groups[0].Portfolios[1].TradingDay == "2024-04-05" && d.status().Lag == 0
	})

	_, after := d.get("/metrics")
	series := func(metrics []byte) []string {
		return matching(strings.Split(sampleValue.ReplaceAllString(string(metrics), ""), "\n"), "pitwatch_")
	}
	same(t, series(after), series(before))
	everything := strings.Join([]string{
		string(after),
		output(t, "status", "--http", s.http),
		output(t, "watch", "--once", "--nats", s.url),
		d.stderr.String(),
	}, "\n")
	for _, want := range []string{
		"\npitwatch_market_open 0\n",
		`pitwatch_portfolio_var{group="",portfolio="FX Options *"} NaN`,
		"portfolio " + markup + "  at fault: 2024-04-05; actual P&L ",
		markup + " var_zone: ",
	} {
		if !strings.Contains(everything, want) {
			t.Errorf("nothing says %q", want)
		}
	}
	if strings.Contains(everything, config.Ungrouped) || strings.Contains(everything, "feed_") {
		t.Errorf("there is talk of a group or a feed:\n%s", everything)
	}

	page := openTab(t, "http://"+s.http)
	page.shows("#portfolios .name a", markup)
	page.shows("#portfolios .badge", "at fault")
	page.isClean()
}

func TestExampleDeskIsJudged(t *testing.T) {
	t.Parallel()
	program := filepath.Join(t.TempDir(), "desk")
	testbed.Must(exec.Command("go", "build", "-o", program, "../../examples/desk").CombinedOutput())
	s := newSite(t, "", loneDesk)
	d := s.run("--desk-token", "desks", "--token", "operator").ready()
	got := subscribe(t, testbed.Connect(t, strings.Replace(s.url, "//", "//operator@", 1)))
	for _, figure := range []string{"-var=182000", "-pnl=-41000", "-pnl=-190000"} {
		desk := exec.Command(program, "-portfolio", "FX Options *", "-day", "2024-03-01", "-wait=0s", figure)
		desk.Env = append(os.Environ(), "NATS_URL="+s.url, "NATS_TOKEN=desks")
		testbed.Must(desk.CombinedOutput())
	}
	misspelt := exec.Command(program, "-portfolio", "FX Option", "-day", "2024-03-01", "-wait=5m", "-pnl=1")
	misspelt.Env = append(os.Environ(), "NATS_URL="+s.url, "NATS_TOKEN=desks")
	if said, err := misspelt.CombinedOutput(); err == nil || !strings.Contains(string(said), `refused: there is no portfolio`) {
		t.Errorf("a misspelt desk ends with %v: %s", err, said)
	}
	d.await("a breach", func() bool { return strings.Contains(got.String(), "var_breach") })
	records := matching(got.lines(), `"type":"portfolio"`)
	r := decode[monitor.PortfolioRecord](records[len(records)-1])
	if !r.Corrected || r.PnL != -190000 || r.VaR["0.01"] != 182000 || r.Exceptions != 1 {
		t.Errorf("the last record is %+v", r)
	}
}

func TestAnExistingStreamGetsRoomForItsPortfoliosAlerts(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", groupedDesk)
	d := s.run().ready()
	js := testbed.Connect(t, s.url)
	limit := func() jetstream.StreamConfig {
		return testbed.Must(js.Stream(t.Context(), "PITWATCH_OUT_fx")).CachedInfo().Config
	}
	for set, want := range map[int64]int64{2: 10, 50: 50, -1: -1} {
		c := limit()
		c.MaxMsgsPerSubject = set
		testbed.Must(js.UpdateStream(t.Context(), c))
		d.stop()
		d = s.run().ready()
		js = testbed.Connect(t, s.url)
		if limit().MaxMsgsPerSubject != want {
			t.Errorf("a limit of %d becomes %d, not %d", set, limit().MaxMsgsPerSubject, want)
		}
	}
}

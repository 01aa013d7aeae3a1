package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// A small firm: one desk spans the groups, and one runs beside the stocks.
const (
	stocksGroup = `
[[group]]
name = "stocks"
symbols = ["AAPL"]
currency = "USD"
[group.bars]
calendar = "nyse"
`
	firmMarkets = "[bars]\nstale_after = '3h'\n" + quick + stocksGroup
	firmBooks   = `
[[portfolio]]
name = "firm"
currency = "EUR"
[[portfolio]]
name = "equity"
parent = "firm"
group = "stocks"
currency = "USD"
[[portfolio]]
name = "macro"
parent = "firm"
currency = "EUR"
groups = ["fx", "stocks"]
`
	smallFirm = firmMarkets + firmBooks
	splitDay  = "2024-01-17"
)

// firmInput holds the lines of JSON that the small firm gets, in order of time.
type firmInput []string

// newFirmInput has quotes from 8 to 26 January 2024, and a split of AAPL on splitDay. Each
// day has holdings, a trade that gives only its time, and the firm's VaR.
func newFirmInput(t *testing.T) (lines firmInput) {
	send := func(portfolio, format string, args ...any) {
		lines = append(lines, fmt.Sprintf(`{"type":"portfolio","portfolio":%q,%s}`+"\n", portfolio, fmt.Sprintf(format, args...)))
	}
	var last time.Time
	csv := output(t, "simulate", "--days", "19", "--every", "10m", "--symbols", "EURUSD,GBPUSD,AAPL")
	for _, row := range slices.Collect(strings.Lines(csv))[1:] {
		cells := strings.Split(row, ",")
		at := testbed.Must(time.Parse(time.RFC3339, cells[0]))
		price := testbed.Must(strconv.ParseFloat(cells[2], 64))
		day, n := at.Format(time.DateOnly), at.Day()
		holiday := day == "2024-01-15"
		switch weekend := at.Weekday()%6 == 0; {
		case weekend:
		case n != last.Day():
			send("macro", `"trading_day":%q,"quantities":{"GBPUSD":%d,"AAPL":-40000}`, day, 10_000*n)
			send("firm", `"trading_day":%q,"var":{"0.01":2000}`, day)
			if n == 8 {
				send("equity", `"trading_day":%q,"quantities":{"AAPL":300000}`, day)
			}
			if day == splitDay {
				lines = append(lines, `{"type":"adjustment","symbol":"AAPL","trading_day":"`+day+`","factor":0.5}`+"\n")
			}
		case at.Hour() == 17 && last.Hour() == 16 && !holiday:
			send("equity", `"time":%q,"quantities":{"AAPL":%d}`, day+"T17:00:00Z", 20_000*n)
		}
		last = at
		if cells[1] == "AAPL" && day >= splitDay {
			price /= 2
		}
		lines = append(lines, fmt.Sprintf(`{"time":%q,"symbol":%q,"bid":%v,"ask":%[3]v}`+"\n", cells[0], cells[1], price))
	}
	return lines
}

func isQuote(line string) bool { return strings.Contains(line, `"bid"`) }

// at returns the index of the first quote at or after a time.
func (in firmInput) at(stamp string) int {
	return slices.IndexFunc(in, func(line string) bool { return isQuote(line) && line >= `{"time":"`+stamp })
}

func (in firmInput) file(t *testing.T) string {
	return testbed.File(t, "input.jsonl", strings.Join(in, ""))
}

func (in firmInput) quotes() firmInput {
	return slices.DeleteFunc(slices.Clone(in), func(line string) bool { return !isQuote(line) })
}

// lastGroups returns the records of the portfolios that run beside no group.
func lastGroups(records []string) []string { return matching(records, `"group":""`) }

func closedDays(records []string) []string { return matching(records, `"closed":true`) }

// recordsSince returns the records from the first whose time is at or after the given one.
func recordsSince(records []string, stamp string) []string {
	return records[slices.IndexFunc(records, func(line string) bool {
		return decode[monitor.Header](line).Time.Format(time.RFC3339) >= stamp
	}):]
}

// lastFirmDay is the last that the input closes.
const lastFirmDay = "2024-01-25"

// throughLastDay cuts records after the firm's close of lastFirmDay, and is nil if they lack it.
// What follows may wait for a group, or for the end of the input.
func throughLastDay(records []string) []string {
	end := slices.IndexFunc(records, func(line string) bool {
		return strings.Contains(line, `"portfolio":"firm","trading_day":"`+lastFirmDay) && strings.Contains(line, `"closed":true`)
	})
	if end < 0 {
		return nil
	}
	return records[:end+1]
}

// storedBooks waits for the firm's last day, and returns the last group's records up to it.
func storedBooks(t *testing.T, js jetstream.JetStream) (records []string) {
	t.Helper()
	testbed.Eventually(t, "the firm's last day", func() bool {
		records = throughLastDay(stored(t, js, config.Ungrouped, 1))
		return records != nil
	})
	return records
}

func (s *site) replayBooks(in firmInput) []string {
	return throughLastDay(lastGroups(s.replay(in.file(s.t))))
}

// firmPnL returns the firm's P&L on each closed day, as last corrected.
func firmPnL(records []string) map[string]float64 {
	days := map[string]float64{}
	for _, line := range closedDays(matching(records, `"portfolio":"firm"`)) {
		r := decode[monitor.PortfolioRecord](line)
		days[r.TradingDay] = float64(r.TradedPnL)
	}
	return days
}

// samePnL compares the firm's days from the given one on.
func samePnL(t *testing.T, got, want []string, from string) {
	t.Helper()
	days := firmPnL(got)
	for day, pnl := range firmPnL(want) {
		if day >= from && !(math.Abs(days[day]-pnl) < 1e-6 && pnl != 0) {
			t.Errorf("on %s the firm made %v, not %v", day, days[day], pnl)
		}
	}
}

func TestFirmIsStoredOnceByTwoDaemonsThroughABacklogAndKills(t *testing.T) {
	t.Parallel()
	url := testbed.NewBroker(t).Start(t).URL
	in := newFirmInput(t)
	sites := []*site{newSite(t, url, smallFirm), newSite(t, url, smallFirm)}
	run := func(i int) *process { return sites[i].run("--snapshot-every", "100ms") }
	run(0).ready().stop() // it has made the input stream
	cuts := []int{0, in.at("2024-01-11T15"), in.at("2024-01-18T19"), len(in)}
	sites[0].feed(in[:cuts[1]].file(t)).exit(0)

	daemons := []*process{run(0), run(1)}
	daemons[1].await("the groups to be shared", func() bool {
		first, second := len(publishing(daemons[0])), len(publishing(daemons[1]))
		return first > 0 && second > 0 && first+second == 3
	})
	keeper := slices.IndexFunc(daemons, func(d *process) bool { return slices.Contains(publishing(d), "") })
	t.Logf("the firm's daemon has %q", publishing(daemons[keeper]))
	for part := 1; part <= 2; part++ {
		before := daemons[keeper].status().Quotes
		feed := sites[0].feed(in[cuts[part]:cuts[part+1]].file(t), "--speed", fewSeconds)
		daemons[keeper].hasRead(int(before) + 300).kill()
		if part == 1 { // it comes back, and the second time the other daemon takes over
			daemons[keeper] = run(keeper).ready()
		}
		feed.exit(0)
	}

	js := testbed.Connect(t, url)
	all := sites[0].replay(in.file(t))
	want := throughLastDay(lastGroups(all))
	same(t, storedBooks(t, js), want)
	same(t, stored(t, js, "fx", 1)[:1000], matching(all, `"group":"fx"`)[:1000])
	equity := closedDays(matching(all, `"group":"stocks"`))
	same(t, closedDays(stored(t, js, "stocks", 1))[:12], equity[:12])
	if len(matching(want, "var_breach")) == 0 || len(firmPnL(want)) != 14 {
		t.Errorf("the firm has %d days, or no breach", len(firmPnL(want)))
	}
}

func TestFirmHearsOfSplitsAndChildrenInGroupsThatAnotherDaemonHolds(t *testing.T) {
	t.Parallel()
	url := testbed.NewBroker(t).Start(t).URL
	in := newFirmInput(t)
	var daemons []*process
	for range 3 {
		daemons = append(daemons, newSite(t, url, smallFirm).run().ready())
	}
	daemons[0].await("one group each", func() bool {
		return !slices.ContainsFunc(daemons, func(d *process) bool { return len(publishing(d)) != 1 })
	})
	s := newSite(t, url, smallFirm)
	s.feed(in.file(t)).exit(0)
	got := storedBooks(t, testbed.Connect(t, url))
	same(t, got, s.replayBooks(in))
	for _, line := range closedDays(matching(got, `"portfolio":"firm"`)) {
		// An unknown split would cost over 100,000.
		r := decode[monitor.PortfolioRecord](line)
		if r.SilentChildren != nil || r.Unpriced != nil || !(math.Abs(float64(r.TradedPnL)) < 30_000) {
			t.Errorf("the firm has not heard of something: %s", line)
		}
	}
}

func TestFedFirmClosesReplaysDaysInWhateverOrder(t *testing.T) {
	t.Parallel()
	settings := testbed.Data(t, "books/firm.toml")
	messages := testbed.Data(t, "books/firm.jsonl.gz")
	rows := slices.Collect(strings.Lines(string(testbed.Must(os.ReadFile(testbed.Data(t, "books/firm.csv"))))))
	rows = rows[:5000]
	if !testbed.Long() {
		rows = rows[:1000]
	}
	quotes := testbed.File(t, "firm.csv", strings.Join(rows, ""))
	for name, feeds := range map[string][][]string{
		"together":       {{quotes, messages}},
		"messages first": {{messages}, {quotes}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, testbed.NewBroker(t).Start(t).URL, string(testbed.Must(os.ReadFile(settings))))
			s.run().ready()
			for _, files := range feeds {
				s.feed(files...).exit(0)
			}
			want := lastGroups(s.replay(quotes, messages))
			const mayWait = 8 * 24 * 4 // eight portfolios' records of four days
			want = want[:len(want)-mayWait]
			same(t, stored(t, testbed.Connect(t, s.url), config.Ungrouped, len(want))[:len(want)], want)
		})
	}
}

func TestFirmsHistoryIsNotPublishedAndItsFirstLiveBarIs(t *testing.T) {
	t.Parallel()
	in := newFirmInput(t)
	for name, c := range map[string]struct{ ends, resumes, first, wholeFrom string }{
		"straight on":                  {"2024-01-18T16:10", "2024-01-18T16:10", "2024-01-18T16:30:00Z", "2024-01-18"},
		"straight on, with one shut":   {"2024-01-18T03:10", "2024-01-18T03:10", "2024-01-18T03:30:00Z", "2024-01-18"},
		"days later":                   {"2024-01-18T16:10", "2024-01-22T16:10", "2024-01-22T16:30:00Z", "2024-01-24"},
		"days later, while one sleeps": {"2024-01-18T16:10", "2024-01-22T03:10", "2024-01-22T03:30:00Z", "2024-01-24"},
	} {
		for state, before := range map[string]string{"no state": "", "only new sources": firmMarkets + loneDesk} {
			t.Run(name+"/"+state, func(t *testing.T) {
				t.Parallel()
				s := newSite(t, "", cmp.Or(before, smallFirm))
				d := s.run("--history", in[:in.at(c.ends)].file(t)).ready()
				if before != "" {
					s.reload(d, smallFirm+loneDesk).logs("is reloaded")
				}
				d.kill()
				s.run().ready()
				s.feed(in[in.at(c.resumes):].file(t)).exit(0)
				got := storedBooks(t, testbed.Connect(t, s.url))
				got = matching(got, `"type":"portfolio"`)
				first := decode[monitor.PortfolioRecord](got[0])
				if first.Time.Format(time.RFC3339) != c.first || first.SilentChildren != nil || first.Days < 7 {
					t.Errorf("the first record is %s", got[0])
				}
				for _, line := range got {
					if decode[monitor.PortfolioRecord](line).TradingDay < first.TradingDay {
						t.Errorf("the past is published: %s", line)
					}
				}
				samePnL(t, got, s.replayBooks(in), c.wholeFrom)
			})
		}
	}
}

func TestLiveFirmGoesOnFromAnOldHistory(t *testing.T) {
	t.Parallel()
	began := time.Now().Truncate(time.Second) // the first live quote may close the bar that ended just before it
	history := "time,A,B,C\n"
	for i := range 60 {
		at := began.AddDate(0, 0, -2).Add(time.Duration(i) * time.Second)
		history += fmt.Sprintf("%s,1,2,%v\n", at.UTC().Format(time.RFC3339), 3+float64(i%2)/1000)
	}
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, chaosSettings)
	s.run("--history", testbed.File(t, "history.csv", history)).ready()
	js := testbed.Connect(t, s.url)
	startLiveFeed(t, js.Conn(), 1)
	records := stored(t, js, config.Ungrouped, 6)
	for _, line := range records {
		if decode[monitor.Header](line).Time.Before(began) {
			t.Errorf("the past is published: %s", line)
		}
	}
	bar := decode[monitor.Header](matching(stored(t, js, "shares", 1), `"type":"bar"`)[0])
	if decode[monitor.Header](records[0]).Time.After(bar.Time) {
		t.Errorf("the first live bar is at %v, and the first record is %s", bar.Time, records[0])
	}
}

func TestReloadsChangeAFirmAndKeepItsDays(t *testing.T) {
	t.Parallel()
	const (
		doubled = "[[instrument]]\nsymbol = 'AAPL'\nmultiplier = 2\n"
		another = "[[portfolio]]\nname = 'new'\ngroups = ['stocks', 'cable']\n"
	)
	in := newFirmInput(t)
	cut := in.at("2024-01-18T16:10")
	for name, c := range map[string]struct{ before, after, from string }{
		"a first firm":       {firmMarkets, smallFirm, "2024-01-08"}, // it reads the stored input
		"a group and a book": {smallFirm, smallFirm + secondGroup + another, "2024-01-08"},
		"an instrument":      {smallFirm, smallFirm + doubled, "2024-01-18"},
		"a symbol":           {smallFirm, strings.Replace(smallFirm, `"AAPL"`, `"MSFT", "AAPL"`, 1), "2024-01-19"},
		"a group of a book": {
			smallFirm, strings.Replace(smallFirm, `"stocks"]`, `"stocks", "cable"]`, 1) + secondGroup, "2024-01-08",
		},
		"a bar's length": {smallFirm, strings.Replace(smallFirm, `"nyse"`, "'nyse'\ninterval = '10m'", 1), "2024-01-22"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "", c.before)
			d := s.run().ready()
			s.feed(in[:cut].file(t)).exit(0)
			s.reload(d.hasRead(len(in[:cut].quotes())), c.after).logs("is reloaded").kill()
			d = s.run().ready()
			s.feed(in[cut:].file(t)).exit(0)
			got := storedBooks(t, testbed.Connect(t, s.url))
			samePnL(t, got, s.replayBooks(in), c.from)
			days := closedDays(matching(got, `"portfolio":"firm"`))
			if len(days) != 14 || decode[monitor.PortfolioRecord](days[13]).Days != 14 {
				t.Errorf("the firm's days are\n%s", strings.Join(days, ""))
			}
			if strings.Contains(d.stderr.String(), "the settings have changed") {
				t.Error("the snapshots do not give the settings back")
			}
		})
	}
}

func TestPortfolioThatGainsAGroupKeepsItsHoldingsAndDays(t *testing.T) {
	t.Parallel()
	s, in := newSite(t, "", smallFirm), newFirmInput(t)
	cut := in.at("2024-01-18T16:10")
	d := s.run().ready()
	s.feed(in[:cut].file(t)).exit(0)
	moved := strings.Replace(smallFirm, `group = "stocks"`, `groups = ["stocks", "fx"]`, 1)
	s.reload(d.hasRead(len(in[:cut].quotes())), moved).logs("goes on from its ledger").kill()
	s.run().ready()
	s.feed(in[cut:].file(t)).exit(0)
	samePnL(t, storedBooks(t, testbed.Connect(t, s.url)), s.replayBooks(in), "2024-01-19")
}

func TestFirmNeedsNoJetStream(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Options.JetStream = false
	s := newSite(t, b.Start(t).URL, smallFirm)
	in := newFirmInput(t)
	d := s.run().ready()
	got := subscribe(t, testbed.Connect(t, s.url))
	books := func() []string { return throughLastDay(lastGroups(got.lines())) }
	const stop = "2024-01-18T16:10"
	cut := in.at(stop)
	s.feed(in[:cut].file(t)).exit(0)
	d.hasRead(len(in[:cut].quotes())).stop()
	d = s.run().ready()
	s.feed(in[cut:].file(t)).exit(0)
	d.await("the firm's last day", func() bool { return books() != nil })

	want := s.replayBooks(in)
	unbroken := len(want) - len(recordsSince(want, "2024-01-18T16"))
	same(t, books()[:unbroken], want[:unbroken])
	samePnL(t, books(), want, "2024-01-19")
}

func TestLiveFirmGoesOnWithoutAGroupAndNamesItUnlessItIsShut(t *testing.T) {
	t.Parallel()
	// This market trades only on a day that is neither today nor next to it.
	farDay := time.Now().UTC().AddDate(0, 0, 3).Format("Mon")
	shut := fmt.Sprintf("[group.bars.calendar]\nzone = 'UTC'\nopen = '09:00'\nclose = '10:00'\nweekdays = [%q]\n", farDay)
	const others = `
[[group]]
name = "dead"
symbols = ["D"]
[[portfolio]]
name = "wide"
groups = ["fx", "shares", "dead", "shut"]
calendar = "24x7"
weights = {A = 100, C = 100, D = 100}
[[group]]
name = "shut"
symbols = ["E"]
`
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, chaosSettings+others+shut)
	d := s.run().ready()
	js := testbed.Connect(t, s.url)
	feed := startLiveFeed(t, js.Conn(), 1)
	names := func(stale ...string) {
		now := time.Now()
		d.await(fmt.Sprint("a record that names ", stale), func() bool {
			r, ok := lastStored[monitor.PortfolioRecord](t, js, config.Ungrouped, "portfolios.wide")
			return ok && r.Time.After(now) && slices.Equal(r.StaleGroups, stale) && slices.Equal(r.Unpriced, []string{"D"})
		})
	}
	names("dead")
	feed.change(func(f *liveFeed) { f.stopped = 2 })
	names("fx", "dead")
	feed.change(func(f *liveFeed) { f.stopped = 0 })
	names("dead")

	// With every feed silent, only a clock mark can close the last bar.
	feed.change(func(f *liveFeed) { f.stopped = 3 })
	d.await("the last bar", func() bool {
		bar, _ := lastStored[monitor.BarRecord](t, js, "shares", "bars.shares")
		r, _ := lastStored[monitor.PortfolioRecord](t, js, config.Ungrouped, "portfolios.firm")
		return time.Since(bar.Time) > 4*time.Second && !r.Time.Before(bar.Time)
	})
}

func TestFirmNeedsOneMoreStreamAndAReleasedPortfolioNone(t *testing.T) {
	t.Parallel()
	in := newFirmInput(t)
	t.Run("released", func(t *testing.T) {
		t.Parallel()
		s := leastSite(t, groupedDesk, 6)
		s.works(testbed.Connect(t, s.url))
	})
	t.Run("firm", func(t *testing.T) {
		t.Parallel()
		s := leastSite(t, smallFirm, 10, "stocks", config.Ungrouped)
		d := s.run().ready()
		s.feed(in.file(t)).exit(0)
		same(t, storedBooks(t, testbed.Connect(t, s.url)), s.replayBooks(in))
		if log := d.stderr.String(); strings.Contains(log, "Violation") || strings.Contains(log, "republish") {
			t.Errorf("the daemon lacks something:\n%s", log)
		}
	})
}

// leastSite has a broker with room for so many streams, and the manual's permissions for fx and the other groups.
func leastSite(t *testing.T, settings string, streams int, groups ...string) *site {
	permissions := documentedPermissions()
	ofFX := regexp.MustCompile(`.*OUT_fx.*`).FindString(permissions)
	for _, group := range groups {
		permissions = strings.Replace(permissions, ofFX, strings.ReplaceAll(ofFX, "_fx", "_"+group)+",\n"+ofFX, 1)
	}
	b := testbed.NewBroker(t)
	b.Config = fmt.Sprintf(`no_auth_user: desk
accounts { A { jetstream {max_streams: %d}, users: [{user: desk, password: p}, {user: pitwatch, password: p
%s}] } }`, streams, permissions)
	s := newSite(t, b.Start(t).URL, settings)
	s.broker = append(s.broker, "--user", "pitwatch", "--password", "p", "--inbox-prefix", "_INBOX_pitwatch")
	return s
}

func TestBacktestJudgesAParentAndRefusesItReturns(t *testing.T) {
	t.Parallel()
	settings := testbed.File(t, "firm.toml", smallFirm)
	input := newFirmInput(t).file(t)
	exceptions := 0
	for _, pnl := range firmPnL(strings.Split(output(t, "replay", "--config", settings, "--emit", "portfolio", input), "\n")) {
		if pnl < -2000 {
			exceptions++
		}
	}
	want := regexp.MustCompile(fmt.Sprintf(`desk firm .* 1%% +14 days +%d `, exceptions))
	if summary := output(t, "backtest", "--config", settings, input); exceptions == 0 || !want.MatchString(summary) {
		t.Errorf("the firm has %d exceptions, and the backtest says\n%s", exceptions, summary)
	}
	const rows = "time,EURUSD,AAPL\n2024-01-08T15:00:00Z,0.001,-0.002\n2024-01-08T15:30:00Z,0.002,0\n"
	returns := testbed.File(t, "returns.csv", rows)
	start(t, "backtest", "--config", settings, "--returns", returns).exit(1).logs(`--returns cannot value portfolio`)
}

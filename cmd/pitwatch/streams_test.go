package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

// withSubjects gives each of the named groups a stream of its own.
func withSubjects(settings string, groups ...string) string {
	for _, group := range groups {
		name := fmt.Sprintf("name = %q\n", group)
		settings = strings.Replace(settings, name, name+fmt.Sprintf("subjects = ['ticks.%s.>']\n", group), 1)
	}
	return settings
}

// storedDays waits for a portfolio's record of a day, and returns those of its days up to that one, as last corrected.
func storedDays(t *testing.T, js jetstream.JetStream, group, portfolio, last string) (days []string) {
	t.Helper()
	testbed.Eventually(t, "the last day of "+portfolio, func() bool {
		days = ledgerDays(stored(t, js, group, 1), portfolio, last)
		return len(days) > 0 && decode[monitor.LedgerRecord](days[len(days)-1]).TradingDay == last
	})
	return days
}

func ledgerDays(records []string, portfolio, last string) (days []string) {
	for _, line := range matching(records, `"type":"ledger"`) {
		r := decode[monitor.LedgerRecord](line)
		if r.Portfolio != portfolio || r.TradingDay > last {
			continue
		}
		i := slices.IndexFunc(days, func(day string) bool { return decode[monitor.LedgerRecord](day).TradingDay == r.TradingDay })
		if i < 0 {
			days = append(days, line)
		} else {
			days[i] = line
		}
	}
	return days
}

// sameGroup compares a group's records with those of a replay, whose end closes one more bar.
func sameGroup(t *testing.T, js jetstream.JetStream, group string, replayed []string) {
	t.Helper()
	want := matching(replayed, fmt.Sprintf(`"group":%q`, group))
	want = want[:len(want)-len(recordsSince(want, lastFirmDay))]
	same(t, stored(t, js, group, len(want))[:len(want)], want)
}

// sameFirm compares each book's closed days with those of a replay.
func sameFirm(t *testing.T, js jetstream.JetStream, replayed []string) {
	t.Helper()
	for portfolio, group := range map[string]string{"firm": config.Ungrouped, "macro": config.Ungrouped, "equity": "stocks"} {
		same(t, storedDays(t, js, group, portfolio, lastFirmDay), ledgerDays(replayed, portfolio, lastFirmDay))
	}
}

// fourGroups has a group for each of the firm's symbols, and one for gold.
const fourGroups = "[bars]\nstale_after = '3h'\n" + stocksGroup + `
[[group]]
name = "fx"
symbols = ["GBPUSD"]
[[group]]
name = "euro"
symbols = ["EURUSD"]
[[group]]
name = "gold"
symbols = ["XAUUSD"]
`

func TestFourDaemonsEachReadAQuarterAndAgreeWithReplayThroughAKill(t *testing.T) {
	t.Parallel()
	var in firmInput
	for _, line := range newFirmInput(t) {
		in = append(in, line)
		if isQuote(line) && strings.Contains(line, "EURUSD") {
			in = append(in, strings.Replace(line, "EURUSD", "XAUUSD", 1))
		}
	}
	books := strings.Replace(firmBooks, `["fx", "stocks"]`, `["fx", "euro", "stocks"]`, 1)
	settings := withSubjects(fourGroups, "stocks", "fx", "euro", "gold") + books
	url := testbed.NewBroker(t).Start(t).URL
	var sites []*site
	var daemons []*process
	for i := range 4 {
		sites = append(sites, newSite(t, url, settings))
		daemons = append(daemons, sites[i].run("--snapshot-every", "500ms").ready())
	}
	markets := func(d *process) []string {
		return slices.DeleteFunc(publishing(d), func(g string) bool { return g == "" })
	}
	daemons[0].await("a stream each", func() bool {
		return !slices.ContainsFunc(daemons, func(d *process) bool { return len(markets(d)) != 1 })
	})

	first := in[:in.at("2024-01-11")]
	sites[0].feed(first.file(t)).exit(0)
	symbols := map[string]string{"stocks": "AAPL", "fx": "GBPUSD", "euro": "EURUSD", "gold": "XAUUSD"}
	for _, d := range daemons {
		own := len(matching(first.quotes(), symbols[markets(d)[0]]))
		if read := d.hasRead(own).status().Quotes; read != int64(own) {
			t.Errorf("the daemon of %v has read %d quotes, and its group has %d", markets(d), read, own)
		}
	}

	// The others go on for weeks while the stocks' daemon is dead, and then the books' daemon is killed too.
	victim := slices.IndexFunc(daemons, func(d *process) bool { return markets(d)[0] == "stocks" })
	keeper := slices.IndexFunc(daemons, func(d *process) bool { return slices.Contains(publishing(d), "") })
	feed := sites[0].feed(in[len(first):].file(t), "--speed", fewSeconds)
	daemons[victim].hasRead(len(first)/4 + 200).kill()
	feed.exit(0)
	daemons[keeper].kill()
	for _, i := range slices.Compact([]int{keeper, victim}) {
		sites[i].run().ready()
	}

	js, replayed := testbed.Connect(t, url), sites[0].replay(in.file(t))
	for _, group := range []string{"stocks", "fx", "euro", "gold"} {
		sameGroup(t, js, group, replayed)
	}
	sameFirm(t, js, replayed)
}

func TestAGroupMovesToItsOwnStreamAndBackWithNothingLost(t *testing.T) {
	t.Parallel()
	in := newFirmInput(t)
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, smallFirm)
	js, replayed := testbed.Connect(t, s.url), s.replay(in.file(t))
	steps := []struct{ settings, until string }{
		{smallFirm, "2024-01-10T16:10"},
		{withSubjects(smallFirm, "stocks"), "2024-01-17T16:10"},
		{strings.Replace(withSubjects(smallFirm, "stocks", "fx"), "ticks.stocks", "equities", 1), "2024-01-22T16:10"},
		{smallFirm, "2024-01-26T20"},
	}
	from := 0
	for _, step := range steps {
		// Each part is left unread in the streams of its own settings.
		testbed.Check(t, os.WriteFile(s.config, []byte(step.settings), 0o600))
		s.run().ready().stop()
		s.feed(in[from:in.at(step.until)].file(t)).exit(0)
		from = in.at(step.until)
	}
	d := s.run().ready()
	sameGroup(t, js, "fx", replayed)
	sameGroup(t, js, "stocks", replayed)
	sameFirm(t, js, replayed)
	if dropped := d.status().Dropped; dropped["late"]+dropped["unknown_symbol"] != 0 {
		t.Errorf("quotes are said to be dropped: %v", dropped)
	}
}

func TestARunningDaemonMovesSubjectsUnderAFeed(t *testing.T) {
	t.Parallel()
	in := newFirmInput(t)
	s := newSite(t, "", "[nats]\nsubjects = ['quotes.>', 'ticks.stocks.>']\n"+smallFirm)
	d := s.run().ready()
	moved := withSubjects(smallFirm, "stocks")
	publisher := newSite(t, s.url, moved)
	feed := publisher.feed(in.quotes().file(t), "--speed", fewSeconds)
	s.reload(d.hasRead(1000), moved).logs("has moved to another input stream")
	feed.exit(0)
	js, replayed := testbed.Connect(t, s.url), s.replay(in.quotes().file(t))
	sameGroup(t, js, "fx", replayed)
	sameGroup(t, js, "stocks", replayed)
}

func TestGroupsSubjectsWorkWithNoJetStream(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Options.JetStream = false
	s := newSite(t, b.Start(t).URL, withSubjects(smallFirm, "stocks", "fx"))
	in := newFirmInput(t)
	s.run().ready()
	got := subscribe(t, testbed.Connect(t, s.url))
	s.feed(in.file(t)).exit(0)
	want := s.replayBooks(in)
	testbed.Eventually(t, "the firm's last day", func() bool { return throughLastDay(lastGroups(got.lines())) != nil })
	same(t, throughLastDay(lastGroups(got.lines())), want)
}

func TestFedForecastsKeepTheirPlaceAmongAnOwnStreamsQuotes(t *testing.T) {
	t.Parallel()
	var lines []string
	for row := range strings.Lines(output(t, "simulate", "--steady", "--json", "--days", "3", "--every", "30m")) {
		end := decode[struct{ Time time.Time }](row).Time.Truncate(30 * time.Minute).Add(time.Hour)
		forecast := fmt.Sprintf(`{"type":"forecast","group":"fx","model":"desk","time":%q,"distribution":"normal",`+
			`"mean":[0,0],"covariance":[[1e-6,0],[0,1e-6]]}`+"\n", end.Format(time.RFC3339))
		if !slices.Contains(lines, forecast) {
			lines = append(lines, forecast)
		}
		lines = append(lines, row)
	}
	file := testbed.File(t, "input.jsonl", strings.Join(lines, ""))
	s := newSite(t, "", strings.Replace(externals("desk"), "name='fx'", "name='fx'\nsubjects=['ticks.fx.>']", 1))
	s.run().ready()
	s.feed(file).exit(0)
	want := s.replay(file)
	want = want[:len(want)-5] // the end of a replay closes one more bar
	same(t, stored(t, testbed.Connect(t, s.url), "fx", len(want))[:len(want)], want)
	if len(matching(want, `"type":"pit"`)) < 50 {
		t.Errorf("few forecasts were scored: %v", want)
	}
}

func TestAnOwnStreamWorksUnderTheManualsPermissions(t *testing.T) {
	t.Parallel()
	permissions := regexp.MustCompile(`"[^"]*PITWATCH_(IN|QUOTES)[^"]*",`).ReplaceAllStringFunc(documentedPermissions(),
		func(entry string) string {
			return entry + strings.NewReplacer("_IN", "_IN_ticks_fx", "_QUOTES", "_QUOTES_ticks_fx").Replace(entry)
		})
	permissions = strings.NewReplacer("publish: [", `publish: ["pitwatch.clock.ticks_fx.*", "pitwatch_quotes_ticks_fx.>",`,
		"subscribe: [", `subscribe: ["ticks.fx.>",`).Replace(permissions)
	b := testbed.NewBroker(t)
	b.Config = "no_auth_user: desk\nauthorization { users: [{user: desk, password: p}, {user: pitwatch, password: p\n" +
		permissions + "}] }"
	s := newSite(t, b.Start(t).URL, withSubjects(quick, "fx"))
	s.broker = append(s.broker, "--user", "pitwatch", "--password", "p", "--inbox-prefix", "_INBOX_pitwatch")
	s.works(testbed.Connect(t, s.url))
}

func TestTheFeedsRoleFollowsAPipeIntoEachGroupsStream(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", withSubjects(firmMarkets, "stocks"))
	d := s.runWith([]string{"NATS_TOKEN=hunter2operator", "PITWATCH_FEED_TOKEN=hunter2feed"}).ready()
	g := &guarded{site: s, daemon: d, login: func(role string) string { return "hunter2" + role }}
	lines := strings.Repeat(`{"symbol":"AAPL","price":200}`+"\n"+`{"symbol":"EURUSD","price":1.1}`+"\n", 3)
	g.as("feed", "feed", "--follow", testbed.File(t, "pipe", lines)).exit(0)
	if dropped := d.hasRead(6).status().Dropped["unknown_symbol"]; dropped != 0 {
		t.Errorf("%d quotes were in another group's stream", dropped)
	}
	own := testbed.Must(g.connect("operator").Stream(t.Context(), "PITWATCH_IN_ticks_stocks"))
	held := testbed.Must(own.Info(t.Context(), jetstream.WithSubjectFilter("ticks.>"))).State.Subjects
	if held["ticks.stocks.AAPL"] != 3 {
		t.Errorf("the stocks' stream has %v", held)
	}
	for _, role := range []string{"feed", "operator"} {
		g.denies(role, []string{"pitwatch.clock.ticks_stocks.stocks", "pitwatch.clock.=bars"}, nil)
	}
}

func TestBooksThatSpanStreamsGoOnFromAHistoryAndAUsersStream(t *testing.T) {
	t.Parallel()
	in := newFirmInput(t)
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, withSubjects(smallFirm, "fx"))
	js := testbed.Connect(t, s.url)
	testbed.Must(js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "TICKS", Subjects: []string{"ticks.>"}}))
	cut := in.at("2024-01-18T16:10")
	s.run("--history", in[:cut].file(t)).ready()
	s.feed(in[cut:].file(t)).exit(0)
	got := matching(storedBooks(t, js), `"type":"portfolio"`)
	if first := decode[monitor.PortfolioRecord](got[0]).Time.Format(time.RFC3339); first != "2024-01-18T16:30:00Z" {
		t.Errorf("the first record is of %s", first)
	}
	samePnL(t, got, s.replayBooks(in), "2024-01-18")
}

func TestARealFirmOnFourStreamsClosesReplaysDaysThroughARestartOfTheBroker(t *testing.T) {
	t.Parallel()
	settings := string(testbed.Must(os.ReadFile(testbed.Data(t, "books/firm.toml"))))
	messages := testbed.Data(t, "books/firm.jsonl.gz")
	rows := slices.Collect(strings.Lines(string(testbed.Must(os.ReadFile(testbed.Data(t, "books/firm.csv"))))))
	rows = rows[:5000]
	if !testbed.Long() {
		rows = rows[:700]
	}
	quotes := testbed.File(t, "firm.csv", strings.Join(rows, ""))
	b := testbed.NewBroker(t).Start(t)
	s := newSite(t, b.URL, withSubjects(settings, "fx", "futures", "stocks", "coins"))
	d := s.run().ready()
	feed := s.feed(quotes, messages)
	d.hasRead(len(rows))
	b.Stop()
	b.Start(t)
	feed.exit(0)

	js, replayed := testbed.Connect(t, s.url), s.replay(quotes, messages)
	const mayWait = 7 // days, for the last quotes or for the end of the input
	last := testbed.Must(time.Parse(time.DateOnly, rows[len(rows)-1][:10])).AddDate(0, 0, -mayWait).Format(time.DateOnly)
	for _, group := range testbed.Must(config.Load(config.Sources{TOML: []byte(settings), Kinds: monitor.Kinds()})).Groups {
		for _, p := range group.Portfolios {
			want := ledgerDays(replayed, p.Name, last)
			until := decode[monitor.LedgerRecord](want[len(want)-1]).TradingDay
			same(t, storedDays(t, js, group.Name, p.Name, until), want)
		}
	}
}

func TestStreamsByGroupWorkOnACluster(t *testing.T) {
	t.Parallel()
	if !testbed.Long() {
		t.Skip("set PITWATCH_TEST_LONG=1")
	}
	_, urls := testbed.Cluster(t)
	in := newFirmInput(t)
	s := newSite(t, urls, "[nats]\nreplicas = 3\n"+withSubjects(smallFirm, "stocks", "fx"))
	s.run().ready()
	s.feed(in.file(t)).exit(0)
	js, replayed := testbed.Connect(t, urls), s.replay(in.file(t))
	sameGroup(t, js, "stocks", replayed)
	sameFirm(t, js, replayed)
}

package main

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// reload gives a daemon other settings, and waits for its verdict.
func (s *site) reload(d *process, settings string) *process {
	s.t.Helper()
	verdicts := func() int { return strings.Count(d.stderr.String(), " configuration is ") }
	before := verdicts()
	testbed.Check(s.t, os.WriteFile(s.config, []byte(settings), 0o600))
	d.signal(syscall.SIGHUP)
	return d.await("a verdict on the settings", func() bool { return verdicts() > before })
}

func (s *site) standing() string { return output(s.t, "watch", "--nats", s.url, "--once", "--json") }

// storm returns quotes, and how many of them leave alerts standing.
func storm(t *testing.T) (rows []string, cut int) {
	rows = market(t, "19")
	return rows, slices.IndexFunc(rows, func(r string) bool { return r >= "2024-01-17T15" })
}

func TestHangupTakesGoodSettingsAndRefusesBadOnes(t *testing.T) {
	t.Parallel()
	s, rows := newSite(t, testbed.NewBroker(t).Start(t).URL, quick), market(t, "6")
	d := s.run().ready()
	feed := s.feed(csvFile(t, rows[:3000]), "--speed", fewSeconds)
	d.hasRead(1) // by when the feed has read the settings
	s.reload(d, quick).logs("is unchanged")
	for _, bad := range []string{"[[group", "[nats]\nprefix='other'\n" + quick, "[nats]\nreplicas=3\n" + quick} {
		s.reload(d, bad)
	}
	if refusals := matching(d.stderr.lines(), "the old one stays"); len(refusals) != 3 {
		t.Errorf("the refusals are %v", refusals)
	}
	s.reload(d, "[[portfolio]]\nname='desk'\n"+quick+secondGroup).logs("is reloaded")
	d.await("every group", func() bool { return len(publishing(d)) == 3 })
	if _, metrics := d.get("/metrics"); !strings.Contains(string(metrics), `group_publishing{group="cable"} 1`) {
		t.Error("the new group has no metrics")
	}
	feed.exit(0)
	s.feed(csvFile(t, rows[3000:])).exit(0)
	js, all := testbed.Connect(t, s.url), s.replay(csvFile(t, rows))
	for _, group := range []string{"fx", "cable"} {
		want := matching(all, `"group":"`+group+`"`)
		same(t, stored(t, js, group, len(want)), want)
	}
	s.reload(d, quick).await("one group", func() bool { return slices.Equal(publishing(d), []string{"fx"}) })
}

func TestRemovedGroupsAlertsResolveAndComeBackWithIt(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", quick)
	rows, cut := storm(t)
	s.runThrough(rows[:cut])
	d := s.run().ready()
	before := s.standing()
	s.reload(d, strings.ReplaceAll(secondGroup, "GBPUSD", "USDJPY"))
	if before == "" || s.standing() != "" {
		t.Fatalf("before, there stood\n%s\nand now\n%s", before, s.standing())
	}
	s.reload(d, quick).await("the alerts to stand again", func() bool { return len(ids(s.standing())) == len(ids(before)) })
	again := ids(s.standing())
	if slices.ContainsFunc(again, func(id string) bool { return strings.Contains(before, id) }) {
		t.Errorf("an ID has fired after it resolved: %v, then %v", ids(before), again)
	}
	// The new IDs outlast a crash, and are those that resolve.
	d.kill()
	d = s.run().ready()
	s.feed(csvFile(t, rows[cut:])).exit(0)
	d.hasRead(len(rows) - cut)
	stages := map[string]string{}
	for _, line := range matching(stored(t, testbed.Connect(t, s.url), "fx", 1), `"type":"alert"`) {
		a := decode[struct{ ID, Status string }](line)
		if was := stages[a.ID]; was == "resolved" || (was == "") != (a.Status == "firing") {
			t.Errorf("%s is %s after %q", a.ID, a.Status, was)
		}
		stages[a.ID] = a.Status
	}
	if !slices.ContainsFunc(again, func(id string) bool { return stages[strings.Split(id, `"`)[3]] == "resolved" }) {
		t.Errorf("none of %v has resolved", again)
	}
}

func TestAddedSymbolWarmsFromTheHistoryOrSaysThatItIsWarming(t *testing.T) {
	t.Parallel()
	rows := market(t, "12")
	cut, alone := len(rows)*3/4, strings.Replace(quick, `, "GBPUSD"`, "", 1)
	for name, history := range map[string][]string{"held": rows[:cut], "lacking": matching(rows[:cut], "EURUSD")} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "", alone)
			d := s.reload(s.run("--history", csvFile(t, history)).ready(), quick).logs("is reloaded")
			s.feed(csvFile(t, rows[cut:])).exit(0)
			d.hasRead(len(rows) - cut)
			pits := matching(matching(stored(t, testbed.Connect(t, s.url), "fx", 1), `"type":"pit"`), `"fast"`)
			announced, scored := len(matching(d.stderr.lines(), "the symbol is warming")) > 0, !strings.Contains(pits[5], "null")
			if announced == (name == "held") || scored == announced {
				t.Errorf("announced as warming: %v; an early PIT is %s", announced, pits[5])
			}
		})
	}
}

func TestNewcomerThatClashesSaysHowAndChangesNothing(t *testing.T) {
	t.Parallel()
	const desk = "[[portfolio]]\nname='desk'\n"
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, desk+quick)
	d, js := s.run().ready(), testbed.Connect(t, s.url)
	state := testbed.Must(js.Stream(t.Context(), "PITWATCH_STATE"))
	before, newcomers := state.CachedInfo().State.LastSeq, map[string]*process{}
	for difference, settings := range map[string]string{
		"nats.subjects is [ticks.>] here and [quotes.>] there": "[nats]\nsubjects=['ticks.>']\n" + secondGroup,
		"symbols is [EURUSD USDJPY] here":                      strings.Replace(quick, "GBPUSD", "USDJPY", 1),
		"bars.interval is 1h here and 30m there":               "[bars]\ninterval='1h'\n" + quick,
		"portfolios is [other] here and [desk] there":          "[[portfolio]]\nname='other'\n",
	} {
		newcomers[difference] = newSite(t, s.url, settings).run()
	}
	for difference, p := range newcomers {
		p.exit(2).logs(difference)
	}
	subjects := testbed.Must(js.Stream(t.Context(), "PITWATCH_IN")).CachedInfo().Config
	if testbed.Must(state.Info(t.Context())).State.LastSeq != before ||
		slices.Contains(subjects.Subjects, "ticks.>") || len(publishing(d)) != 2 {
		t.Errorf("something has changed: %+v", subjects)
	}

	// With a second daemon alive a change is refused, and with none it is made.
	other, changed := newSite(t, s.url, desk+quick).run().ready(), strings.Replace(quick, "GBPUSD", "USDJPY", 1)
	s.reload(d, changed).logs("the old one stays").ready()
	other.stop()
	s.reload(d, changed).logs("is reloaded").kill()
	s.config = testbed.File(t, "pitwatch.toml", quick)
	s.run().logs("the settings have changed").ready()
}

func ids(alerts string) []string {
	return slices.Sorted(slices.Values(regexp.MustCompile(`"id":"\w+"`).FindAllString(alerts, -1)))
}

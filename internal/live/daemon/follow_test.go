package daemon

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/export"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/internal/live/watch"
)

// quietGroup has one model, which is quick to build.
func quietGroup(name, symbol string) string {
	return fmt.Sprintf("[[group]]\nname = %q\nsymbols = [%q]\n[[group.model]]\nname = 'm'\nkind = 'riskmetrics'\n"+
		"detectors = ['shock']\n", name, symbol)
}

var twoGroups = quietGroup("fx", "EURUSD") + quietGroup("metals", "XAUUSD")

func portfolio(name string, keys ...string) string {
	return fmt.Sprintf("[[portfolio]]\nname = %q\n%s\n", name, strings.Join(keys, "\n"))
}

func startBroker(t *testing.T, jetStream bool) string {
	b := testbed.NewBroker(t)
	b.Options.JetStream = jetStream
	return b.Start(t).URL
}

func TestALedgerFollowsItsName(t *testing.T) {
	t.Parallel()
	inFX := twoGroups + portfolio("rates", "group = 'fx'")
	changes := []string{
		twoGroups + portfolio("rates"),
		inFX,
		twoGroups + portfolio("rates", "group = 'metals'"),
		inFX,
		strings.ReplaceAll(inFX, "fx", "majors"),
		inFX,
		twoGroups + portfolio("rates", "groups = ['fx', 'metals']"),
		inFX,
		inFX + portfolio("swaps", "parent = 'rates'", "group = 'fx'"),
		inFX,
		quietGroup("metals", "XAUUSD") + portfolio("rates"),
	}
	ways := map[string]func(*running, string) *running{"reload": (*running).reload, "restart": (*running).restart}
	for _, jetStream := range []bool{true, false} {
		for name, change := range ways {
			t.Run(fmt.Sprint(name, " with JetStream ", jetStream), func(t *testing.T) {
				t.Parallel()
				r := launch(t, startBroker(t, jetStream), t.TempDir(), changes[0]).ready()
				r.sendDays("rates", 0, 16)
				days := 16
				r.hasDays("rates", days)
				for _, settings := range changes[1:] {
					r = change(r, settings).hasDays("rates", days)
					isZone := func(a alerts.Alert) bool { return a.Kind == alerts.VaRZone }
					home := r.desk("rates").Group
					for _, g := range r.Status().Groups {
						if g.Group == home && !slices.ContainsFunc(g.Standing, isZone) {
							t.Fatalf("no var_zone stands under\n%s", settings)
						}
					}
					if strings.Contains(settings, "groups =") || strings.Contains(settings, "parent =") {
						continue // there its figures would wait for quotes
					}
					r.sendDays("rates", days, days+2)
					days += 2
					r.hasDays("rates", days)
					if strings.Contains(r.logged(), "no longer configured here") {
						t.Fatalf("a ledger that has moved is warned of under\n%s", settings)
					}
				}
				if jetStream {
					expectOneSeries(t, r, days)
				}
			})
		}
	}
}

// expectOneSeries checks that the export has each day once, under the last group.
func expectOneSeries(t *testing.T, r *running, days int) {
	var table bytes.Buffer
	var gathered *export.Days
	r.await("the last day's record", func() bool {
		gathered = &export.Days{}
		testbed.Must(r.layout.ReadKept(t.Context(), r.client, []string{"ledger"}, gathered.Add))
		rows, _ := gathered.Table()
		table.Reset()
		testbed.Check(t, rows.WriteCSV(&table))
		return strings.Contains(table.String(), weekday(days-1))
	})
	rows := slices.Collect(strings.Lines(table.String()))[1:]
	for day, row := range rows {
		if !strings.HasPrefix(row, ",rates,"+weekday(day)) || len(rows) != days || gathered.Gaps() != nil {
			t.Fatalf("the export has the gaps %q, and is\n%s", gathered.Gaps(), table.String())
		}
	}
}

func TestALedgerIsKeptUntilItIsForgotten(t *testing.T) {
	t.Parallel()
	const forget = "[ledgers]\nforget = ['rates']\n"
	for name, c := range map[string]struct{ with, without, kept string }{
		"misspelt":       {portfolio("rates"), portfolio("rtaes"), "/rates"},
		"with its group": {twoGroups + portfolio("rates", "group = 'fx'"), quietGroup("metals", "XAUUSD"), "fx/rates"},
	} {
		for _, jetStream := range []bool{true, false} {
			t.Run(fmt.Sprint(name, " with JetStream ", jetStream), func(t *testing.T) {
				t.Parallel()
				r := launch(t, startBroker(t, jetStream), t.TempDir(), c.with).ready()
				r.sendDays("rates", 0, 16)
				r.hasDays("rates", 16).send("rates", 15, `"note":"known"`)
				r.await("the note", func() bool { return r.desk("rates").Note == "known" })
				r = r.reload(c.without).keeps(c.kept).logs("ledgers.forget").restart(c.without).keeps(c.kept)
				r.reload(c.with).keeps("").hasDays("rates", 16)
				if note := r.desk("rates").Note; note != "known" {
					t.Errorf("the note is %q", note)
				}

				r.reload(c.without).keeps(c.kept)
				r = r.reload(c.without + forget).logs("is forgotten").keeps("").restart(c.with)
				if p := r.desk("rates"); p.Days != 0 || p.Portfolio == "" {
					t.Errorf("after it is forgotten: %+v", p)
				}
			})
		}
	}
}

func TestALedgerTakesWhatWasSentWhileItWasAway(t *testing.T) {
	t.Parallel()
	r := launch(t, startBroker(t, true), t.TempDir(), portfolio("fx.desk")).ready()
	r.sendDays("fx.desk", 0, 5)
	r.hasDays("fx.desk", 5).reload(portfolio("fx.deks"))
	r.sendDays("fx.desk", 5, 10)
	r.sendDays("fx%2Edesk", 10, 16)
	r.sendDays("fx.deks", 0, 1)
	r.hasDays("fx.deks", 1).reload(portfolio("fx.desk")).hasDays("fx.desk", 16).keeps("/fx.deks")
	records := testbed.Must(r.layout.ExistingRecords(t.Context(), r.client, "=portfolios"))
	standing, _, err := watch.Standing(t.Context(), r.client, records.CachedInfo())
	testbed.Check(t, err)
	if !slices.ContainsFunc(standing, func(a alerts.Alert) bool { return a.Kind == alerts.VaRZone }) {
		t.Errorf("the stream has these alerts: %+v", standing)
	}
}

func TestALedgerOutlastsACrashBeforeAChange(t *testing.T) {
	t.Parallel()
	before := twoGroups + portfolio("rates", "group = 'fx'") + portfolio("gold", "group = 'metals'")
	for name, after := range map[string][]string{
		"to a group that is further on": {strings.Replace(before, "group = 'fx'", "group = 'metals'", 1)},
		"to a new name":                 {strings.ReplaceAll(before, "fx", "majors")},
		"away and back":                 {strings.Replace(before, "rates", "rtaes", 1), before},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := launch(t, startBroker(t, true), t.TempDir(), before).ready()
			r.sendDays("rates", 0, 8)
			r = r.hasDays("rates", 8).restart(before)
			r.sendDays("rates", 8, 16)
			r.sendDays("gold", 0, 1)
			r.hasDays("gold", 1).crash()
			for _, settings := range after {
				r = r.restart(settings).hasDays("gold", 1)
			}
			r.hasDays("rates", 16).crash()
			r = r.restart(after[len(after)-1])
			r.sendDays("rates", 16, 18)
			r.hasDays("rates", 18)
		})
	}
}

func TestALedgerMovesBetweenDaemons(t *testing.T) {
	t.Parallel()
	in := func(group string) string { return twoGroups + portfolio("rates", fmt.Sprintf("group = %q", group)) }
	url := startBroker(t, true)
	first := launch(t, url, t.TempDir(), in("fx")).ready()
	second := launch(t, url, t.TempDir(), in("fx")).ready()
	second.await("a group", func() bool { return second.Status().Groups[1].Publishing })
	first.ready().sendDays("rates", 0, 16)
	first.hasDays("rates", 16)
	second.reload(in("metals")).hasDays("rates", 16) // though the first has saved none of them
	first.reload(in("metals"))
	first.sendDays("rates", 16, 18)
	second.hasDays("rates", 18)

	// A standby that lacks the portfolio takes over, and is then given it.
	first.reload(twoGroups)
	second.stop()
	first.keeps("metals/rates").reload(in("fx")).hasDays("rates", 18).keeps("")
}

func TestALedgerStaysWhereTwoGroupsShareItsName(t *testing.T) {
	t.Parallel()
	inFX, inMetals := portfolio("rates", "group = 'fx'"), portfolio("rates", "group = 'metals'")
	url := startBroker(t, true)
	r := launch(t, url, t.TempDir(), quietGroup("fx", "EURUSD")+inFX).ready()
	r.send("rates", 0, `"group":"fx","var":{"0.01":100},"pnl":-150`)
	r = r.hasDays("rates", 1).restart(quietGroup("fx", "EURUSD") + inFX)
	other := launch(t, url, t.TempDir(), quietGroup("metals", "XAUUSD")+inMetals).ready()
	if days := other.desk("rates").Days; days != 0 {
		t.Errorf("another daemon's desk of that name has %d days", days)
	}
	other.stop()
	groups := r.reload(twoGroups + inFX + inMetals).Status().Groups
	if fx, metals := groups[0].Portfolios[0].Days, groups[1].Portfolios[0].Days; fx != 1 || metals != 0 {
		t.Errorf("the desks have %d and %d days", fx, metals)
	}
}

func TestADaysCorrectionsAreBounded(t *testing.T) {
	t.Parallel()
	r := launch(t, startBroker(t, true), t.TempDir(), portfolio("rates")).ready()
	for i := range 3 * keptCorrections {
		r.send("rates", 0, fmt.Sprintf(`"var":{"0.01":100},"pnl":%d`, -200-i))
	}
	r.sendDays("rates", 1, 2)
	r.hasDays("rates", 2)
	var kept []string
	testbed.Must(r.layout.ReadKept(t.Context(), r.client, []string{"ledger"}, func(record store.Kept) error {
		if strings.HasSuffix(record.Subject, "02-05") {
			kept = append(kept, string(record.Data))
		}
		return nil
	}))
	if len(kept) != keptCorrections || !strings.Contains(kept[len(kept)-1], `"pnl":-247`) {
		t.Errorf("%d records are kept: %q", len(kept), kept)
	}
}

func TestAPortfoliosRecordsKeepToTheirBytesWhereAlertsRaiseTheLimit(t *testing.T) {
	t.Parallel()
	var settings strings.Builder
	for i := range 2000 {
		settings.WriteString(portfolio(fmt.Sprint("desk", i)))
	}
	r := launch(t, startBroker(t, true), t.TempDir(), settings.String()).ready()
	kept, _ := store.RecordsKept(&r.Config.Groups[0])
	for i := range 2 * kept {
		r.send("desk0", 0, fmt.Sprintf(`"var":{"0.01":100},"pnl":%d`, -200-i))
	}
	r.sendDays("desk0", 1, 2)
	r.hasDays("desk0", 2)
	records := int64(0)
	testbed.Must(r.layout.ReadKept(t.Context(), r.client, []string{"portfolios"}, func(store.Kept) error {
		records++
		return nil
	}))
	if records < kept || records > kept*3/2 {
		t.Errorf("%d records are kept, where %d fit", records, kept)
	}
}

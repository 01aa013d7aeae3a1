package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/monitor"
)

const seconds = `
[bars]
interval = "1s"
wait = "500ms"
stale_after = "2s"
frozen_after = 3
calendar = "24x7"
` + quick

func TestSilentAndFrozenFeedsAlertAsASecondFoldDoes(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", seconds)
	d := s.run().ready()
	js := testbed.Connect(t, s.url)
	got := subscribe(t, js)
	sent := 0
	sendUntil := func(step float64, text string) {
		d.await(text, func() bool {
			sent++
			for _, symbol := range []string{"EURUSD", "GBPUSD"} { // the subject names it, and the broker times it
				testbed.Must(js.Publish(t.Context(), "quotes."+symbol, fmt.Appendf(nil, `{"price":%v}`, 1+step*float64(sent))))
			}
			return strings.Contains(got.String(), text)
		})
	}
	sendUntil(1e-6, `"type":"bar"`)
	d.logs("feed_stale")
	sendUntil(1e-6, `"status":"resolved","severity":"warning","kind":"feed_stale"`)
	sendUntil(0, "feed_frozen")
	d.stop()
	s.run("--grace", "1h").ready()

	var want []string
	c := testbed.Must(config.Load(config.Sources{TOML: []byte(seconds), Kinds: monitor.Kinds()}))
	m := testbed.Must(monitor.New(c.Bars, c.Groups[0], monitor.Output{Record: func(r monitor.Record) {
		want = append(want, string(testbed.Must(json.Marshal(r)))+"\n")
	}}))
	marks := 0
	for _, msg := range messages(t, js, "PITWATCH_IN", 2*sent) {
		var q struct{ Price float64 }
		arrival := testbed.Must(msg.Metadata()).Timestamp
		if json.Unmarshal(msg.Data(), &q) == nil {
			m.Quote(strings.Count(msg.Subject(), "GBP"), &bars.Quote{Time: arrival, Bid: q.Price, Ask: q.Price}, arrival)
		} else if string(msg.Data()) == "check" {
			m.Check(arrival)
		} else {
			m.Mark(arrival)
			marks++
		}
	}
	same(t, stored(t, js, "fx", len(want)), want)
	if marks == 0 {
		t.Error("no clock mark was written")
	}
}

func TestBadInputIsCountedByReasonAndStopsNothing(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Options.MaxPayload = 4 << 20
	s, rows := newSite(t, b.Start(t).URL, quick), market(t, "2")
	d := s.run().ready()
	js := testbed.Connect(t, s.url)
	s.feed(csvFile(t, rows[:1000])).exit(0)
	now := strings.Split(rows[999], ",")[0]
	quote := func(symbol, at, bid, ask string) string {
		return fmt.Sprintf(`{"symbol":%q,"time":%q,"bid":%s,"ask":%s}`, symbol, at, bid, ask)
	}
	bad := []string{
		`{"symbol":`, "\xff\x00", strings.Repeat("[", 100_000), `{"pad":"` + strings.Repeat("x", 2<<20) + `"}`,
		quote("EURUSD", now, "0", "1"), quote("EURUSD", now, `"NaN"`, "1"), quote("EURUSD", now, "2", "1"),
		quote("EURUSD", "2020-01-01T00:00:00Z", "1", "1"),
		quote("EURUSD", time.Now().Add(time.Hour).Format(time.RFC3339), "1", "1"),
		quote("EURUSD", "2024-06-01T00:00:00Z", "1", "1"), `{"type":"heartbeat"}`,
	}
	for i := range 1000 {
		bad = append(bad, quote(fmt.Sprint("X", i), now, "1", "1"))
	}
	for _, message := range bad {
		testbed.Must(js.Publish(t.Context(), "pitwatch_quotes.quotes.x", []byte(message)))
	}
	testbed.Must(js.Publish(t.Context(), "pitwatch.in.fx.nobody", []byte(`{"type":"pit","time":"2024-01-01T00:00:00Z"}`)))
	s.feed(csvFile(t, rows[1000:])).exit(0)
	want := s.replay(csvFile(t, rows))
	same(t, stored(t, js, "fx", len(want)), want)
	dropped := d.hasRead(len(rows) + len(bad) - 1).status().Dropped
	wantDropped := map[bars.Reason]int64{
		"malformed":      4,
		"bad_price":      2,
		"crossed":        1,
		"late":           1,
		"wild_time":      2,
		"unknown_symbol": 1000,
		"spike":          0,
		"wide":           0,
		"refused":        1,
	}
	if !maps.Equal(dropped, wantDropped) {
		t.Errorf("dropped %v, want %v", dropped, wantDropped)
	}
	d.stop()
	if len(matching(d.stderr.lines(), "input dropped")) > 5 {
		t.Error("the drops are not summarized")
	}
	d.logs(`no external model \"nobody\"`)
}

func TestVendorFeedNeedsOnlyAPreset(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", "[nats]\nsubjects=['oanda.*']\n[quote]\npreset='oanda'\n"+quick)
	d := s.run().ready()
	js := testbed.Connect(t, s.url)
	rows := market(t, "1")
	for _, row := range rows[:300] {
		f := strings.Split(strings.TrimSpace(row), ",")
		testbed.Must(js.Publish(t.Context(), "oanda.prices", fmt.Appendf(nil, `{"type":"HEARTBEAT","time":%q}`, f[0])))
		testbed.Must(js.Publish(t.Context(), "oanda.prices", fmt.Appendf(nil,
			`{"type":"PRICE","time":%q,"tradeable":false,"instrument":"EUR_USD",`+
				`"bids":[{"price":"1.09"}],"asks":[{"price":"1.11"}]}`, f[0])))
		testbed.Must(js.Publish(t.Context(), "oanda.prices", fmt.Appendf(nil,
			`{"type":"PRICE","time":%q,"instrument":"%s_USD","bids":[{"price":%q}],"asks":[{"price":%q}]}`,
			f[0], f[1][:3], f[2], f[3])))
	}
	s.feed(csvFile(t, rows[300:])).exit(0)
	want := s.replay(csvFile(t, rows))
	same(t, stored(t, js, "fx", len(want)), want)
	d.stop()
	if strings.Contains(d.stderr.String(), "dropped") {
		t.Error("heartbeats count as errors")
	}
}

func TestDemoWarnsTheDeskAndThenNamesAndResolvesBothBreaks(t *testing.T) {
	t.Parallel()
	acts := strings.Split(output(t, "demo", "--length", "1s"), "  -- ")
	if len(acts) != 12 || !strings.Contains(acts[2], "desk/g10 var_understated: ") ||
		!strings.Contains(acts[3], "Basel green") || !strings.Contains(acts[3], "var_breach") {
		t.Fatalf("the desk's story is %q", acts)
	}
	for _, want := range []string{
		"equity on 2021-06-04; traded P&L ", "part of firm", "opening holdings", "firm on 2021-06-04; traded P&L ",
	} {
		if !strings.Contains(acts[6], want) || strings.Contains(acts[5]+acts[6], "firing") {
			t.Errorf("the firm's story lacks %q, or has an alert: %q", want, acts[5:7])
		}
	}
	ending := regexp.MustCompile(`Still at fault: Portfolio g10's .* is too low.*\nhttp://127.0.0.1:\d+/#/alert/\w{16}\n`)
	if !ending.MatchString(acts[11]) || strings.Contains(acts[4], "var_understated") {
		t.Errorf("the desk does not stay at fault: %q", []string{acts[4], acts[11]})
	}
	acts = slices.Delete(acts, 1, 7)
	if strings.Contains(acts[1], "firing") || !strings.Contains(acts[0], "Page: http://127.0.0.1:") {
		t.Fatalf("the story is %q", acts)
	}
	for act, kind := range map[int]string{2: "volatility_understated", 4: "correlation"} {
		lines := func(act int) string { return strings.Join(matching(strings.Split(acts[act], "\n"), " "+kind+": "), "") }
		if !strings.Contains(lines(act), "firing") || !strings.Contains(lines(act+1), "resolved") {
			t.Errorf("%s does not fire and resolve in %q", kind, acts[act:act+2])
		}
	}
	volatile := acts[2] + acts[3]
	if strings.Contains(volatile, " correlation: ") || strings.Contains(acts[4]+acts[5], " volatility_") {
		t.Errorf("one break is taken for the other:\n%s", acts)
	}
	if story := strings.Join(acts, ""); strings.Count(story, "firing") != strings.Count(story, "resolved") {
		t.Errorf("some alert still stands:\n%s", story)
	}
}

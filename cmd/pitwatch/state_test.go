package main

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

// runThrough runs the daemon for some quotes, and stops it cleanly.
func (s *site) runThrough(rows []string) *process {
	s.t.Helper()
	d := s.run().ready()
	s.feed(csvFile(s.t, rows)).exit(0)
	d.hasRead(len(rows)).stop()
	return d
}

// rewriteSnapshot saves a changed copy of the latest snapshot as a newer one.
func rewriteSnapshot(t *testing.T, js jetstream.JetStream, change func([]byte)) (size int) {
	layout := store.Layout{NATS: config.NATS{Prefix: "pitwatch", Replicas: 1}}
	snapshots := layout.Snapshots(js, testbed.Must(layout.State(t.Context(), js)), "fx")
	var latest []byte
	testbed.Check(t, snapshots.Load(t.Context(), func(s []byte) (bool, error) {
		latest = s
		return true, nil
	}))
	change(latest)
	testbed.Check(t, snapshots.Save(t.Context(), latest))
	return len(latest)
}

func TestDamagedSnapshotFallsBackToTheOneBefore(t *testing.T) {
	t.Parallel()
	s, rows := newSite(t, testbed.NewBroker(t).Start(t).URL, quick), market(t, "14")
	js := testbed.Connect(t, s.url)
	s.runThrough(rows[:4000])
	s.runThrough(rows[4000:8000])
	var head struct{ Snapshots [][]uint64 }
	state := testbed.Must(js.Stream(t.Context(), "PITWATCH_STATE"))
	testbed.Check(t, json.Unmarshal(testbed.Must(state.GetLastMsgForSubject(t.Context(), "pitwatch_state.fx.head")).Data, &head))
	testbed.Check(t, state.DeleteMsg(t.Context(), head.Snapshots[0][0]))
	d := s.run().logs("passing over a snapshot").logs(`"after_input":400`) // 4000, or 4001 with the first clock mark
	s.feed(csvFile(t, rows[8000:])).exit(0)
	want := s.replay(csvFile(t, rows))
	same(t, stored(t, js, "fx", len(want)), want)
	d.stop()
	if testbed.Must(state.Info(t.Context())).State.Msgs > 6 {
		t.Errorf("old snapshots pile up: %+v", state.CachedInfo().State)
	}

	rewriteSnapshot(t, js, func(s []byte) { s[len(s)/2]++ })
	rewriteSnapshot(t, js, func([]byte) {})
	s.run().exit(1).logs("no sound snapshot").logs("nats stream purge PITWATCH_STATE")
}

func TestNewerSnapshotIsRefusedAndLeft(t *testing.T) {
	t.Parallel()
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, quick)
	js := testbed.Connect(t, s.url)
	s.run().ready().stop()
	rewriteSnapshot(t, js, func(s []byte) {
		s[8]++
		binary.LittleEndian.PutUint32(s[12:], crc32.Checksum(slices.Concat(s[:12], s[16:]), crc32.MakeTable(crc32.Castagnoli)))
	})
	state := testbed.Must(js.Stream(t.Context(), "PITWATCH_STATE"))
	before := state.CachedInfo().State
	s.run().exit(1).logs("newer version of pitwatch")
	if after := testbed.Must(state.Info(t.Context())).State; after.LastSeq != before.LastSeq || after.Bytes != before.Bytes {
		t.Errorf("the state went from %+v to %+v", before, after)
	}
}

func TestChangedSettingsKeepOldModelsAndWarmNewOnes(t *testing.T) {
	t.Parallel()
	s, rows := newSite(t, testbed.NewBroker(t).Start(t).URL, quick), market(t, "14")
	d := s.run().ready().logs("alerts begin after 96 more bars")
	s.feed(csvFile(t, rows[:8000])).exit(0)
	d.hasRead(8000).kill() // so the records are ahead of the snapshot
	settings := quick + "[[group.model]]\nname='slow'\nkind='riskmetrics'\ndecay=0.97\nalerts=false"
	testbed.Check(t, os.WriteFile(s.config, []byte(settings), 0o600))
	d = s.run().logs("the settings have changed")
	s.feed(csvFile(t, rows[8000:])).exit(0)
	d.hasRead(len(rows)).stop()

	got, want := stored(t, testbed.Connect(t, s.url), "fx", 1), s.replay(csvFile(t, rows))
	isNew := func(l string) bool { return strings.Contains(l, `"model":"slow"`) }
	same(t, slices.DeleteFunc(slices.Clone(got), isNew), slices.DeleteFunc(slices.Clone(want), isNew))
	got, want = matching(got, `"model":"slow"`), matching(want, `"model":"slow"`)
	if len(got) > len(want)/2+100 {
		t.Errorf("the new model published %d of its %d records, the past included", len(got), len(want))
	}
	same(t, got, want[len(want)-len(got):])
}

func TestLostInputRaisesAGapThatNoReturnSpans(t *testing.T) {
	t.Parallel()
	rows := market(t, "3")
	for name, lose := range map[string]func(*site, jetstream.JetStream){
		"aged out": func(s *site, js jetstream.JetStream) {
			s.feed(csvFile(s.t, rows[2000:2010])).exit(0)
			testbed.Check(s.t, testbed.Must(js.Stream(s.t.Context(), "PITWATCH_IN")).Purge(s.t.Context()))
		},
		"made anew": func(s *site, js jetstream.JetStream) {
			testbed.Check(s.t, js.DeleteStream(s.t.Context(), "PITWATCH_IN"))
		},
		"end lost": func(s *site, js jetstream.JetStream) {
			c := testbed.Must(js.Stream(s.t.Context(), "PITWATCH_IN")).CachedInfo().Config
			testbed.Check(s.t, js.DeleteStream(s.t.Context(), c.Name))
			testbed.Must(js.CreateStream(s.t.Context(), c))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, testbed.NewBroker(t).Start(t).URL, quick)
			js := testbed.Connect(t, s.url)
			s.runThrough(rows[:2000])
			lose(s, js)
			d := s.run().logs("there is a gap in the input").ready()
			d.await("the lag to clear", func() bool { return d.status().Lag == 0 }).stop()
			s.runThrough(rows[2010:])
			got, whole := stored(t, js, "fx", 1), matching(s.replay(csvFile(t, rows)), `"type":"bar"`)
			gaps := matching(got, "feed_gap")
			if len(gaps) != 2 || !strings.Contains(gaps[0], "firing") || !strings.Contains(gaps[1], "resolved") {
				t.Errorf("the alerts are %v", gaps)
			}
			got = matching(got, `"type":"bar"`)
			lacking := len(whole) - len(got)
			if lacking < 1 || lacking > 2 || len(slices.Compact(slices.Clone(got))) != len(got) {
				t.Errorf("%d bars of %d", len(got), len(whole))
			}
			same(t, got[len(got)-40:], whole[len(whole)-40:])
		})
	}
}

func TestStreamDeletedUnderARunningDaemonIsAGap(t *testing.T) {
	t.Parallel()
	s, rows := newSite(t, testbed.NewBroker(t).Start(t).URL, quick), market(t, "2")
	js := testbed.Connect(t, s.url)
	d := s.run().ready()
	s.feed(csvFile(t, rows[:1000])).exit(0)
	d.hasRead(1000)
	testbed.Check(t, js.DeleteStream(t.Context(), "PITWATCH_IN"))
	s.feed(csvFile(t, rows[1000:])).exit(0)
	d.logs("made anew").logs("feed_gap").hasRead(len(rows))
}

func TestWatchShowsStandingPastAndNewAlerts(t *testing.T) {
	t.Parallel()
	s, rows := newSite(t, "", quick), market(t, "21")
	cut := slices.IndexFunc(rows, func(r string) bool { return r >= "2024-01-17T15" })
	d := s.run().ready()
	s.feed(csvFile(t, rows[:cut])).exit(0)
	standing := d.hasRead(cut).status().Groups[0].Standing
	lines := output(t, "watch", "--nats", s.url, "--once")
	for _, a := range standing {
		if !strings.Contains(lines, a.ID) {
			t.Errorf("watch leaves out %q:\n%s", a.Summary, lines)
		}
	}
	if len(standing) == 0 || strings.Count(lines, "\n") != len(standing) {
		t.Errorf("%d alerts stand, and watch shows:\n%s", len(standing), lines)
	}
	text := output(t, "status", "--http", s.http)
	if !strings.Contains(text, fmt.Sprint("standing alerts: ", len(standing))) || !strings.Contains(text, "feed GBPUSD") {
		t.Errorf("the status is:\n%s", text)
	}
	watch := start(t, "watch", "--nats", s.url, "--json", "--since", "2024-01-01")
	s.feed(csvFile(t, rows[cut:])).exit(0)
	want := matching(s.replay(csvFile(t, rows)), `"type":"alert"`)
	same(t, received(t, &watch.stdout, len(want)), want)
	watch.stop()
}

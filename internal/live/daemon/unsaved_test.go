package daemon

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

func (r *running) saveProblem() string { return r.Status().Groups[0].SaveProblem }

func TestMonitoringGoesOnWhileTheStateStreamIsFull(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Options.MaxPayload = 2048 // so that a save fails between two chunks
	js := testbed.Connect(t, b.Start(t).URL)
	byHand := jetstream.StreamConfig{
		Name: "PITWATCH_STATE", Subjects: []string{"pitwatch_state.>"}, Discard: jetstream.DiscardNew, MaxBytes: 1500,
	}
	state := testbed.Must(js.CreateStream(t.Context(), byHand))
	settings := portfolio("rates") + portfolio("a") + portfolio("b") + portfolio("c")
	r := launch(t, b.URL, t.TempDir(), settings).ready().logs("the state was not saved")
	r.sendDays("rates", 0, 4)
	r.hasDays("rates", 4).reload(settings+portfolio("new")).sendDays("rates", 4, 8)
	r.hasDays("rates", 8)
	problem := r.saveProblem()
	if !strings.Contains(problem, "raise its max_bytes") || strings.Contains(r.logged(), "interrupted") {
		t.Errorf("the problem is %q", problem)
	}
	r.await("no chunk is left", func() bool { return testbed.Must(state.Info(t.Context())).State.Msgs == 0 })

	byHand.MaxBytes = 1 << 20
	testbed.Must(js.UpdateStream(t.Context(), byHand))
	r.logs("the state is saved again").await("the status", func() bool { return r.saveProblem() == "" }).crash()
	r = r.restart(settings+portfolio("new")).hasDays("rates", 8)
	if strings.Contains(r.logged(), "state_lost") {
		t.Error("the state is lost")
	}
}

func TestMonitoringGoesOnWhileTheDirectoryTakesNoSnapshot(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	obstacle := filepath.Join(dir, "=portfolios.snapshot.new")
	testbed.Check(t, os.MkdirAll(filepath.Join(obstacle, "in the way"), 0o700))
	r := launch(t, startBroker(t, false), dir, portfolio("rates")).ready()
	r.sendDays("rates", 0, 4)
	if problem := r.hasDays("rates", 4).saveProblem(); !strings.Contains(problem, "--data") {
		t.Errorf("the problem is %q", problem)
	}
	testbed.Check(t, os.RemoveAll(obstacle))
	r.logs("the state is saved again").restart(portfolio("rates")).hasDays("rates", 4)
}

func TestAYearOf400DesksFitsAHostedAccount(t *testing.T) {
	if !testbed.Long() {
		t.Skip("PITWATCH_TEST_LONG is not set")
	}
	const desks, days, liveDays = 400, 280, 3
	b := testbed.NewBroker(t)
	b.Config = "no_auth_user: u\naccounts { A { users: [{user: u, password: p}], " +
		"jetstream { max_bytes_required: true, max_file: 256M } } }"
	settings := ""
	for desk := range desks {
		settings += portfolio(fmt.Sprint("desk", desk))
	}
	figures := func(desk, day int) []byte {
		const message = `{"type":"portfolio","trading_day":%q,"var":{"0.01":100,"0.025":80},"es":{"0.025":110},"pnl":%d}`
		return fmt.Appendf(nil, message, weekday(day), (day*37+desk)%140-70)
	}
	r := launch(t, b.Start(t).URL, t.TempDir(), settings).ready()
	r.stop()

	// All but the last days are folded here, which saves a round trip for each message.
	snapshots := testbed.Must(r.layout.ListSnapshots(t.Context(), r.client))["=portfolios"].Snapshots
	_, at, err := loadMonitor(t.Context(), snapshots)
	testbed.Check(t, err)
	filed := monitor.Output{Record: func(monitor.Record) {}, Types: []string{"ledger"}}
	m := testbed.Must(monitor.New(r.Config.Bars, r.Config.Groups[0], filed))
	for day := range days - liveDays {
		for desk := range desks {
			testbed.Check(t, m.Figures(fmt.Sprint("desk", desk), figures(desk, day), time.Time{}))
		}
	}
	testbed.Check(t, snapshots.Save(t.Context(), testbed.Must(m.Snapshot(at))))

	// Each stop saves, so that the stream holds two whole years and takes a third.
	for day := days - liveDays; day < days; day++ {
		r = r.restart(settings)
		for desk := range desks {
			testbed.Must(r.client.Publish(t.Context(), fmt.Sprint("pitwatch.in.desk", desk), figures(desk, day)))
		}
		r.await("the day", func() bool { return r.desk("desk399").TradingDay == weekday(day) }).stop()
		if strings.Contains(r.logged(), "not saved") || strings.Contains(r.logged(), "interrupted") {
			t.Fatal("a save has failed")
		}
	}
	info := testbed.Must(r.client.Stream(t.Context(), "PITWATCH_STATE")).CachedInfo()
	t.Logf("the state takes %d of %d bytes", info.State.Bytes, info.Config.MaxBytes)
	if p := r.desk("desk0"); p.Days != 250 || p.TradingDay != weekday(days-1) {
		t.Errorf("the first desk has %d days up to %s", p.Days, p.TradingDay)
	}
}

func TestWhatALaterReleaseHasStoredIsLeftAsItIs(t *testing.T) {
	t.Parallel()
	for want, mark := range map[error]func(*running, *jetstream.StreamConfig){
		store.ErrNewerLayout: func(_ *running, input *jetstream.StreamConfig) { input.Metadata["pitwatch_layout"] = "2" },
		monitor.ErrNewerFormat: func(r *running, _ *jetstream.StreamConfig) {
			snapshots := testbed.Must(r.layout.ListSnapshots(t.Context(), r.client))["=portfolios"].Snapshots
			testbed.Check(t, snapshots.Load(t.Context(), func([]byte) (bool, error) { return true, nil }))
			newer := []archive.Section{{Name: "settings", Version: 99, Archive: func(*archive.Codec) {}}}
			testbed.Check(t, snapshots.Save(t.Context(), testbed.Must(archive.Write([2]int64{}, newer))))
		},
	} {
		r := launch(t, startBroker(t, true), t.TempDir(), portfolio("rates")).ready()
		r.stop()
		input := testbed.Must(r.client.Stream(t.Context(), "PITWATCH_IN")).CachedInfo().Config
		input.Subjects = append(input.Subjects, "pitwatch_later.>")
		mark(r, &input)
		testbed.Must(r.client.UpdateStream(t.Context(), input))
		streams := func() (all []string) {
			for info := range r.client.ListStreams(t.Context()).Info() {
				all = append(all, fmt.Sprint(info.Config.Name, info.Config.Subjects, info.State.LastSeq))
			}
			return slices.Sorted(slices.Values(all))
		}
		before := streams()
		older := launch(t, r.url, t.TempDir(), fx+portfolio("rates"))
		testbed.Eventually(t, "a refusal", func() bool {
			select {
			case <-older.ended:
				return true
			default:
				return older.Status().Ready
			}
		})
		older.stop()
		if after := streams(); !errors.Is(older.err, want) || !slices.Equal(before, after) {
			t.Errorf("it ends with %v, and the streams went from %q to %q", older.err, before, after)
		}
	}
}

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestDeletedStreamsAreWrittenAgainFromMemory(t *testing.T) {
	t.Parallel()
	rows, cut := storm(t)
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, quick)
	// What is learned from a history cannot be had again from the input.
	d, js := s.run("--history", throughPipe(t, csvFile(t, rows[:cut-1000]))).ready(), testbed.Connect(t, s.url)
	s.feed(csvFile(t, rows[cut-1000:cut])).exit(0)
	d.hasRead(1000)
	before := s.standing()
	testbed.Check(t, js.DeleteStream(t.Context(), "PITWATCH_STATE"))
	testbed.Check(t, js.DeleteStream(t.Context(), "PITWATCH_OUT_fx"))
	d.logs("written again from memory").
		await("the alerts to stand again", func() bool { return slices.Equal(ids(s.standing()), ids(before)) }).kill()
	s.runThrough(rows[cut:])
	got, want := matching(stored(t, js, "fx", 1), `"type":"pit"`), matching(s.replay(csvFile(t, rows)), `"type":"pit"`)
	same(t, got, want[len(want)-len(got):])
	if before == "" {
		t.Error("no alert stood")
	}
}

func TestLostStateRaisesAnAlertAndResolvesTheOldOnes(t *testing.T) {
	t.Parallel()
	rows, cut := storm(t)
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, quick)
	js := testbed.Connect(t, s.url)
	s.runThrough(rows[:cut])
	if s.standing() == "" {
		t.Fatal("no alert stands")
	}
	testbed.Check(t, js.DeleteStream(t.Context(), "PITWATCH_STATE"))
	testbed.Check(t, js.DeleteStream(t.Context(), "PITWATCH_IN"))
	s.data = t.TempDir()
	d := s.run().ready()
	d.await("state_lost alone", func() bool {
		a := s.standing()
		return strings.Count(a, "\n") == 1 && strings.Contains(a, "state_lost")
	}).kill()
	d = s.run().ready()
	if standing := d.status().Groups[0].Standing; len(standing) != 1 {
		t.Errorf("after a restart there stand %v", standing)
	}
	s.feed(csvFile(t, rows[:3000])).exit(0)
	d.await("its end", func() bool { return !strings.Contains(s.standing(), "state_lost") })
	if records := matching(stored(t, js, "fx", 1), `"kind":"state_lost"`); len(records) != 2 {
		t.Errorf("its records are %v", records)
	}
}

func TestDeletedFilesAreWrittenAgainOrTheirLossIsTold(t *testing.T) {
	t.Parallel()
	b := testbed.NewBroker(t)
	b.Options.JetStream = false
	s := newSite(t, b.Start(t).URL, quick)
	got := subscribe(t, testbed.Connect(t, s.url))
	d := s.run("--history", throughPipe(t, csvFile(t, market(t, "10")))).ready()
	testbed.Check(t, os.RemoveAll(s.data))
	d.logs("written again from memory").ready()
	s.run().exit(1).logs("another daemon is using the data directory")
	d.stop()
	if d = s.run().ready(); strings.Contains(d.stderr.String(), "alerts begin after") {
		t.Error("the models were lost")
	}
	d.stop()
	for _, file := range testbed.Must(filepath.Glob(filepath.Join(s.data, "fx.snapshot*"))) {
		testbed.Check(t, os.Remove(file))
	}
	s.run().await("state_lost", func() bool { return strings.Contains(got.String(), "state_lost") })
}

func TestEmbeddedBrokerHealsOnceItCanWriteAgain(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("prlimit"); err != nil {
		t.Skip("prlimit is needed to make writes fail")
	}
	rows := market(t, "3")
	for name, restart := range map[string]bool{"by itself": false, "after a restart": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "", quick)
			d := s.run().ready()
			limit := func(size string) {
				testbed.Check(t, exec.Command("prlimit", "--pid", fmt.Sprint(d.cmd.Process.Pid), "--fsize="+size+":").Run())
			}
			s.feed(csvFile(t, rows[:2000])).exit(0)
			d.hasRead(2000)
			conn := testbed.Connect(t, s.url).Conn()
			limit("0")
			testbed.Check(t, conn.Publish("quotes.EURUSD", []byte("{}")))
			d.logs("cannot write").await("readiness to end", func() bool {
				code, _ := d.get("/readyz")
				return code == 503
			})
			if restart {
				d.kill()
				d = s.run()
			} else {
				limit("unlimited")
			}
			d.logs("the broker could not store it").ready()
			s.feed(csvFile(t, rows[2010:])).exit(0)
			whole, js := matching(s.replay(csvFile(t, rows)), `"type":"bar"`), testbed.Connect(t, s.url)
			d.await("the last bar", func() bool { return slices.Contains(stored(t, js, "fx", 1), whole[len(whole)-1]) })
			if gaps := matching(stored(t, js, "fx", 1), "feed_gap"); len(gaps) != 2 {
				t.Errorf("the gap's records are %v", gaps)
			}
		})
	}
}

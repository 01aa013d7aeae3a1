package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/store"
)

func namedPipe(t *testing.T) string {
	pipe := filepath.Join(t.TempDir(), "history")
	testbed.Check(t, syscall.Mkfifo(pipe, 0o600))
	return pipe
}

// throughPipe returns a pipe that gives a file's content once.
func throughPipe(t *testing.T, file string) string {
	pipe, content := namedPipe(t), testbed.Must(os.ReadFile(file))
	go func() { _ = os.WriteFile(pipe, content, 0o600) }() // the reader will tell
	return pipe
}

func TestHistoryWarmsSilentlyIntoASnapshotOverOneMiB(t *testing.T) {
	t.Parallel()
	const settings = "[[group]]\nname='fx'\nsymbols=['A','B','C','D','E','F','G','H']"
	csv := output(t, "simulate", "--days", "150", "--every", "10m", "--symbols", "A,B,C,D,E,F,G,H")
	rows := slices.Collect(strings.Lines(csv))[1:]
	cut := slices.IndexFunc(rows, func(r string) bool { return r >= "2024-06-04T00:10" })
	s := newSite(t, testbed.NewBroker(t).Start(t).URL, settings)
	js := testbed.Connect(t, s.url)
	d := s.run("--history", csvFile(t, rows[:cut])).ready()
	d.kill()
	if strings.Contains(d.stderr.String(), "alerts begin after") {
		t.Error("the history did not end the warm-up")
	}
	if size := rewriteSnapshot(t, js, func([]byte) {}); size < 1<<20 {
		t.Errorf("the snapshot has only %d bytes", size)
	}
	s.runThrough(rows[cut:]) // with no history now
	want := s.replay(csvFile(t, rows))
	want = want[slices.IndexFunc(want, func(l string) bool { return strings.Contains(l, `"time":"2024-06-04T00:30:00Z"`) }):]
	ofAll := `"symbols":["A","B","C","D","E","F","G","H"],"`
	same(t, matching(stored(t, js, "fx", 1), ofAll), matching(want, ofAll))
}

func TestLeaseOutlastsASlowHistory(t *testing.T) {
	t.Parallel()
	url := testbed.NewBroker(t).Start(t).URL
	rows := market(t, "10")
	pipe := namedPipe(t)
	slow := newSite(t, url, quick).run("--history", pipe)
	slow.await("the history", func() bool { return slow.status().Problem == "learning from the history" })
	other := newSite(t, url, quick).run().logs("standing by")
	time.Sleep(store.LeaseTime + 4*time.Second)
	testbed.Check(t, os.WriteFile(pipe, []byte("time,symbol,bid,ask\n"+strings.Join(rows, "")), 0o600))
	if log := slow.ready().stderr.String(); len(publishing(other)) > 0 || strings.Contains(log, "alerts begin after") {
		t.Errorf("the group was lost:\n%s", log)
	}
}

func TestHistoryGivesItsSymbolsFromAFileOrAPipe(t *testing.T) {
	t.Parallel()
	file := csvFile(t, market(t, "20"))
	for _, history := range []string{file, throughPipe(t, file)} {
		log := newSite(t, "", "").run("--history", history).ready().logs(`"model":"realized"`).stderr.lines()
		if len(matching(matching(log, `"EURUSD"`), `"GBPUSD"`)) == 0 || len(matching(log, "more bars")) > 0 ||
			len(matching(log, "reading as")) != 1 {
			t.Errorf("%s was not opened once, for both its symbols and the warm-up:\n%s", history, strings.Join(log, ""))
		}
	}
}

func TestHistoryIsReadAgainForANewGroupUnlessItWasAPipe(t *testing.T) {
	t.Parallel()
	file := csvFile(t, market(t, "10"))
	addGroup := func(history string) *process {
		s := newSite(t, "", quick)
		return s.reload(s.run("--history", history).ready(), quick+strings.ReplaceAll(quick, `"fx"`, `"again"`))
	}
	if d := addGroup(file).logs("is reloaded"); strings.Contains(d.stderr.String(), "alerts begin after") {
		t.Error("the second reading did not end the warm-up")
	}
	addGroup(throughPipe(t, file)).logs("is refused").logs("a pipe can be read only once").ready()
}

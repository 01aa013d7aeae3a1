package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/tidwall/gjson"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

func TestAFollowedPipeReachesTheDaemonWhileItIsOpen(t *testing.T) {
	t.Parallel()
	s := newSite(t, "", quick)
	daemon := s.run().ready()
	path := filepath.Join(t.TempDir(), "pipe")
	testbed.Check(t, syscall.Mkfifo(path, 0o600))
	feed := s.feed("--follow", path)
	pipe := testbed.Must(os.OpenFile(path, os.O_WRONLY, 0))
	fmt.Fprintln(pipe, `{"symbol":"EURUSD","price":1.08}`)
	daemon.hasRead(1)

	daemon.stop() // and its broker with it
	fmt.Fprintln(pipe, "Connected.")
	fmt.Fprintln(pipe, `[{"ev":"C","p":"GBP/USD","b":1.26,"a":1.27}]`)
	feed.logs(`"line":2`)
	s.run().ready()
	js := testbed.Connect(t, s.url)
	input := testbed.Must(js.Stream(t.Context(), "PITWATCH_IN"))
	feed.await("the quote that waited", func() bool {
		_, err := input.GetLastMsgForSubject(t.Context(), "quotes.GBPUSD")
		return err == nil
	})
	feed.stop()
	feed.logs(`"messages":2,"lines":3,"skipped":1`)
	testbed.Check(t, pipe.Close())

	s.feed("--follow", "--speed", "2").exit(exitUsage)
	s.feed().exit(exitUsage)
	s.feed("--follow", testbed.File(t, "quotes.csv", "time,price\n")).exit(exitFailed).logs("a JSON message on each line")
}

// BenchmarkFollow times a quote from the pipe of feed --follow until a subscriber has the bar that it closes.
func BenchmarkFollow(b *testing.B) {
	listen := testbed.Address(testbed.Port())
	config := testbed.File(b, "pitwatch.toml", "[bars]\ncalendar = '24x7'\n[[group]]\nname = 'fx'\nsymbols = ['EURUSD']")
	daemon := exec.Command("pitwatch", "run", "--config", config, "--data", b.TempDir(),
		"--listen", listen, "--http", testbed.Address(testbed.Port()))
	feed := exec.Command("pitwatch", "feed", "--follow", "--nats", listen)
	pipe := testbed.Must(feed.StdinPipe())
	for _, cmd := range []*exec.Cmd{daemon, feed} {
		testbed.Check(b, cmd.Start())
		b.Cleanup(func() {
			_ = cmd.Process.Kill()
			_ = cmd.Wait() // it was killed
		})
	}
	conn := testbed.Must(nats.Connect(listen, nats.RetryOnFailedConnect(true)))
	defer conn.Close()
	bars := testbed.Must(conn.SubscribeSync("pitwatch.bars.>"))
	testbed.Check(b, conn.FlushTimeout(time.Minute))
	stamp := time.Date(2024, 1, 1, 0, 10, 0, 0, time.UTC)
	random := rand.New(rand.NewPCG(1, 2))
	send := func() {
		stamp = stamp.Add(30 * time.Minute)
		fmt.Fprintf(pipe, `{"symbol":"EURUSD","time":%d,"price":%g}`+"\n", stamp.Unix(), 1+random.Float64()/1000)
	}
	awaitBar := func() {
		for closed := (time.Time{}); !closed.Equal(stamp.Truncate(30 * time.Minute)); {
			closed = gjson.GetBytes(testbed.Must(bars.NextMsg(time.Minute)).Data, "time").Time()
		}
	}
	for range 5 {
		send()
	}
	awaitBar()
	var delays []time.Duration
	for b.Loop() {
		began := time.Now()
		send()
		awaitBar()
		delays = append(delays, time.Since(began))
	}
	slices.Sort(delays)
	for unit, percentile := range map[string]int{"median-ms": 50, "p99-ms": 99, "max-ms": 100} {
		b.ReportMetric(1000*delays[(len(delays)-1)*percentile/100].Seconds(), unit)
	}
}

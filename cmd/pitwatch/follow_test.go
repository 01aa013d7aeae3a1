package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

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

// BenchmarkFollow times a line from the pipe of feed --follow until the daemon's status counts it.
func BenchmarkFollow(b *testing.B) {
	listen, page := testbed.Address(testbed.Port()), testbed.Address(testbed.Port())
	daemon := exec.Command("pitwatch", "run", "--symbols", "EURUSD", "--data", b.TempDir(), "--listen", listen, "--http", page)
	feed := exec.Command("pitwatch", "feed", "--follow", "--nats", "nats://"+listen)
	pipe := testbed.Must(feed.StdinPipe())
	for _, cmd := range []*exec.Cmd{daemon, feed} {
		testbed.Check(b, cmd.Start())
		b.Cleanup(func() {
			_ = cmd.Process.Kill()
			_ = cmd.Wait() // it was killed
		})
	}
	var sent int64
	send := func() time.Duration {
		began := time.Now()
		testbed.Must(io.Copy(pipe, strings.NewReader(`{"symbol":"EURUSD","price":1.08}`+"\n")))
		sent++
		for quotesRead(page) < sent {
			if time.Since(began) > time.Minute {
				b.Fatal("a line has not reached the daemon")
			}
			time.Sleep(100 * time.Microsecond)
		}
		return time.Since(began)
	}
	send() // which waits for both to start
	var delays []time.Duration
	for b.Loop() {
		delays = append(delays, send())
	}
	slices.Sort(delays)
	for unit, percentile := range map[string]int{"median-ms": 50, "p99-ms": 99, "max-ms": 100} {
		b.ReportMetric(1000*delays[(len(delays)-1)*percentile/100].Seconds(), unit)
	}
}

// quotesRead returns a daemon's count of quotes, or 0 if it does not answer.
func quotesRead(address string) int64 {
	response, err := http.Get("http://" + address + "/status")
	if err != nil {
		return 0
	}
	defer func() { _ = response.Body.Close() }()
	body, _ := io.ReadAll(response.Body) // a part of it counts nothing
	return gjson.GetBytes(body, "quotes").Int()
}

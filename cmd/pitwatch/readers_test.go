package main

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// startWithLog runs the daemon with its log on a pipe, which may be full already,
// and returns the pipe's other end.
func (s *site) startWithLog(full bool) (*process, *os.File) {
	reader, writer, err := os.Pipe()
	testbed.Check(s.t, err)
	if full {
		testbed.Check(s.t, writer.SetWriteDeadline(time.Now().Add(50*time.Millisecond)))
		_, _ = writer.Write(make([]byte, 4<<20)) // as much as fits
	}
	p := &process{t: s.t, http: s.http, done: make(chan struct{})}
	command := []string{"run", "--config", s.config, "--data", s.data, "--http", s.http, "--grace", "0s"}
	p.cmd = exec.Command("pitwatch", append(command, s.broker...)...)
	p.cmd.Stderr = writer
	testbed.Check(s.t, errors.Join(p.cmd.Start(), writer.Close()))
	go func() {
		_ = p.cmd.Wait() // exit reads the code
		close(p.done)
	}()
	s.t.Cleanup(func() {
		p.kill()
		_ = reader.Close()
	})
	return p, reader
}

func TestNoReaderStallsTheMonitor(t *testing.T) {
	t.Parallel()
	rows := market(t, "21") // its log overfills a pipe
	for _, gone := range []bool{false, true} {
		s := newSite(t, "", quick)
		d, log := s.startWithLog(false)
		d.ready()
		if gone {
			testbed.Check(t, log.Close())
		}
		for address, request := range map[string]string{
			s.http:                               strings.Repeat("GET /status HTTP/1.1\r\nHost: localhost\r\n\r\n", 500),
			strings.TrimPrefix(s.url, "nats://"): "CONNECT {}\r\nSUB pitwatch.> 1\r\nSUB quotes.> 2\r\n",
		} {
			conn := testbed.Must(net.Dial("tcp", address))
			t.Cleanup(func() { _ = conn.Close() })
			testbed.Must(io.WriteString(conn, request)) // and never reads
		}
		s.feed(csvFile(t, rows)).exit(0)
		_, metrics := d.hasRead(len(rows)).get("/metrics")
		if gone && strings.Contains(string(metrics), "pitwatch_log_lines_dropped_total 0") {
			t.Error("the lost lines were not counted")
		}
		d.stop()
	}
}

func TestForeignHostIsRefusedOnLoopback(t *testing.T) {
	t.Parallel()
	d := newSite(t, "", quick).run("--http-host", "risk.example").ready()
	for host, want := range map[string]int{
		"rebound.example":      403,
		"localhost.example:80": 403,
		"localhost:9464":       200,
		"[::1]:1":              200,
		"RISK.example":         200,
	} {
		request := testbed.Must(http.NewRequest(http.MethodGet, "http://"+d.http+"/status", nil))
		request.Host = host
		response, err := http.DefaultClient.Do(request)
		testbed.Check(t, err)
		if response.Body.Close() != nil || response.StatusCode != want {
			t.Errorf("%s gets %d", host, response.StatusCode)
		}
	}
}

func TestEscapeInAFileNeverReachesTheTerminal(t *testing.T) {
	t.Parallel()
	const escape = "\x1b[2J" // with a bell in it, the file would be refused as binary
	for _, content := range []string{
		"time,A" + escape + ",B\n2024-01-08,1,2\n2024-01-09,1.1,2.1\n", "a" + escape + ",b\nx,y\n",
		"time,bid,ask,z" + escape + "\n2024-01-08T00:00:00Z,1,2,x\n",
		"date,desk,pnl,var99" + escape + "\n2024-01-08,d" + escape + ",1,2\n",
		"time,bid" + escape + ",ask\n2024-01-08T00:00:00Z,1,2\n", "time,A" + escape + ",A" + escape + "\n2024-01-08,1,2\n",
	} {
		for _, command := range []string{"inspect", "replay", "backtest"} {
			p := start(t, command, "--log-format", "console", testbed.File(t, "f.csv", content))
			<-p.done
			if strings.Contains(p.stdout.String()+p.stderr.String(), "\x1b") {
				t.Errorf("%s writes %q", command, p.stdout.String()+p.stderr.String())
			}
		}
	}
}

func TestBacktestWritesItsFilesThoughItsReaderHasGone(t *testing.T) {
	t.Parallel()
	reader, writer, err := os.Pipe()
	testbed.Check(t, errors.Join(err, reader.Close()))
	dir := t.TempDir()
	command := exec.Command("pitwatch", "backtest", "--html", dir+"/h.html", "--csv", dir+"/h.csv", csvFile(t, market(t, "4")))
	command.Stdout = writer
	_ = command.Run() // it ends by SIGPIPE, as a filter should
	if files := testbed.Must(os.ReadDir(dir)); writer.Close() != nil || len(files) != 2 {
		t.Errorf("it wrote %v", files)
	}
}

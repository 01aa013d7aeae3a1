package compat

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

// broker says what a site's daemons connect to.
type broker int

const (
	embedded broker = iota // with JetStream, whose streams are under --data
	plain                  // with no JetStream, so the snapshots are under --data
)

// site is a deployment, which outlives the versions that run in it.
type site struct {
	t                 *testing.T
	url, http, config string
	flags             []string
}

func newSite(t *testing.T, config string, kind broker) *site {
	s := &site{t: t, http: testbed.Address(testbed.Port()), config: testbed.File(t, "pitwatch.toml", config)}
	s.flags = []string{"run", "--config", s.config, "--data", t.TempDir(), "--http", s.http, "--grace", "0s"}
	if kind == embedded {
		address := testbed.Address(testbed.Port())
		s.url = "nats://" + address
		s.flags = append(s.flags, "--listen", address)
		return s
	}
	b := testbed.NewBroker(t)
	b.Options.JetStream = false
	b.Start(t)
	s.url = b.URL
	s.flags = append(s.flags, "--nats", b.URL)
	return s
}

// daemon is a running version. It is seen only from outside, as its users see it.
type daemon struct {
	*site
	version version
	cmd     *exec.Cmd
	done    chan struct{}
}

// run returns once the daemon is ready.
func (s *site) run(v version) *daemon {
	d := &daemon{site: s, version: v, cmd: v.command(s.flags...), done: make(chan struct{})}
	log := &strings.Builder{}
	d.cmd.Stderr = log
	testbed.Check(s.t, d.cmd.Start())
	go func() {
		defer close(d.done)
		_ = d.cmd.Wait() // stop reads the status
	}()
	s.t.Cleanup(func() {
		d.end(os.Kill)
		if s.t.Failed() {
			s.t.Logf("the log of %s ends:\n%s", v.source, log.String()[max(0, log.Len()-1000):])
		}
	})
	d.await("/readyz", func() bool { return d.get("/readyz").code == http.StatusOK })
	return d
}

// end sends a signal, and waits for the daemon to exit.
func (d *daemon) end(signal os.Signal) {
	_ = d.cmd.Process.Signal(signal) // it may have ended
	<-d.done
}

func (d *daemon) stop() {
	d.end(syscall.SIGTERM)
	if !d.cmd.ProcessState.Success() {
		d.t.Fatal("the daemon stopped with", d.cmd.ProcessState)
	}
}

// await waits for a condition. It has a time limit, since a broken promise may mean that the condition never holds.
func (d *daemon) await(what string, holds func() bool) {
	d.t.Helper()
	limit := time.After(2 * time.Minute)
	for !holds() {
		select {
		case <-d.done:
			d.t.Fatal("the daemon ended before", what)
		case <-limit:
			d.t.Fatal("gave up waiting for", what)
		case <-time.After(100 * time.Millisecond):
		}
	}
}

// feed publishes files that run until the given time, and waits for the last bar that they close.
func (d *daemon) feed(published func() []record, until time.Time, files ...string) {
	d.t.Helper()
	args := append([]string{"feed", "--nats", d.url, "--config", d.config}, files...)
	output(d.t, d.version.command(args...))
	last := until.Truncate(bar)
	d.await("the forecast at "+last.String(), func() bool {
		return slices.ContainsFunc(published(), func(r record) bool { return r.Type == "forecast" && r.Time.Equal(last) })
	})
}

// answer is an HTTP response.
type answer struct {
	code            int
	mediaType, body string
}

// get returns the zero answer if there is none.
func (d *daemon) get(path string) answer {
	response, err := http.Get("http://" + d.http + path)
	if err != nil {
		return answer{}
	}
	defer func() { testbed.Check(d.t, response.Body.Close()) }()
	mediaType, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	body := testbed.Must(io.ReadAll(response.Body))
	return answer{code: response.StatusCode, mediaType: mediaType, body: string(body)}
}

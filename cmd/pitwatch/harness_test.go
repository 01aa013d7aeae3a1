package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
)

// TestMain puts this program on the PATH, so that tests run it as users do.
func TestMain(m *testing.M) {
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		setting := strings.HasPrefix(name, "NATS_") || strings.HasPrefix(name, "PITWATCH_")
		if os.Getenv("PITWATCH_TEST_CHILD") == "" && setting && !strings.HasPrefix(name, "PITWATCH_TEST_") {
			_ = os.Unsetenv(name)
		}
	}
	_ = os.Setenv("PITWATCH_TEST_CHILD", "1")
	testing.Init()
	// These tests mostly wait, so more of them than there are cores can run at once.
	_ = flag.Set("test.parallel", "8")
	testscript.Main(m, map[string]func(){"pitwatch": main})
}

// transcript is text that one goroutine writes while another reads.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

func (t *transcript) lines() []string { return slices.Collect(strings.Lines(t.String())) }

type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr transcript
	done           chan struct{}
	http           string
}

// start runs pitwatch. Leading arguments such as A=b are its environment.
func start(t *testing.T, args ...string) *process {
	t.Helper()
	first := slices.IndexFunc(args, func(a string) bool { return !strings.Contains(a, "=") })
	p := &process{t: t, cmd: exec.Command("pitwatch", args[first:]...), done: make(chan struct{})}
	p.cmd.Env = append(os.Environ(), args[:first]...)
	p.cmd.Stdout = &p.stdout
	p.cmd.Stderr = &p.stderr
	testbed.Check(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // exit reads the code
		close(p.done)
	}()
	t.Cleanup(func() {
		p.kill()
		if strings.Contains(p.stderr.String(), "DATA RACE") || strings.Contains(p.stderr.String(), "panic:") {
			t.Error(p.stderr.String())
		} else if t.Failed() {
			log := slices.DeleteFunc(p.stderr.lines(), func(l string) bool { return strings.Contains(l, `"at":`) })
			t.Logf("%v:\n%s", args, strings.Join(log[max(0, len(log)-12):], ""))
		}
	})
	return p
}

func (p *process) signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) } // it may have ended

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.done
}

func (p *process) ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// exit waits for the given exit status.
func (p *process) exit(code int) *process {
	p.t.Helper()
	testbed.Eventually(p.t, "the end of "+p.cmd.String(), p.ended)
	if p.cmd.ProcessState.ExitCode() != code {
		p.t.Fatalf("%v ended with %v, not %d", p.cmd, p.cmd.ProcessState, code)
	}
	return p
}

func (p *process) stop() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	p.exit(0)
}

// await waits for something while the process lives.
func (p *process) await(what string, holds func() bool) *process {
	p.t.Helper()
	testbed.Eventually(p.t, what, func() bool { return p.ended() || holds() })
	if p.ended() && !holds() {
		p.t.Fatalf("%v ended before %s", p.cmd, what)
	}
	return p
}

func (p *process) logs(text string) *process {
	p.t.Helper()
	return p.await("a log of "+text, func() bool { return strings.Contains(p.stderr.String(), text) })
}

func (p *process) get(path string) (code int, body []byte) {
	response, err := http.Get("http://" + p.http + path)
	if err != nil {
		return 0, nil
	}
	body, err = io.ReadAll(response.Body)
	if errors.Join(err, response.Body.Close()) != nil {
		return 0, nil
	}
	return response.StatusCode, body
}

func (p *process) status() (d status.Daemon) {
	_, body := p.get("/status")
	_ = json.Unmarshal(body, &d) // no answer is not ready
	return d
}

func (p *process) ready() *process {
	p.t.Helper()
	return p.await("readiness", func() bool { return p.status().Ready })
}

func (p *process) hasRead(quotes int) *process {
	p.t.Helper()
	return p.await("the quotes to be read", func() bool { return p.status().Quotes >= int64(quotes) })
}

func output(t *testing.T, args ...string) string {
	t.Helper()
	return start(t, args...).exit(0).stdout.String()
}

// site is one daemon's place: its data directory, its addresses and its settings.
type site struct {
	t           *testing.T
	url, config string
	data, http  string
	broker      []string
}

// newSite uses the broker at url, or an embedded one if that is empty.
func newSite(t *testing.T, url, config string) *site {
	s := &site{
		t:      t,
		url:    url,
		config: testbed.File(t, "pitwatch.toml", config),
		data:   t.TempDir(),
		http:   testbed.Address(testbed.Port()),
		broker: []string{"--nats", url},
	}
	if url == "" {
		listen := testbed.Address(testbed.Port())
		s.url, s.broker = "nats://"+listen, []string{"--listen", listen}
	}
	return s
}

func (s *site) run(flags ...string) *process {
	s.t.Helper()
	return s.runWith(nil, flags...)
}

func (s *site) runWith(environment []string, flags ...string) *process {
	s.t.Helper()
	command := []string{"run", "--config", s.config, "--data", s.data, "--http", s.http, "--grace", "0s"}
	p := start(s.t, slices.Concat(environment, command, s.broker, flags)...)
	p.http = s.http
	return p
}

func (s *site) feed(args ...string) *process {
	s.t.Helper()
	return start(s.t, append([]string{"feed", "--nats", s.url, "--config", s.config, "--patience", "3m"}, args...)...)
}

func (s *site) replay(files ...string) []string {
	s.t.Helper()
	command := []string{"replay", "--config", s.config, "--emit", "bar,pit,forecast,day,portfolio,alert,ack,ledger"}
	return slices.Collect(strings.Lines(output(s.t, append(command, files...)...)))
}

// quick has models that warm up within days, so that a short feed has alerts.
const quick = `
[[group]]
name = "fx"
symbols = ["EURUSD", "GBPUSD"]
[[group.model]]
name = "fast"
kind = "riskmetrics"
calibrate = false
[[group.model]]
name = "daily"
kind = "var-rv"
warmup = 5
`

// market returns the rows of simulated quotes with a storm in their second week.
func market(t *testing.T, days string) []string {
	csv := output(t, "simulate", "--days", days, "--every", "2m", "--break", "volatility=6@2024-01-17T08:00/2024-01-17T16:00")
	return slices.Collect(strings.Lines(csv))[1:]
}

func csvFile(t *testing.T, rows []string) string {
	return testbed.File(t, "quotes.csv", "time,symbol,bid,ask\n"+strings.Join(rows, ""))
}

// subscribe collects what a plain subscriber receives.
func subscribe(t *testing.T, js jetstream.JetStream) *transcript {
	var got transcript
	testbed.Must(js.Conn().Subscribe("pitwatch.>", func(m *nats.Msg) {
		if !strings.HasPrefix(m.Subject, "pitwatch.clock.") && !strings.HasPrefix(m.Subject, "pitwatch.in.") {
			_, _ = got.Write(append(m.Data, '\n'))
		}
	}))
	testbed.Check(t, js.Conn().Flush())
	return &got
}

// messages returns a stream's content, once it can be read and is at least so long.
func messages(t *testing.T, js jetstream.JetStream, name string, least int) (all []jetstream.Msg) {
	t.Helper()
	testbed.Eventually(t, "the content of "+name, func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		s, err := js.Stream(t.Context(), name)
		if err != nil || s.CachedInfo().State.Msgs < uint64(least) {
			return false
		}
		consumer, err := s.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{})
		if err != nil {
			return false
		}
		next := testbed.Must(consumer.Messages())
		defer next.Stop()
		for all = nil; err == nil && uint64(len(all)) < s.CachedInfo().State.Msgs; {
			var m jetstream.Msg
			m, err = next.Next(jetstream.NextContext(ctx))
			all = append(all, m)
		}
		return err == nil
	})
	return all
}

// stored returns a group's records but the refusals, which replay does not give.
func stored(t *testing.T, js jetstream.JetStream, group string, least int) (lines []string) {
	t.Helper()
	testbed.Eventually(t, "the records of "+group, func() bool {
		lines = nil
		for _, m := range messages(t, js, "PITWATCH_OUT_"+group, least) {
			if !strings.HasPrefix(m.Subject(), "pitwatch_store."+group+".refusals.") {
				lines = append(lines, string(m.Data())+"\n")
			}
		}
		return len(lines) >= least
	})
	return lines
}

func received(t *testing.T, got *transcript, least int) []string {
	t.Helper()
	testbed.Eventually(t, "the records", func() bool { return strings.Count(got.String(), "\n") >= least })
	return got.lines()
}

func matching(lines []string, text string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(l string) bool { return !strings.Contains(l, text) })
}

func same(t *testing.T, got, want []string) {
	t.Helper()
	if len(want) == 0 {
		t.Fatal("there is nothing to compare")
	}
	for i := range max(len(got), len(want)) {
		if g, w := cmp.Or(got[min(i, len(got)):]...), cmp.Or(want[min(i, len(want)):]...); g != w {
			t.Fatalf("got %d records and want %d; number %d is\n%s\nand should be\n%s", len(got), len(want), i, g, w)
		}
	}
}

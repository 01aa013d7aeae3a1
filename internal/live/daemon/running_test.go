package daemon

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/live/broker"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// running is a daemon on a real broker, with its log.
type running struct {
	*Daemon
	t      *testing.T
	url    string
	client jetstream.JetStream
	link   *broker.Conn
	cancel context.CancelFunc
	ended  chan struct{}
	err    error

	logMu sync.Mutex
	lines strings.Builder
}

func (r *running) Write(line []byte) (int, error) {
	r.logMu.Lock()
	defer r.logMu.Unlock()
	return r.lines.Write(line)
}

func (r *running) logged() string {
	r.logMu.Lock()
	defer r.logMu.Unlock()
	return r.lines.String()
}

// launch starts a daemon on a data directory, and does not wait for it.
func launch(t *testing.T, url, dir, settings string) *running {
	t.Helper()
	r := &running{t: t, url: url, client: testbed.Connect(t, url), ended: make(chan struct{})}
	log := zerolog.New(r)
	r.link = testbed.Must(broker.Connect(t.Context(), url, &broker.Credentials{}, log))
	r.Daemon = testbed.Must(New(Options{
		Config: load(t, settings), Dir: testbed.Must(store.OpenDir(dir)), Log: log, SnapshotEvery: time.Hour,
	}))
	ctx, cancel := context.WithCancel(t.Context())
	r.cancel = cancel
	go func() {
		defer close(r.ended)
		r.err = r.Run(ctx, r.link)
		r.link.Close()
		_ = r.Dir.Close()
	}()
	t.Cleanup(func() {
		r.stop()
		if t.Failed() {
			t.Log(r.logged()[max(0, len(r.logged())-2500):])
		}
	})
	return r
}

func (r *running) await(what string, holds func() bool) *running {
	r.t.Helper()
	testbed.Eventually(r.t, what, func() bool {
		select {
		case <-r.ended:
			r.t.Fatalf("the daemon ended before %s: %v", what, r.err)
		default:
		}
		return holds()
	})
	return r
}

func (r *running) ready() *running {
	r.t.Helper()
	return r.await("the daemon is ready", func() bool { return r.Status().Ready })
}

func (r *running) logs(text string) *running {
	r.t.Helper()
	return r.await("the log has "+text, func() bool { return strings.Contains(r.logged(), text) })
}

func (r *running) stop() {
	r.cancel()
	<-r.ended
}

// crash ends the daemon with no last save.
func (r *running) crash() {
	r.link.Close()
	r.stop()
}

func (r *running) reload(settings string) *running {
	r.t.Helper()
	testbed.Check(r.t, r.Reload(r.t.Context(), load(r.t, settings)))
	return r.ready()
}

func (r *running) restart(settings string) *running {
	r.t.Helper()
	r.stop()
	return launch(r.t, r.url, r.Dir.Path, settings).ready()
}

// weekday returns the n-th from Monday, 5 February 2024.
func weekday(n int) string {
	return time.Date(2024, 2, 5+n/5*7+n%5, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

func (r *running) send(portfolio string, day int, fields string) {
	r.t.Helper()
	message := fmt.Appendf(nil, `{"type":"portfolio","trading_day":%q,%s}`, weekday(day), fields)
	if r.Status().JetStream {
		testbed.Must(r.client.Publish(r.t.Context(), "pitwatch.in."+portfolio, message))
		return
	}
	testbed.Check(r.t, r.client.Conn().Publish("pitwatch.in."+portfolio, message))
}

// sendDays sends the figures of the days from one up to another. Every third is an exception.
func (r *running) sendDays(portfolio string, from, until int) {
	r.t.Helper()
	for day := from; day < until; day++ {
		r.send(portfolio, day, fmt.Sprintf(`"var":{"0.01":100},"pnl":%d`, []int{-150, 20, -30}[day%3]))
	}
}

// desk returns the status of the last portfolio of that name that the daemon publishes.
func (r *running) desk(name string) (found monitor.PortfolioStatus) {
	for _, g := range r.Status().Groups {
		for _, p := range g.Portfolios {
			if p.Portfolio == name && g.Publishing {
				found = p
			}
		}
	}
	return found
}

// hasDays waits for the last of so many days that sendDays has sent, and checks that all are counted.
func (r *running) hasDays(name string, days int) *running {
	r.t.Helper()
	r.await("the day "+weekday(days-1), func() bool { return r.desk(name).TradingDay == weekday(days-1) })
	if p := r.desk(name); p.Days != days || p.Exceptions != (days+2)/3 {
		r.t.Fatalf("%s has %d exceptions in %d days, want %d in %d", name, p.Exceptions, p.Days, (days+2)/3, days)
	}
	return r
}

// keeps waits until the status lists these kept ledgers.
func (r *running) keeps(want string) *running {
	r.t.Helper()
	return r.await("the kept ledgers are "+want, func() bool {
		var kept []string
		for _, l := range r.Status().KeptLedgers {
			kept = append(kept, l.Group+"/"+l.Portfolio)
		}
		return strings.Join(kept, " ") == want
	})
}

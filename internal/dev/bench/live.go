package bench

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pitwatch/pitwatch/internal/dev/testbed"
	"github.com/pitwatch/pitwatch/internal/driver/status"
	"github.com/pitwatch/pitwatch/internal/driver/wire"
)

const streamLength = 2_000_000

// deployment is a broker in this process, and a daemon in another.
type deployment struct {
	*bench
	broker              *server.Server
	conn                *nats.Conn
	js                  jetstream.JetStream
	daemon              *exec.Cmd
	dir, http, settings string
}

func (b *bench) deployment(streams bool, settings string) *deployment {
	s := &deployment{
		bench:    b,
		dir:      must(os.MkdirTemp(b.dir, "")),
		http:     testbed.Address(testbed.Port()),
		settings: b.write("daemon.toml", settings),
	}
	s.broker = must(server.NewServer(&server.Options{
		Host:                  "127.0.0.1",
		Port:                  -1,
		JetStream:             streams,
		StoreDir:              s.dir,
		NoSigs:                true,
		StreamMaxBufferedMsgs: 2_000_000,
	}))
	s.broker.Start()
	s.broker.ReadyForConnections(time.Minute)
	s.conn = must(nats.Connect(s.broker.ClientURL()))
	s.js = must(jetstream.New(s.conn))
	return s
}

func (s *deployment) close() {
	s.stop()
	s.conn.Close()
	s.broker.Shutdown()
	s.broker.WaitForShutdown()
	check(os.RemoveAll(s.dir))
}

func (s *deployment) start(flags ...string) {
	s.daemon = exec.Command(s.program, "run",
		"--config", s.settings,
		"--nats", s.broker.ClientURL(),
		"--data", s.dir+"/daemon",
		"--http", s.http,
	)
	s.daemon.Args = append(s.daemon.Args, flags...)
	check(s.daemon.Start())
	s.await(func(d *status.Daemon) bool { return d.Ready })
}

// stop returns the processor time that the daemon took.
func (s *deployment) stop() time.Duration {
	if s.daemon.ProcessState == nil {
		check(s.daemon.Process.Signal(os.Interrupt))
		check(s.daemon.Wait())
	}
	return s.daemon.ProcessState.UserTime() + s.daemon.ProcessState.SystemTime()
}

func (s *deployment) await(holds func(*status.Daemon) bool) {
	for deadline := time.Now().Add(20 * time.Minute); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if response, err := http.Get("http://" + s.http + "/status"); err == nil {
			var d status.Daemon
			check(json.NewDecoder(response.Body).Decode(&d))
			check(response.Body.Close())
			if holds(&d) {
				return
			}
		}
	}
	log.Panic("the daemon never got there")
}

const pair = "[[group]]\nname='fx'\nsymbols=['S1','S2']\n"

// publishQuotes publishes two symbols' quotes, five to a second of market time. It calls settle after each thousand.
func (s *deployment) publishQuotes(settle func()) {
	sent := 0
	for q := range market(defaults(2), 400*time.Millisecond).Quotes(epoch, epoch.AddDate(1, 0, 0)) {
		check(s.conn.Publish("quotes."+q.Symbol, wire.AppendJSON(nil, q)))
		sent++
		if sent%1000 == 0 {
			settle()
		}
		if sent == streamLength {
			return
		}
	}
}

// discardQuotes is the baseline: it takes the quotes, and does nothing with them.
func discardQuotes(url string) {
	conn := must(nats.Connect(url))
	done := make(chan struct{})
	count := 0
	take := func() {
		count++
		if count == streamLength {
			close(done)
		}
	}
	if s, err := must(jetstream.New(conn)).Stream(context.Background(), "PITWATCH_IN"); err == nil {
		consumer := must(s.OrderedConsumer(context.Background(), jetstream.OrderedConsumerConfig{}))
		must(consumer.Consume(func(jetstream.Msg) { take() }, jetstream.PullMaxMessages(5000)))
	} else {
		subscription := must(conn.Subscribe("quotes.>", func(*nats.Msg) { take() }))
		check(subscription.SetPendingLimits(-1, -1))
	}
	select {
	case <-done:
	case <-time.After(5 * time.Minute):
		log.Panic("the quotes never came")
	}
}

func (s *deployment) idleReader() *exec.Cmd {
	return exec.Command(must(os.Executable()), "-idle", s.broker.ClientURL())
}

func (b *bench) drain() {
	s := b.deployment(true, pair)
	ctx := context.Background()
	defer s.close()
	s.start()
	s.stop()
	s.publishQuotes(func() { check(s.conn.Flush()) })
	for must(s.js.Stream(ctx, "PITWATCH_IN")).CachedInfo().State.Msgs < streamLength {
		time.Sleep(100 * time.Millisecond)
	}
	var ours, theirs, work []time.Duration
	for range 3 {
		check(s.js.DeleteStream(ctx, "PITWATCH_STATE"))
		check(s.js.DeleteStream(ctx, "PITWATCH_OUT_fx"))
		theirs = append(theirs, median(1, func() { check(s.idleReader().Run()) }))
		ours = append(ours, median(1, func() {
			s.start()
			s.await(func(d *status.Daemon) bool { return d.Quotes == streamLength })
		}))
		work = append(work, s.stop()/streamLength)
	}
	ourRate := streamLength / quantile(ours, 0.5).Seconds()
	idleRate := streamLength / quantile(theirs, 0.5).Seconds()
	row("Draining a stream of 2 million quotes",
		fmt.Sprintf("%.0f,000 a second, %v of a core each", ourRate/1000, quantile(work, 0.5)),
		fmt.Sprintf("an idle ordered consumer: %.0f,000 a second", idleRate/1000),
		fmt.Sprintf("%.2f of its rate", ourRate/idleRate))
}

func (b *bench) core() {
	s := b.deployment(false, pair)
	defer s.close()
	pace := func() {
		check(s.conn.Flush())
		time.Sleep(2 * time.Millisecond)
	}
	idleReader := s.idleReader()
	check(idleReader.Start())
	time.Sleep(2 * time.Second)
	s.publishQuotes(pace)
	check(idleReader.Wait())
	s.start()
	time.Sleep(2 * time.Second)
	s.publishQuotes(pace)
	s.await(func(d *status.Daemon) bool { return d.Quotes == streamLength })
	ours := s.stop() / streamLength
	theirs := (idleReader.ProcessState.UserTime() + idleReader.ProcessState.SystemTime()) / streamLength
	row("Processor time a message, with no JetStream",
		fmt.Sprint(ours.Nanoseconds(), " ns"),
		fmt.Sprint("an idle subscriber: ", theirs.Nanoseconds(), " ns"),
		fmt.Sprintf("%.2f times as much", float64(ours)/float64(theirs)))
}

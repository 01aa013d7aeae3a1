package testbed

import (
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Eventually waits for a condition. It sets no limit of its own, and fails the test
// just before go test would time out, so that the logs are shown.
func Eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	deadline, limited := t.Deadline()
	for !holds() {
		if limited && time.Until(deadline) < 15*time.Second {
			t.Fatal("gave up waiting for " + what)
		}
		time.Sleep(20 * time.Millisecond)
	}
}

var ports atomic.Int32

// Port returns a free port from below the range that the kernel hands out, so that
// it stays free while its server is down.
func Port() int {
	for {
		port := 10_000 + (os.Getpid()%100*200+int(ports.Add(1)))%20_000
		if free(port) {
			return port
		}
	}
}

// free binds without listening: a child that another test forks meanwhile holds the
// socket for a moment, and a listening one would keep the server out.
func free(port int) bool {
	socket := Must(syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0))
	syscall.CloseOnExec(socket)
	return errors.Join(
		syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1),
		syscall.Bind(socket, &syscall.SockaddrInet4{Port: port, Addr: [4]byte{127, 0, 0, 1}}),
		syscall.Close(socket)) == nil
}

// Address returns a port's address on loopback.
func Address(port int) string { return fmt.Sprint("127.0.0.1:", port) }

// Broker is a nats-server that can be stopped and started again.
type Broker struct {
	Options server.Options
	// Config is more of the server's configuration, in the form of its file.
	Config string
	URL    string
	// Program, if set, is a nats-server to run in place of the one that is linked in.
	Program string

	stop func()
}

// NewBroker returns a server with JetStream that has not been started. It is the program
// that PITWATCH_TEST_NATS_SERVER names, if any.
func NewBroker(t testing.TB) *Broker {
	port := Port()
	b := &Broker{
		URL:     "nats://" + Address(port),
		Options: server.Options{Host: "127.0.0.1", Port: port, JetStream: true, StoreDir: t.TempDir(), NoSigs: true},
	}
	b.Program = os.Getenv("PITWATCH_TEST_NATS_SERVER")
	t.Cleanup(b.Stop)
	return b
}

// Start returns once the server takes connections.
func (b *Broker) Start(t *testing.T) *Broker {
	t.Helper()
	if b.Program != "" {
		b.startProgram(t)
		return b
	}
	options := b.Options.Clone()
	if b.Config != "" {
		Check(t, options.ProcessConfigFile(File(t, "nats.conf", b.Config)))
	}
	s := Must(server.NewServer(options))
	s.Start()
	b.stop = func() {
		s.Shutdown()
		s.WaitForShutdown()
	}
	Eventually(t, "the broker", func() bool { return s.ReadyForConnections(time.Second) })
	return b
}

// Stop ends the server, and keeps its streams.
func (b *Broker) Stop() {
	if b.stop != nil {
		b.stop()
		b.stop = nil
	}
}

// Connect returns a client that reconnects until the test ends.
func Connect(t testing.TB, url string) jetstream.JetStream {
	conn := Must(nats.Connect(url, nats.MaxReconnects(-1), nats.ReconnectWait(50*time.Millisecond)))
	t.Cleanup(conn.Close)
	return Must(jetstream.New(conn))
}

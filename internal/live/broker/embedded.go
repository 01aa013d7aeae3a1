// Package broker connects to a NATS server, or runs one inside the process.
package broker

import (
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rs/zerolog"
)

// Embedded is a nats-server with JetStream inside this process.
type Embedded struct{ server *server.Server }

// CheckListen refuses an address that would let strangers in.
func CheckListen(address string, gate *Gate) error {
	host, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return fmt.Errorf("--listen %q is not a host and port such as 127.0.0.1:4222", address)
	}
	local := host == "localhost" || net.ParseIP(host).IsLoopback()
	if !local && gate.open {
		return fmt.Errorf("--listen %s reaches beyond this machine, so set NATS_TOKEN, or NATS_USER and NATS_PASSWORD, "+
			"or a token for each kind of client, such as PITWATCH_FEED_TOKEN", address)
	}
	return nil
}

// Start runs a server that keeps its streams under dir. Port 0 picks a free one.
// The caller must hold the directory's lock, since the server takes none.
func Start(address, dir string, gate *Gate, log zerolog.Logger) (*Embedded, error) {
	if err := CheckListen(address, gate); err != nil {
		return nil, err
	}
	host, portText, _ := net.SplitHostPort(address)
	port, _ := strconv.Atoi(portText)
	if port == 0 {
		port = server.RANDOM_PORT
	}
	options := &server.Options{
		ServerName: "pitwatch",
		Host:       host,
		Port:       port,
		JetStream:  true,
		StoreDir:   dir,
		NoSigs:     true,
		// Beyond these, publishes that ask for no acknowledgement vanish.
		StreamMaxBufferedMsgs: 2_000_000,
		StreamMaxBufferedSize: 256 << 20,
	}
	if !gate.open {
		options.CustomClientAuthentication = gate
	}
	s, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	gate.guard(s)
	logger := serverLog{log: log.With().Str("from", "broker").Logger(), fatal: make(chan error, 1)}
	s.SetLogger(logger, false, false)
	s.Start()
	for len(logger.fatal) == 0 {
		if s.ReadyForConnections(50 * time.Millisecond) {
			return &Embedded{server: s}, nil
		}
	}
	s.Shutdown()
	return nil, fmt.Errorf("the embedded broker cannot start: %w; "+
		"choose another --listen, or use a running broker with --nats", <-logger.fatal)
}

// URL returns where clients connect.
func (e *Embedded) URL() string { return e.server.ClientURL() }

// Stop flushes the streams and ends the server.
func (e *Embedded) Stop() {
	e.server.Shutdown()
	e.server.WaitForShutdown()
}

// serverLog passes on only what an operator needs.
type serverLog struct {
	log   zerolog.Logger
	fatal chan error
}

func (l serverLog) Noticef(format string, v ...any) { l.log.Debug().Msgf(format, v...) }
func (l serverLog) Warnf(format string, v ...any)   { l.log.Warn().Msgf(format, v...) }
func (l serverLog) Errorf(format string, v ...any)  { l.log.Error().Msgf(format, v...) }
func (serverLog) Debugf(string, ...any)             {}
func (serverLog) Tracef(string, ...any)             {}

func (l serverLog) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
}

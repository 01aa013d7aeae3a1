package broker

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
)

// Healer keeps an embedded broker in working order. A stream that has failed one write
// refuses all others until the server restarts, so the Healer stops the server at once,
// which has publishers hold their quotes, and starts it when the disk takes writes again.
type Healer struct {
	Broker *Embedded
	// Start starts another server in the place of one that was stopped.
	Start func() (*Embedded, error)
	// Dir is the server's, and Lost the subject of a message that tells the fold of the gap.
	Dir, Lost   string
	Credentials Credentials
	Log         zerolog.Logger
}

// Run watches the broker until ctx ends, and leaves it running if it can.
func (h *Healer) Run(ctx context.Context) {
	// The mark outlasts the process, which may be restarted before the disk has room.
	mark := h.Dir + ".failed"
	_, err := os.Stat(mark)
	gapUnreported := err == nil
	for {
		if !h.Broker.server.Running() {
			h.restart()
		} else if fault := h.fault(); fault != "" {
			_ = os.WriteFile(mark, nil, 0o600) // an empty file fits most full disks
			h.Log.Error().Str("cause", fault).Msg("the embedded broker cannot write, and is stopped until it can")
			h.Broker.Stop()
			gapUnreported = true
		}
		if gapUnreported && h.Broker.server.Running() {
			if err := h.reportGap(); err == nil {
				gapUnreported = false
				_ = os.Remove(mark) // or else the next start reports the gap again
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(250 * time.Millisecond):
		}
	}
}

// fault says why the server cannot write, or is empty if it can.
func (h *Healer) fault() string {
	s := h.Broker.server
	if !s.JetStreamEnabled() {
		return "JetStream has run out of space"
	}
	if _, err := os.Stat(h.Dir); errors.Is(err, os.ErrNotExist) {
		return err.Error()
	}
	// The other complaints come and go as streams are made.
	for _, e := range s.Healthz(&server.HealthzOptions{Details: true}).Errors {
		if strings.Contains(e.Error, "write error") {
			return e.Error
		}
	}
	return ""
}

// restart starts a new server if the disk takes a trial write.
func (h *Healer) restart() {
	const room = 1 << 20
	probe := filepath.Join(h.Dir, "probe")
	err := errors.Join(
		os.MkdirAll(h.Dir, 0o700),
		os.WriteFile(probe, make([]byte, room), 0o600),
		os.Remove(probe),
	)
	if err != nil {
		return
	}
	next, err := h.Start()
	if err != nil {
		h.Log.Error().Err(err).Msg("the embedded broker could not be started again")
		return
	}
	*h.Broker = *next
	h.Log.Warn().Msg("the embedded broker can write again")
}

// reportGap puts a mark of the gap into the input, so that a second fold finds the gap too.
func (h *Healer) reportGap() error {
	conn, err := nats.Connect("", nats.InProcessServer(h.Broker.server), nats.Token(h.Credentials.Token))
	if err != nil {
		return err
	}
	defer conn.Close()
	_, err = conn.Request(h.Lost, nil, time.Second)
	return err
}

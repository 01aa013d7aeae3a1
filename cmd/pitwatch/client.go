package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/live/broker"
)

// clientFlags are for the commands that use a broker and never run one.
type clientFlags struct {
	NATS     string          `name:"nats" help:"The broker." default:"nats://127.0.0.1:4222" env:"PITWATCH_NATS,NATS_URL"`
	Patience config.Duration `help:"How long to wait for the broker." default:"1m"`

	broker.Credentials `group:"Authentication"`
}

func (f *clientFlags) connect(ctx context.Context, env *environment) (*broker.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, f.Patience.Duration)
	defer cancel()
	return broker.Connect(ctx, f.NATS, &f.Credentials, env.log)
}

// session is a client's settings and its connection. A signal ends its context.
type session struct {
	ctx      context.Context
	stop     func()
	settings *config.Config
	conn     *broker.Conn
}

func (f *clientFlags) openSession(env *environment, file *configFlag) (*session, error) {
	settings, err := load(false, file.sources)
	if err != nil {
		return nil, err
	}
	ctx, stop := untilSignal()
	conn, err := f.connect(ctx, env)
	if err != nil {
		stop()
		return nil, err
	}
	return &session{ctx: ctx, stop: stop, settings: settings, conn: conn}, nil
}

// explainReading names the cause of a failure to read the stored records, if the broker denied it.
func (s *session) explainReading(err error) error {
	err = s.conn.Explain(err)
	if errors.Is(err, nats.ErrPermissionViolation) {
		return fmt.Errorf("these credentials may not read the records, which takes the role reader or ack: %w", err)
	}
	return err
}

func (s *session) close() {
	s.conn.Close()
	s.stop()
}

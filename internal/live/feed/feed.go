// Package feed publishes messages so that each is stored once and in order, at
// nearly the speed of publishes that promise neither.
package feed

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/ingest/stream"
	"github.com/pitwatch/pitwatch/internal/live/broker"
)

// Publisher sends messages in windows. Each message but a window's first is stored
// only if the one before it was, so a failure leaves no hole for later ones to pass.
//
// A replicated stream is asked for no such condition, since nats-server 2.15 stops it for good
// if one fails. What it loses with its leader is the end of a window.
type Publisher struct {
	conn    *nats.Conn
	js      jetstream.JetStream // nil with no JetStream
	timeout time.Duration
	log     zerolog.Logger

	queue  []message
	window int
	// idPrefix starts the messages' ids. It changes once the queue is known not to be
	// stored, since a cluster remembers the ids of messages that it refused.
	idPrefix string
	// maybeStored says that the head of the queue may have been stored already.
	maybeStored bool
	// Acknowledged, if set, goes before a subject on which no stream answers.
	Acknowledged string
	// ackPrefixes holds the prefix that each subject needed when the broker was last asked.
	ackPrefixes map[string]string
	// routes holds the subject that is used for each, since the last failure.
	routes map[string]string
	// cannotList says that the broker does not answer a request to list its streams.
	cannotList bool
	// replicated says that a stream may have several replicas.
	replicated bool
	// Sent counts the messages that are out.
	Sent int64
	// copies lets quotes keep their place among the messages that the broker copies to their streams.
	copies copies
	// live says that the messages are not history.
	live bool
	// skip, if set, hears why the head of the queue can never be stored, and the rest go on without it.
	skip func(error)
}

const (
	maxWindow = 4096
	ackWait   = 3 * time.Second
	// wrongLastID and inFlight are JetStream's error codes.
	wrongLastID = 10070
	inFlight    = 10158
)

// New returns a Publisher that gives up when nothing has been stored for as long
// as the timeout.
func New(ctx context.Context, conn *broker.Conn, timeout time.Duration, log zerolog.Logger) (*Publisher, error) {
	js, err := conn.JetStream(
		jetstream.WithPublishAsyncTimeout(ackWait),
		jetstream.WithPublishAsyncMaxPending(4*maxWindow),
		jetstream.WithDefaultTimeout(ackWait),
	)
	if err != nil {
		return nil, err
	}
	p := &Publisher{
		conn:        conn.Conn,
		js:          js,
		timeout:     timeout,
		log:         log,
		window:      1,
		replicated:  conn.ConnectedClusterName() != "",
		idPrefix:    newIDPrefix(),
		ackPrefixes: map[string]string{},
		routes:      map[string]string{},
	}
	// With no answer, take it that there is a cluster in an election.
	if has, err := broker.HasJetStream(ctx, js); !has && err == nil {
		p.js = nil
		log.Warn().Msg("the broker has no JetStream, so nothing is acknowledged")
	}
	return p, nil
}

func newIDPrefix() string { return rand.Text()[:10] + "." }

// Publish queues a message. The caller must not change data afterwards.
func (p *Publisher) Publish(ctx context.Context, subject string, data []byte) error {
	return p.PublishTo(ctx, data, Address{Subject: subject})
}

// PublishTo is Publish for addresses from Subjects.
func (p *Publisher) PublishTo(ctx context.Context, data []byte, addresses ...Address) error {
	for _, to := range addresses {
		p.queue = append(p.queue, message{to: to, data: data})
	}
	if len(p.queue) < maxWindow {
		return nil
	}
	return p.Flush(ctx)
}

// header returns a new one with what every message has.
func (p *Publisher) header() nats.Header {
	if p.live {
		return nats.Header{}
	}
	return nats.Header{stream.HistoryHeader: {"1"}}
}

// unfit returns why the head of the queue can never be stored, if a failure to send it shows that.
func (p *Publisher) unfit(err error) error {
	if err == nil || errors.Is(err, nats.ErrMaxPayload) {
		return err
	}
	// Until something is stored, a denial is likelier a fault of the credentials than of one message.
	denial := p.conn.LastError()
	subject := strconv.Quote(p.routes[p.queue[0].to.Subject])
	if p.Sent > 0 && errors.Is(denial, nats.ErrPermissionViolation) && strings.Contains(denial.Error(), subject) {
		return denial
	}
	return nil
}

// Flush returns once every queued message is stored.
func (p *Publisher) Flush(ctx context.Context) error {
	progress := time.Now()
	warned := false
	if p.js != nil {
		sortByStream(p.queue)
	}
	for len(p.queue) > 0 && ctx.Err() == nil {
		window := p.queue[:min(p.window, len(p.queue))]
		if p.js != nil {
			window = sameStream(window)
		}
		stored, err := p.send(ctx, window)
		p.queue = p.queue[stored:]
		p.Sent += int64(stored)
		if stored > 0 {
			progress = time.Now()
			warned = false
		}
		var code jetstream.ErrorCode
		if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
			code = refusal.ErrorCode
		}
		unfit := p.unfit(err)
		switch {
		case err == nil:
			if !p.maybeStored {
				p.window = min(2*p.window, maxWindow)
			}
		case p.skip != nil && unfit != nil:
			p.skip(unfit)
			p.queue = p.queue[1:]
			p.idPrefix = newIDPrefix()
			progress = time.Now()
		case errors.Is(err, nats.ErrMaxPayload):
			return err
		case code == wrongLastID && stored == 0 && p.copies.awaited(window[0].to.input) != "":
			p.copies.wait(window[0].to.input, progress)
			p.window = 1
			p.idPrefix = newIDPrefix()
		case code == wrongLastID || (code == inFlight && time.Since(progress) > 4*ackWait):
			// Someone else is publishing too.
			p.window = max(1, stored/2)
			p.idPrefix = newIDPrefix()
		case time.Since(progress) > p.timeout:
			return fmt.Errorf("nothing has been stored for %v: %w", p.timeout, err)
		default:
			if !warned {
				p.log.Warn().Str("subject", p.queue[0].to.Subject).Err(err).
					Msg("not stored; is the daemon running, and does it take this subject? Trying again")
			}
			warned = true
			p.window = 1
			p.maybeStored = true
			p.cannotList = false
			clear(p.routes)
			time.Sleep(100 * time.Millisecond)
		}
	}
	return ctx.Err()
}

// send returns how many of the messages, from the first on, are known to be stored.
func (p *Publisher) send(ctx context.Context, window []message) (stored int, err error) {
	if p.js == nil {
		for i, msg := range window {
			if err := p.conn.PublishMsg(&nats.Msg{Subject: msg.to.Subject, Data: msg.data, Header: p.header()}); err != nil {
				return i, err
			}
		}
		_ = p.conn.Flush() // it only keeps the pace; sending again would double quotes
		return len(window), nil
	}
	var futures []jetstream.PubAckFuture
	previous := ""
	if !p.maybeStored {
		previous = p.copies.awaited(window[0].to.input)
	}
	if p.replicated && previous != "" {
		p.copies.allowTime()
	}
	for i, msg := range window {
		id := p.idPrefix + strconv.FormatInt(p.Sent+int64(i), 36)
		subject := p.route(ctx, msg.to)
		header := p.header()
		header.Set(jetstream.MsgIDHeader, id)
		if previous != "" && !p.replicated {
			header.Set(jetstream.ExpectedLastMsgIDHeader, previous)
		}
		var future jetstream.PubAckFuture
		routed := &nats.Msg{Subject: subject, Data: msg.data, Header: header}
		future, err = p.js.PublishMsgAsync(routed, jetstream.WithRetryAttempts(0))
		if err != nil {
			break
		}
		futures = append(futures, future)
		previous = id
	}
	for i, future := range futures {
		select {
		case ack := <-future.Ok():
			if !p.live {
				p.copies.stored(window[i].to, future.Msg().Header.Get(jetstream.MsgIDHeader), ack.Stream)
			}
			if p.maybeStored && !ack.Duplicate {
				p.maybeStored = false
				p.idPrefix = newIDPrefix()
			}
		case err := <-future.Err():
			return i, err
		case <-ctx.Done():
			return i, ctx.Err()
		}
	}
	return len(futures), err
}

// Package ack sends an ack through a broker, and waits for the daemons' answers.
package ack

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/internal/driver/route"
	"github.com/pitwatch/pitwatch/internal/live/broker"
	"github.com/pitwatch/pitwatch/internal/live/feed"
	"github.com/pitwatch/pitwatch/internal/live/refusal"
	"github.com/pitwatch/pitwatch/internal/live/store"
	"github.com/pitwatch/pitwatch/monitor"
)

// afterRefusals is how long to wait once every group that is known of has refused. A daemon
// with another configuration may yet have the alert.
const afterRefusals = 2 * time.Second

// Send returns the record of an ack, which must have its time, once a daemon has taken it.
// It gives up after patience.
func Send(
	ctx context.Context, conn *broker.Conn, layout *store.Layout, ack route.Ack, patience time.Duration,
) (*monitor.AckRecord, error) {
	answers := make(chan *nats.Msg, 1024)
	for _, subject := range [...]string{layout.Acks(), layout.Refusals(route.AckAddress)} {
		subscription, err := conn.ChanSubscribe(subject, answers)
		if err != nil {
			return nil, err
		}
		defer func() { _ = subscription.Unsubscribe() }() // fails only if the connection has closed
	}
	if err := conn.Flush(); err != nil {
		return nil, err
	}
	if err := conn.LastError(); errors.Is(err, nats.ErrPermissionViolation) {
		return nil, fmt.Errorf("the ack is not sent, since its answer could not be heard: %w", err)
	}
	if err := publish(ctx, conn, layout, ack, patience); err != nil {
		return nil, fmt.Errorf("the ack is not sent; has a daemon run on this broker? %w", conn.Explain(err))
	}
	return await(ctx, answers, ack, patience)
}

func publish(ctx context.Context, conn *broker.Conn, layout *store.Layout, ack route.Ack, patience time.Duration) error {
	message, err := json.Marshal(ack)
	if err != nil {
		return err
	}
	publisher, err := feed.New(ctx, conn, patience, zerolog.Nop())
	if err != nil {
		return err
	}
	if err := publisher.Publish(ctx, layout.Submissions()+route.AckAddress, message); err != nil {
		return err
	}
	return publisher.Flush(ctx)
}

// await reads answers until one takes the ack, or every group has refused it.
func await(ctx context.Context, answers <-chan *nats.Msg, ack route.Ack, patience time.Duration) (*monitor.AckRecord, error) {
	heard := refusals{refused: map[string]bool{}}
	timeout := time.After(patience)
	var settled <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-timeout:
			return nil, heard.err(ack.ID)
		case <-settled:
			return nil, heard.err(ack.ID)
		case msg := <-answers:
			var answer refusal.Record
			if json.Unmarshal(msg.Data, &answer) != nil || answer.ID != ack.ID {
				continue
			}
			if answer.Type != refusal.Type && answer.Time.Equal(ack.Time) {
				record := &monitor.AckRecord{}
				return record, json.Unmarshal(msg.Data, record)
			}
			if !answer.AckTime.Equal(ack.Time) {
				continue
			}
			heard.add(&answer)
			settled = nil
			if heard.groups(false) == "" {
				settled = time.After(afterRefusals)
			}
		}
	}
}

// refusals gathers those of one ack.
type refusals struct {
	reason string
	// refused says of each group that any daemon has named whether it has answered.
	refused map[string]bool
}

func (r *refusals) add(answer *refusal.Record) {
	r.reason = answer.Reason
	for _, group := range answer.Groups {
		r.refused[group] = true
	}
	for _, group := range answer.Others {
		if _, known := r.refused[group]; !known {
			r.refused[group] = false
		}
	}
}

// groups lists those that have refused, or those that have not.
func (r *refusals) groups(refused bool) string {
	names := slices.Sorted(maps.Keys(r.refused))
	return strings.Join(slices.DeleteFunc(names, func(name string) bool { return r.refused[name] != refused }), ", ")
}

func (r *refusals) err(id string) error {
	const later = "if the broker has JetStream, the ack is kept, and is taken when one runs"
	switch {
	case len(r.refused) == 0:
		return errors.New("no daemon has answered; " + later)
	case r.groups(false) != "":
		return fmt.Errorf("%q is not an alert of %s, and no daemon has answered for %s; %s", id, r.groups(true),
			r.groups(false), later)
	}
	return fmt.Errorf("%q is not acknowledged: %s (in %s); pitwatch watch --once lists the alerts", id, r.reason, r.groups(true))
}

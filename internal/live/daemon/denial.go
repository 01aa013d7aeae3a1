package daemon

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pitwatch/pitwatch/ingest/stream"
)

// denials tracks what a broker with no JetStream has refused. Such a broker reports a
// refusal asynchronously, as the connection's last error, and no call fails.
type denials struct {
	seen error
	// publish is the latest refusal of a record or a mark, which stands until the given time.
	publish error
	until   time.Time
}

// next returns a refusal that has come since the last call, or nil.
func (d *denials) next(conn *nats.Conn) error {
	err := conn.LastError()
	refused := errors.Is(err, nats.ErrPermissionViolation) || errors.Is(err, nats.ErrMaxSubscriptionsExceeded)
	if !refused || errors.Is(err, d.seen) {
		return nil
	}
	d.seen = err
	return err
}

// subscribe reads the input with no JetStream. It retries until the broker allows every subscription.
func (w *worker) subscribe(ctx context.Context) (*stream.Reader, error) {
	const retryEvery = 2 * time.Second
	var subjects []string
	for _, input := range w.layout.Inputs(w.Config.Groups) {
		subjects = append(subjects, input.Subjects...)
	}
	subjects = append(subjects, w.layout.Own()...)
	for warned := false; ; warned = true {
		w.denials.seen = w.conn.LastError()
		// Nothing is folded until all is allowed.
		w.mu.Lock()
		reader, err := stream.Subscribe(w.conn.Conn, subjects, w.position, w.fold)
		if err == nil {
			err = w.conn.Flush()
		}
		denial := w.denials.next(w.conn.Conn)
		w.storeErr = errors.Join(err, denial)
		w.mu.Unlock()
		if err != nil || denial == nil {
			return reader, err
		}
		reader.Stop()
		problem := "no input can be read: " + denial.Error()
		w.show(w.idle, condition{problem: problem})
		if !warned {
			w.Log.Error().Msg(problem)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(retryEvery):
		}
	}
}

// denied returns a problem if the broker refuses to publish, and an error if it refuses a subscription.
func (w *worker) denied(now time.Time) (problem string, err error) {
	if w.input != nil {
		return "", nil // JetStream acknowledges, so a refusal is an error there
	}
	d := &w.denials
	if denial := d.next(w.conn.Conn); denial != nil {
		if !strings.Contains(denial.Error(), "Publish") {
			return "", fmt.Errorf("no input can be read: %w", denial)
		}
		// The broker never says that a refusal is over. Each bar publishes a record, so two
		// bars with no new refusal show it.
		d.publish = denial
		d.until = now.Add(5 * time.Second)
		for _, grid := range w.grids {
			if until := now.Add(2 * grid.Interval); until.After(d.until) {
				d.until = until
			}
		}
	}
	if now.Before(d.until) {
		return "not all can be published: " + d.publish.Error(), nil
	}
	return "", nil
}

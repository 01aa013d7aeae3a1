package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pitwatch/pitwatch/ingest/stream"
)

// denials follows what a broker with no JetStream has refused. It says so only in
// passing, and no call fails.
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

// subscribe is not ready until the broker allows every subscription.
func (s *shift) subscribe(ctx context.Context) (*stream.Reader, error) {
	const retryEvery = 2 * time.Second
	for warned := false; ; warned = true {
		s.denials.seen = s.conn.LastError()
		// Nothing is folded until all is allowed.
		s.mu.Lock()
		reader, err := stream.Subscribe(s.conn.Conn, slices.Concat(s.layout.Subjects, s.layout.Own()), s.position, s.fold)
		if err == nil {
			err = s.conn.Flush()
		}
		denial := s.denials.next(s.conn.Conn)
		s.broken = errors.Join(err, denial)
		if s.mu.Unlock(); err != nil || denial == nil {
			return reader, err
		}
		reader.Stop()
		problem := "no input can be read: " + denial.Error()
		if s.show(s.idle, 0, problem); !warned {
			s.Log.Error().Msg(problem)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(retryEvery):
		}
	}
}

// denied returns why the daemon is not ready although it reads, or an error if it no longer does.
func (s *shift) denied(now time.Time) (problem string, err error) {
	if s.input != nil {
		return "", nil // JetStream acknowledges, so a refusal is an error there
	}
	d := &s.denials
	if denial := d.next(s.conn.Conn); denial != nil {
		if !strings.Contains(denial.Error(), "Publish") {
			return "", fmt.Errorf("no input can be read: %w", denial)
		}
		// Only a record that is not refused shows that it has passed, and one is due with each bar.
		d.publish, d.until = denial, now.Add(5*time.Second)
		for _, grid := range s.grids {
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

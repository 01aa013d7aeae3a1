package feed

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
)

const (
	longestLine = 1 << 20
	// backlogBytes bounds what waits for the broker. Each message counts for its bytes and overhead.
	backlogBytes = 64 << 20
	overhead     = 128
	// denialLasts is how long a subject is not tried again, since each try holds up the lines behind it.
	denialLasts = time.Minute
)

// Follower publishes a pipe's lines as they come. It goes on reading while the broker is
// away, until its backlog is full. Then the pipe's writer waits.
type Follower struct {
	log     zerolog.Logger
	backlog chan message
	room    *semaphore.Weighted
	// readErr is set before backlog is closed.
	readErr error

	lines, bad, ignored atomic.Int64
	warnings            *rate.Limiter
	denials             map[string]denial
}

// denial is the broker's refusal of a subject.
type denial struct {
	err   error
	until time.Time
}

// Follow starts to read lines. The end of ctx counts as the end of the input.
func Follow(ctx context.Context, in io.Reader, t *Translator, log zerolog.Logger) *Follower {
	f := &Follower{
		log:      log,
		backlog:  make(chan message, backlogBytes/overhead/2),
		room:     semaphore.NewWeighted(backlogBytes),
		warnings: rate.NewLimiter(10, 1000),
		denials:  map[string]denial{},
	}
	// A read of standard input cannot be interrupted, and one of an io.Pipe can.
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { _ = w.Close() })
	go func() {
		_, err := io.Copy(w, in)
		w.CloseWithError(err)
	}()
	go func() {
		f.readErr = f.read(r, t)
		close(f.backlog)
	}()
	return f
}

func (f *Follower) read(in io.Reader, t *Translator) error {
	lines := bufio.NewReaderSize(in, longestLine)
	for {
		line, err := lines.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			f.skip(f.lines.Add(1), errors.New("it is over 1 MiB"))
			for errors.Is(err, bufio.ErrBufferFull) {
				_, err = lines.ReadSlice('\n')
			}
		} else if len(line) > 0 {
			f.take(line, t)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("reading after line %d: %w", f.lines.Load(), err)
		}
	}
}

// take puts a line's messages in the backlog.
func (f *Follower) take(line []byte, t *Translator) {
	const suspicious = 100
	number := f.lines.Add(1)
	line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff")))
	if len(line) == 0 {
		return
	}
	messages, fault := t.translate(line, time.Now())
	if fault != nil {
		f.skip(number, fmt.Errorf("%w: %.80q", fault, line))
	} else if len(messages) == 0 && f.ignored.Add(1) == suspicious && number < 2*suspicious {
		f.log.Warn().Msg("most lines so far are not quotes; if they should be, describe them under [quote]")
	}
	for _, m := range messages {
		m.line = number
		_ = f.room.Acquire(context.Background(), m.size()) // it fails only when its context ends
		f.backlog <- m
	}
}

func (m *message) size() int64 { return int64(len(m.data) + overhead) }

// skip names a line that is not sent. A flood of them is only counted.
func (f *Follower) skip(line int64, fault error) {
	count := f.bad.Add(1)
	if f.warnings.Allow() {
		f.log.Warn().Int64("line", line).Int64("skipped", count).Err(fault).Msg("skipped")
	}
}

// Publish sends the lines as live input, and returns when the last is stored or p gives up.
func (f *Follower) Publish(ctx context.Context, p *Publisher) error {
	p.live = true
	p.skip = func(err error) {
		head := p.queue[0]
		f.skip(head.line, err)
		if errors.Is(err, nats.ErrPermissionViolation) {
			f.denials[head.to.Subject] = denial{err: err, until: time.Now().Add(denialLasts)}
		}
	}
	for first := range f.backlog {
		p.queue = f.gather(nil, first)
		if err := p.Flush(ctx); err != nil && len(p.queue) > 0 {
			earliest := slices.MinFunc(p.queue, func(a, b message) int { return cmp.Compare(a.line, b.line) })
			return fmt.Errorf("lines %d to %d were read and may not be stored: %w", earliest.line, f.lines.Load(), err)
		}
	}
	f.log.Info().Int64("messages", p.Sent).Int64("lines", f.lines.Load()).
		Int64("skipped", f.bad.Load()).Int64("ignored", f.ignored.Load()).Msg("sent")
	if f.readErr == nil && p.Sent == 0 && f.bad.Load() > 0 {
		return errors.New("no line could be sent; --follow takes a JSON message on each line")
	}
	return f.readErr
}

// gather adds to a batch its first message, and those that are waiting already.
func (f *Follower) gather(batch []message, first message) []message {
	const mostBytes = 4 << 20
	var size int64
	for m := first; ; m = <-f.backlog {
		f.room.Release(m.size())
		if d := f.denials[m.to.Subject]; d.err != nil && time.Now().Before(d.until) {
			f.skip(m.line, d.err)
		} else {
			batch = append(batch, m)
			size += m.size()
		}
		if len(f.backlog) == 0 || len(batch) == maxWindow || size >= mostBytes {
			return batch
		}
	}
}

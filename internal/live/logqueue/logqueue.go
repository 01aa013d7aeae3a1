// Package logqueue keeps the reader of a log from holding up its writer.
package logqueue

import (
	"bytes"
	"io"
	"sync"
	"time"
)

// Queue is a writer that never waits and never fails. Lines that do not fit are
// dropped and counted. zerolog's diode counts them only once its reader is back,
// and cannot be closed before then.
type Queue struct {
	out  io.Writer
	wake chan struct{}
	done chan struct{}

	mu      sync.Mutex
	waiting []byte
	dropped int64
	// unreported is how many dropped lines are yet to be reported.
	unreported int64
	closed     bool
}

// maxBytes is some 20,000 lines.
const maxBytes = 4 << 20

// New returns a queue in front of out. Once out takes lines again after some were
// dropped, report is called with their number, and may write to the queue.
func New(out io.Writer, report func(dropped int64)) *Queue {
	q := &Queue{out: out, wake: make(chan struct{}, 1), done: make(chan struct{})}
	go q.drain(report)
	return q
}

// Write takes one line.
func (q *Queue) Write(line []byte) (int, error) {
	q.mu.Lock()
	if len(q.waiting)+len(line) <= maxBytes {
		q.waiting = append(q.waiting, line...)
	} else {
		q.dropped++
		q.unreported++
	}
	q.mu.Unlock()
	q.signal()
	return len(line), nil
}

func (q *Queue) signal() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

func (q *Queue) drain(report func(int64)) {
	defer close(q.done)
	for range q.wake {
		q.mu.Lock()
		text := q.waiting
		unreported := q.unreported
		closed := q.closed
		q.waiting = nil
		q.unreported = 0
		q.mu.Unlock()
		if n, err := q.out.Write(text); err != nil {
			q.mu.Lock()
			q.dropped += int64(bytes.Count(text[n:], []byte("\n")))
			q.mu.Unlock()
		} else if unreported > 0 {
			report(unreported)
		}
		if closed {
			return
		}
	}
}

// Dropped returns how many lines have been lost.
func (q *Queue) Dropped() int64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.dropped
}

// Close writes what is waiting, but gives up on a reader that is stuck.
func (q *Queue) Close() {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	q.signal()
	select {
	case <-q.done:
	case <-time.After(2 * time.Second):
	}
}

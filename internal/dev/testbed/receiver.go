package testbed

import (
	"io"
	"net"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"
)

// Receiver is a webhook on loopback, which is down until it is started.
type Receiver struct {
	URL     string
	address string

	mu     sync.Mutex
	bodies []string
	times  []time.Time
}

// NewReceiver returns a receiver whose URL ends in the given path.
func NewReceiver(path string) *Receiver {
	address := Address(Port())
	return &Receiver{URL: "http://" + address + path, address: address}
}

// Start answers the first requests with the given handlers, and the rest with 200.
func (r *Receiver) Start(t *testing.T, first ...http.HandlerFunc) *Receiver {
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body) // a short one fails the test that reads it
		r.mu.Lock()
		n := len(r.bodies)
		r.bodies = append(r.bodies, string(body))
		r.times = append(r.times, time.Now())
		r.mu.Unlock()
		if n < len(first) {
			first[n](w, request)
		}
	})}
	listener := Must(net.Listen("tcp", r.address))
	go func() { _ = server.Serve(listener) }() // it ends with Close
	t.Cleanup(func() { _ = server.Close() })
	return r
}

// Requests returns the body and the time of each request so far.
func (r *Receiver) Requests() ([]string, []time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.bodies), slices.Clone(r.times)
}

// Await returns the bodies once the given one is among them.
func (r *Receiver) Await(t *testing.T, last string) (bodies []string) {
	t.Helper()
	Eventually(t, "the receiver to get "+last, func() bool {
		bodies, _ = r.Requests()
		return slices.Contains(bodies, last)
	})
	return bodies
}

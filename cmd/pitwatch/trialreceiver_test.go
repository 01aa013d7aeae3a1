package main

import (
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/status"
)

// answer is how a receiver treats its nth request. It reports whether it has taken the record.
type answer func(w http.ResponseWriter, r *http.Request, n int) (taken bool)

func accept(http.ResponseWriter, *http.Request, int) bool { return true }

func refuse(w http.ResponseWriter, _ *http.Request, n int) bool {
	codes := []int{http.StatusNotFound, http.StatusUnauthorized, http.StatusForbidden, http.StatusBadGateway}
	w.WriteHeader(codes[n%len(codes)])
	return false
}

func hang(_ http.ResponseWriter, r *http.Request, _ int) bool {
	<-r.Context().Done()
	return false
}

// flap refuses one request, takes the next but drops the connection, and answers the third.
func flap(w http.ResponseWriter, r *http.Request, n int) bool {
	if n%3 == 0 {
		return refuse(w, r, n)
	}
	if n%3 == 1 {
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			_ = conn.Close()
		}
	}
	return true
}

// trialReceiver is a webhook whose answers can be changed.
type trialReceiver struct {
	url string

	mu       sync.Mutex
	answer   answer
	requests int
	taken    []string
}

func newTrialReceiver(t *testing.T) *trialReceiver {
	r := &trialReceiver{answer: accept}
	server := httptest.NewServer(r)
	t.Cleanup(server.Close)
	r.url = server.URL
	return r
}

func (r *trialReceiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(request.Body)
	r.mu.Lock()
	answer, n := r.answer, r.requests
	r.requests++
	r.mu.Unlock()
	if err == nil && answer(w, request, n) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.taken = append(r.taken, string(body)+"\n")
	}
}

func (r *trialReceiver) answerWith(a answer) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = a
}

// arrived returns those of the records that it has taken, in the order in which each first came.
// settled says that no repeat has left it with an earlier stage of an alert than it had before.
func (r *trialReceiver) arrived(records []string) (lines []string, settled bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	latest, last := map[string]string{}, map[string]string{}
	for _, line := range r.taken {
		if !slices.Contains(records, line) {
			continue
		}
		id := decode[alerts.Alert](line).ID
		last[id] = line
		if !slices.Contains(lines, line) {
			latest[id] = line
			lines = append(lines, line)
		}
	}
	return lines, maps.Equal(latest, last)
}

func (c *trial) receiverIsFailing() bool {
	receivers := c.daemon.status().Receivers
	return len(receivers) == 1 && receivers[0].State == status.ReceiverFailing
}

// upsetReceiver lasts until the status says that the receiver is failing.
func (c *trial) upsetReceiver(a answer) {
	c.receiver.answerWith(a)
	c.breach()
	c.daemon.await("word of the failing receiver", c.receiverIsFailing)
	if c.random.IntN(2) == 0 {
		c.daemon.kill()
		c.run()
	}
	c.receiver.answerWith(accept)
}

func (c *trial) flapReceiver() {
	c.receiver.answerWith(flap)
	c.breach()
	c.breach()
	c.delivered()
	c.receiver.answerWith(accept)
}

// delivered waits until every alert that is stored has arrived, in its group's order.
func (c *trial) delivered() {
	for _, group := range []string{"fx", "shares", config.Ungrouped} {
		var want []string
		for _, m := range messages(c.t, c.js, "PITWATCH_OUT_"+group, 1) {
			line := string(m.Data()) + "\n"
			if strings.Contains(m.Subject(), ".alerts.") && !slices.Contains(want, line) {
				want = append(want, line)
			}
		}
		var got []string
		c.daemon.await("the alerts of "+group, func() (settled bool) {
			got, settled = c.receiver.arrived(want)
			return settled && len(got) == len(want)
		})
		if len(want) > 0 {
			same(c.t, got, want)
		}
	}
}

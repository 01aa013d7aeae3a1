package compat

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
)

// takenBeforeOutage puts the receiver's saved place among the alerts, and not before them all.
const takenBeforeOutage = 5

// webhook is a receiver that takes a few alerts, and is then down until it is mended.
type webhook struct {
	url string

	mu              sync.Mutex
	bodies          [][]byte
	refused, mended bool
}

func newWebhook(t *testing.T) *webhook {
	w := &webhook{}
	server := httptest.NewServer(w)
	t.Cleanup(server.Close)
	w.url = server.URL
	return w
}

// config returns the receiver's part of a configuration.
func (w *webhook) config() string {
	return fmt.Sprintf("[[notify]]\nwebhook = %q\n", w.url)
}

func (w *webhook) ServeHTTP(response http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(request.Body)
	w.mu.Lock()
	defer w.mu.Unlock()
	if err != nil || (len(w.bodies) >= takenBeforeOutage && !w.mended) {
		w.refused = true
		response.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	w.bodies = append(w.bodies, body)
}

// hasRefused reports whether a daemon has met the outage.
func (w *webhook) hasRefused() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.refused
}

func (w *webhook) mend() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.mended = true
}

// taken returns the alerts that the receiver has accepted, in order.
func (w *webhook) taken(t *testing.T) (alerts []record) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, body := range w.bodies {
		alerts = append(alerts, decode(t, "the webhook", body))
	}
	return alerts
}

// checkDelivered wants the receiver to have taken each group's alerts once and in order.
// skip is how many it took before the first of the published records.
func (w *webhook) checkDelivered(d *daemon, published []record, skip int) {
	alerts := slices.DeleteFunc(slices.Clone(published), func(r record) bool { return r.Type != "alert" })
	d.await("the webhook to get every alert", func() bool { return len(w.taken(d.t)) >= skip+len(alerts) })
	taken := byGroup(w.taken(d.t)[skip:])
	for group, want := range byGroup(alerts) {
		if got := taken[group]; !startsWith(got, want) {
			d.t.Errorf("of group %q, the webhook's %d alerts are not the %d that were published", group, len(got), len(want))
		}
	}
}

package web

import (
	"fmt"
	"net/http"
)

// openProbes answers the health checks in front of the login, and leaves all else to guarded.
func (s *Server) openProbes(guarded http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", guarded)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		problem := s.problem()
		if problem == "" {
			fmt.Fprintln(w, "ready")
			return
		}
		// The reason may name a portfolio, so it is only for those whom the guards let through.
		trial := &statusOnly{header: http.Header{}}
		guarded.ServeHTTP(trial, r)
		if trial.status != http.StatusNoContent {
			problem = "not ready; the reason is for those who are let in"
		}
		http.Error(w, problem, http.StatusServiceUnavailable)
	})
	return mux
}

// letIn is what /readyz finds behind the guards.
func letIn(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }

// statusOnly is a ResponseWriter that keeps the status, and sends nothing.
type statusOnly struct {
	header http.Header
	status int
}

func (w *statusOnly) Header() http.Header { return w.header }

func (w *statusOnly) WriteHeader(status int) { w.status = status }

func (*statusOnly) Write(body []byte) (int, error) { return len(body), nil }

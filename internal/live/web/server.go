// Package web is the daemon's read-only HTTP side: health, status, metrics and
// the page.
package web

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	toolkit "github.com/prometheus/exporter-toolkit/web"
	"github.com/rs/zerolog"

	"github.com/pitwatch/pitwatch/internal/driver/status"
)

//go:embed page
var page embed.FS

// Server answers from the daemon's latest status, so no client can hold up a bar.
type Server struct {
	status  func() *status.Daemon
	problem func() string
	scheme  string
	latency *prometheus.HistogramVec
	http    *http.Server
	address net.Addr
}

// Options configure a Server.
type Options struct {
	Address string
	// Hosts are further names to answer to on loopback.
	Hosts      []string
	Protection Protection
	Log        zerolog.Logger
	Status     func() *status.Daemon
	// Problem says why the daemon is not ready, or is empty. It must be cheap, since anyone may ask.
	Problem      func() string
	DroppedLines func() int64
	// Metrics are served beside those of the status.
	Metrics []prometheus.Collector
}

// Start serves until Close.
func Start(o Options) (*Server, error) {
	listener, err := net.Listen("tcp", o.Address)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	latency := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name:    "pitwatch_bar_latency_seconds",
		Help:    "Time from the arrival of the input that closes a bar until its record is stored.",
		Buckets: prometheus.ExponentialBuckets(0.0005, 4, 9),
	}, []string{"group"})
	s := &Server{status: o.Status, problem: o.Problem, scheme: "http", address: listener.Addr(), latency: latency}
	if o.Protection.tls {
		s.scheme = "https"
	}
	for _, g := range o.Status().Groups {
		if g.Group != "" {
			s.latency.WithLabelValues(g.Group)
		}
	}
	s.http = &http.Server{
		Handler:        s.guardHost(s.routes(o), o.Hosts),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   maxAnswer,
		IdleTimeout:    time.Minute,
		MaxHeaderBytes: 16 << 10,
	}
	if err := s.serve(listener, o); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	if address, ok := s.address.(*net.TCPAddr); ok {
		if warning := o.Protection.warning(address.IP); warning != "" {
			o.Log.Warn().Str("page", s.URL()).Msg(warning)
		}
	}
	return s, nil
}

// serve returns once the toolkit is serving, or has failed to.
func (s *Server) serve(listener net.Listener, o Options) error {
	started := make(chan error, 2)
	// The toolkit puts its login around the whole handler. This runs after that and before
	// the first connection, and so can put the probes outside it.
	s.http.BaseContext = func(net.Listener) context.Context {
		s.http.Handler = s.openProbes(s.http.Handler)
		started <- nil
		return context.Background()
	}
	go func() { // it ends with Close
		started <- toolkit.Serve(listener, s.http, &toolkit.FlagConfig{WebConfigFile: &o.Protection.file}, toolkitLogger(o.Log))
	}()
	return <-started
}

// URL returns the address of the page.
func (s *Server) URL() string { return s.scheme + "://" + s.address.String() + "/" }

// Close stops serving.
func (s *Server) Close() error { return s.http.Close() }

// OnBar is the daemon's Options.OnBar.
func (s *Server) OnBar(group string, latency time.Duration) {
	s.latency.WithLabelValues(group).Observe(latency.Seconds())
}

func (s *Server) routes(o Options) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(s.status), s.latency)
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{
		Name: "pitwatch_log_lines_dropped_total",
		Help: "Lines of the log that were lost because its reader was stuck or gone.",
	}, func() float64 { return float64(o.DroppedLines()) }))
	registry.MustRegister(o.Metrics...)
	mux := http.NewServeMux()
	// Each kind of client has turns of its own, so that none keeps another out.
	scrapes, statuses, views := make(turns, 1), make(turns, 2), make(turns, 4)
	mux.HandleFunc("GET /metrics", scrapes.limit(promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP))
	mux.HandleFunc("GET /readyz", letIn)
	mux.HandleFunc("GET /status", statuses.limit(func(w http.ResponseWriter, _ *http.Request) { writeJSON(w, s.status()) }))
	mux.HandleFunc("GET /page/overview", views.limit(s.overview))
	mux.HandleFunc("GET /page/group", views.limit(s.group))
	mux.HandleFunc("GET /page/portfolio", views.limit(s.portfolio))
	mux.HandleFunc("GET /page/detail", views.limit(s.detail))
	mux.HandleFunc("GET /page/alerts", views.limit(s.episodes))
	mux.HandleFunc("GET /page/year", views.limit(s.year))
	mux.Handle("GET /page/", http.FileServerFS(page))
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, page, "page/index.html")
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src 'self' data:")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(w, r)
	})
}

func writeJSON[T any](w http.ResponseWriter, value T) {
	body, err := json.Marshal(value)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(append(body, '\n')) // the client has gone
}

// Package web is the daemon's read-only HTTP side: health, status, metrics and
// the page.
package web

import (
	"embed"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/pitwatch/pitwatch/internal/driver/status"
)

//go:embed page
var page embed.FS

// Server answers from the daemon's latest status, so no client can hold up a bar.
type Server struct {
	status  func() *status.Daemon
	latency *prometheus.HistogramVec
	http    *http.Server
	address net.Addr
}

// Options configure a Server.
type Options struct {
	Address string
	// Hosts are further names to answer to on loopback.
	Hosts        []string
	Status       func() *status.Daemon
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
	s := &Server{status: o.Status, address: listener.Addr(), latency: latency}
	for _, g := range o.Status().Groups {
		if g.Group != "" {
			s.latency.WithLabelValues(g.Group)
		}
	}
	s.http = &http.Server{
		Handler:        s.guardHost(s.routes(o), o.Hosts),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   30 * time.Second,
		IdleTimeout:    time.Minute,
		MaxHeaderBytes: 16 << 10,
	}
	go func() { _ = s.http.Serve(listener) }() // it ends with Close
	return s, nil
}

// URL returns the address of the page.
func (s *Server) URL() string { return "http://" + s.address.String() + "/" }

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
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if d := s.status(); !d.Ready {
			http.Error(w, d.Problem, http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	mux.HandleFunc("GET /status", func(w http.ResponseWriter, _ *http.Request) { writeJSON(w, s.status()) })
	mux.HandleFunc("GET /page/overview", s.overview)
	mux.HandleFunc("GET /page/group", s.group)
	mux.HandleFunc("GET /page/portfolio", s.portfolio)
	mux.HandleFunc("GET /page/detail", s.detail)
	mux.HandleFunc("GET /page/alerts", s.episodes)
	mux.HandleFunc("GET /page/year", s.year)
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

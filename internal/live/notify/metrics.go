package notify

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/pitwatch/pitwatch/internal/driver/status"
)

const metricPrefix = "pitwatch_notifications_"

var byReceiver = []string{"receiver"}

type counters struct{ delivered, failed, retries *prometheus.CounterVec }

func newCounters() counters {
	counter := func(name, help string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Name: metricPrefix + name, Help: help}, byReceiver)
	}
	return counters{
		delivered: counter("delivered_total", "Alert records that the receiver took."),
		failed:    counter("failed_total", "Alert records that were passed over, or lost before they were sent."),
		retries:   counter("retries_total", "Requests that failed and are made again."),
	}
}

func (c counters) delete(receiver string) {
	c.delivered.DeleteLabelValues(receiver)
	c.failed.DeleteLabelValues(receiver)
	c.retries.DeleteLabelValues(receiver)
}

// gauge is one figure of each receiver's status.
type gauge struct {
	desc   *prometheus.Desc
	status func() []status.Receiver
	value  func(*status.Receiver) float64
}

func (g *gauge) Describe(descs chan<- *prometheus.Desc) { descs <- g.desc }

func (g *gauge) Collect(metrics chan<- prometheus.Metric) {
	for _, r := range g.status() {
		metrics <- prometheus.MustNewConstMetric(g.desc, prometheus.GaugeValue, g.value(&r), r.Name)
	}
}

// Metrics returns the notifier's metrics.
func (n *Notifier) Metrics() []prometheus.Collector {
	collectors := []prometheus.Collector{n.counters.delivered, n.counters.failed, n.counters.retries}
	add := func(name, help string, value func(*status.Receiver) float64) {
		desc := prometheus.NewDesc(metricPrefix+name, help, byReceiver, nil)
		collectors = append(collectors, &gauge{desc: desc, status: n.Status, value: value})
	}
	add("waiting", "Alert records that wait for the receiver.", func(r *status.Receiver) float64 { return float64(r.Waiting) })
	add("delay_seconds", "How long the oldest of them has waited.", func(r *status.Receiver) float64 { return r.Delay })
	add("missed", "Alert records that the receiver will never get, until three days after the last. It outlasts a restart.",
		func(r *status.Receiver) float64 { return float64(r.Missed) })
	add("failing", "1 while nothing reaches the receiver.", func(r *status.Receiver) float64 {
		if r.Failure != "" {
			return 1
		}
		return 0
	})
	return collectors
}

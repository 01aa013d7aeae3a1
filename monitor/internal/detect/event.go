package detect

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/archive"
)

// signal is what changes and events share.
type signal struct {
	kind                       kind
	symbol                     int
	since                      time.Time
	critical                   bool
	statistic, threshold, size float64
}

// event is a shock, a surge or a crossed boundary.
type event struct {
	signal
	inMean bool
	// until is the trading day whose close ends it.
	until bars.Day
}

func (d *Detectors) event(g kind, symbol int) *event {
	for i := range d.events {
		if e := &d.events[i]; e.kind == g && e.symbol == symbol {
			return e
		}
	}
	return nil
}

func (d *Detectors) raise(e event) {
	standing := d.event(e.kind, e.symbol)
	if standing == nil {
		d.events = append(d.events, e)
		return
	}
	if standing.until = e.until; e.statistic > standing.statistic {
		*standing = e
	}
}

// Expire ends the events that last until the given day, and reports any.
func (d *Detectors) Expire(day bars.Day) bool {
	before := len(d.events)
	d.events = slices.DeleteFunc(d.events, func(e event) bool { return e.until <= day })
	return len(d.events) < before
}

// ForgetEvents drops what is over. A fault that goes on is still news.
func (d *Detectors) ForgetEvents() { d.events = nil }

// Findings returns what is wrong at present.
func (d *Detectors) Findings() (findings []alerts.Finding) {
	for _, f := range d.changes {
		finding := d.finding(f.signal)
		if f.kind == correlation {
			finding.Other = d.symbols[f.other]
		}
		findings = append(findings, finding)
	}
	for _, e := range d.events {
		finding := d.finding(e.signal)
		finding.InMean = e.inMean
		findings = append(findings, finding)
	}
	return findings
}

func (d *Detectors) finding(s signal) alerts.Finding {
	return alerts.Finding{
		Kind: kinds[s.kind], Symbol: d.symbols[s.symbol], Critical: s.critical, Since: s.since,
		Statistic: math.Round(100*s.statistic) / 100, Threshold: math.Round(100*s.threshold) / 100, Size: s.size,
	}
}

func (s *signal) archive(a *archive.Codec, symbols int) {
	a.Index((*int)(&s.kind), len(kinds))
	a.Index(&s.symbol, symbols)
	a.Time(&s.since)
	a.Bool(&s.critical)
	a.Float(&s.statistic, &s.threshold, &s.size)
}

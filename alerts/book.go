package alerts

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// Book keeps the standing alerts of one model, of one VaR of a portfolio, or of one group's feed.
type Book struct {
	Group, Model, Portfolio string
	// Join is how long after an alert fires the same fault in another symbol
	// counts as the same event. After that it gets an alert of its own.
	Join time.Duration

	standing []entry
}

type entry struct {
	Alert
	// Active are the symbols in which the fault is still seen.
	Active   []string `json:"active"`
	Occasion string   `json:"occasion,omitempty"`
}

// Update takes every fault that is seen now and returns the records to publish.
// A fault that lasts stays one alert, and an alert with no finding resolves.
func (b *Book) Update(now time.Time, tradingDay string, findings []Finding) []Alert {
	shares := make([][]Finding, len(b.standing))
	for _, f := range findings {
		i := b.find(now, f)
		if i < 0 {
			i = len(b.standing)
			b.standing = append(b.standing, b.open(now, f))
			shares = append(shares, nil)
		}
		shares[i] = append(shares[i], f)
	}
	var records []Alert
	for i := range b.standing {
		if e := &b.standing[i]; e.update(now, tradingDay, shares[i]) {
			e.Time = now
			records = append(records, e.record())
		}
	}
	b.standing = slices.DeleteFunc(b.standing, func(e entry) bool { return e.Status == Resolved })
	return records
}

// Empty reports whether no alert stands.
func (b *Book) Empty() bool { return len(b.standing) == 0 }

// Standing returns the unresolved alerts, oldest first.
func (b *Book) Standing() []Alert {
	standing := make([]Alert, len(b.standing))
	for i := range b.standing {
		e := &b.standing[i]
		standing[i] = e.record()
		standing[i].Fired, standing[i].AsOf, standing[i].Ack = e.Fired, e.Time, e.Ack
	}
	return standing
}

// MarshalBinary saves the standing alerts.
func (b *Book) MarshalBinary() ([]byte, error) {
	return json.Marshal(append([]entry{}, b.standing...))
}

// UnmarshalBinary restores the standing alerts.
func (b *Book) UnmarshalBinary(data []byte) error {
	b.standing = nil
	return json.Unmarshal(data, &b.standing)
}

func (b *Book) find(now time.Time, f Finding) int {
	alike := func(e entry) bool { return e.Kind == f.Kind && e.Occasion == f.Occasion }
	if i := slices.IndexFunc(b.standing, func(e entry) bool { return alike(e) && slices.Contains(e.Active, f.Symbol) }); i >= 0 {
		return i
	}
	return slices.IndexFunc(b.standing, func(e entry) bool {
		return alike(e) && (f.Occasion != "" || now.Sub(e.Fired) <= b.Join)
	})
}

func (b *Book) open(now time.Time, f Finding) entry {
	id := sha256.Sum256(fmt.Appendf(nil, "%q%q%q%q%d%s%s", b.Group, b.Model, f.Kind, f.Symbol, now.UnixNano(), f.Occasion,
		b.Portfolio))
	return entry{
		Occasion: f.Occasion, Alert: Alert{
			Type: "alert", ID: fmt.Sprintf("%x", id[:8]), Group: b.Group, Model: b.Model, Portfolio: b.Portfolio, Kind: f.Kind,
			Fired: now,
		},
	}
}

// update reports whether the alert has reached a new stage.
func (e *entry) update(now time.Time, tradingDay string, findings []Finding) bool {
	if len(findings) == 0 {
		e.Status, e.TradingDay, e.Summary = Resolved, tradingDay, resolution(&e.Alert, now)
		e.VaR, e.SupportedVaR, e.Advice = 0, 0, "" // they were of an earlier day
		return true
	}
	lead, severity := findings[0], Warning
	e.Active = e.Active[:0]
	for _, f := range findings {
		e.Active = include(e.Active, f.Symbol)
		e.Symbols = include(include(e.Symbols, f.Other), f.Symbol)
		if f.Statistic*lead.Threshold > lead.Statistic*f.Threshold {
			lead = f
		}
		if f.Critical {
			severity = Critical
		}
	}
	switch {
	case e.Status == "":
		e.Status, e.Since = Firing, lead.Since
		if lead.TradingDay != "" && e.Since.After(now) {
			e.Since = now
		}
	case severity == Critical && e.Severity == Warning:
		e.Status = Escalated
	default:
		return false
	}
	e.Severity, e.Statistic, e.Threshold = severity, lead.Statistic, lead.Threshold
	e.TradingDay = cmp.Or(lead.TradingDay, tradingDay)
	e.word(lead, now)
	return true
}

func (e *entry) record() Alert {
	a := e.Alert
	a.Symbols = append([]string{}, a.Symbols...)
	a.Fired, a.Ack = time.Time{}, nil
	return a
}

func include(list []string, s string) []string {
	if s == "" || slices.Contains(list, s) {
		return list
	}
	return append(list, s)
}

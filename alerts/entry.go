package alerts

import (
	"cmp"
	"slices"
	"time"
)

// entry is one standing alert. Its Alert is as it was last published.
type entry struct {
	Alert
	// Active are the symbols in which the fault is still seen.
	Active   []string `json:"active"`
	Occasion string   `json:"occasion,omitempty"`
	// Day is the trading day of the latest review.
	Day string `json:"day,omitempty"`

	// found holds the findings of the latest review, which was at AsOf. They are worded only on demand.
	found []Finding
	// Worded stands in for them in a snapshot, and after it until the next review.
	Worded *Alert `json:"latest,omitempty"`
}

// lead returns the finding that is furthest past its threshold.
func (e *entry) lead() *Finding {
	lead := &e.found[0]
	for i := range e.found {
		if f := &e.found[i]; f.Statistic*lead.Threshold > lead.Statistic*f.Threshold {
			lead = f
		}
	}
	return lead
}

func (e *entry) critical() bool {
	for i := range e.found {
		if e.found[i].Critical {
			return true
		}
	}
	return false
}

// givesWay reports whether a critical alert must end, for a warning to take its place. An
// alert's own severity never falls.
func (e *entry) givesWay() bool {
	return e.Severity == Critical && e.found[0].Downgrades && !e.critical()
}

// update takes the alert through a review that has found it, and reports whether it has reached a new stage.
func (e *entry) update(now time.Time, tradingDay string) bool {
	e.AsOf, e.Worded = now, nil
	e.Active = e.Active[:0]
	if e.Portfolio != "" || e.found[0].Among > 0 {
		e.Symbols = e.Symbols[:0] // they are what drives it, and not where it has been seen
	}
	for i := range e.found {
		e.Active = include(e.Active, e.found[i].Symbol)
		e.Symbols = includeSymbols(e.Symbols, &e.found[i])
	}
	lead := e.lead()
	e.Day = cmp.Or(lead.TradingDay, tradingDay)
	switch {
	case e.Status == "":
		e.Status, e.Severity, e.Since = Firing, Warning, lead.began(now)
	case e.Severity == Warning && e.critical():
		e.Status, e.Ack = Escalated, nil
	default:
		return false
	}
	if e.critical() {
		e.Severity = Critical
	}
	e.Time, e.TradingDay = now, e.Day
	e.word(*lead, e.Since)
	return true
}

// began returns the start of a fault. One in a day that has not opened is dated by when it was found.
func (f *Finding) began(now time.Time) time.Time {
	if f.TradingDay != "" && f.Since.After(now) {
		return now
	}
	return f.Since
}

// resolve ends the alert, and returns its last record.
func (e *entry) resolve(now time.Time, tradingDay string, explain Explainer) Alert {
	var end End
	if explain != nil {
		end = explain(e.Kind, e.Occasion, e.Symbols)
	}
	e.Alert = e.Ended(now, end)
	e.TradingDay = tradingDay
	if len(e.found) > 0 {
		e.Advice = "See the warning that takes its place."
	}
	return e.record()
}

// announce makes it an alert that fires now, with its latest figures.
func (e *entry) announce() {
	e.Alert = e.current()
	e.Status, e.Time, e.Worded = Firing, e.AsOf, nil
	e.TradingDay = cmp.Or(e.Day, e.TradingDay) // an earlier release has saved no day
}

// latest returns the alert with the summary and the figures of the latest review, and no ack.
func (e *entry) latest() Alert {
	a := e.Alert
	switch {
	case len(e.found) > 0:
		a.Symbols = nil
		for i := range e.found {
			a.Symbols = includeSymbols(a.Symbols, &e.found[i])
		}
		lead := *e.lead()
		lead.Release = e.Release
		a.TradingDay = cmp.Or(lead.TradingDay, a.TradingDay)
		a.word(lead, lead.began(e.AsOf))
	case e.Worded != nil:
		a = *e.Worded
	case a.AsOf.IsZero(): // an earlier release has saved it
		a.AsOf = a.Time
	}
	a.Symbols = append([]string{}, a.Symbols...)
	a.Ack = nil
	return a
}

// current returns the alert as a status gives it.
func (e *entry) current() Alert {
	a := e.latest()
	if e.Ack.Holds(a.AsOf) {
		a.Ack = e.Ack
	}
	return a
}

func (e *entry) record() Alert {
	a := e.Record()
	a.Symbols = append([]string{}, a.Symbols...)
	return a
}

func includeSymbols(list []string, f *Finding) []string {
	return include(include(list, f.Other), f.Symbol)
}

func include(list []string, s string) []string {
	if s == "" || slices.Contains(list, s) {
		return list
	}
	return append(list, s)
}

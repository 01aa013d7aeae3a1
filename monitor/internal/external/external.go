// Package external holds the forecasts and PITs of a model that lives elsewhere.
package external

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/volmodel"
)

// errLate marks a submission that came too late to be used.
var errLate = errors.New("too late")

const (
	maxPending = 64
	// silentAfter is how many periods a model may miss before it raises an alert.
	silentAfter = 3
)

// Model is the state of one external model.
type Model struct {
	symbols []string
	pending []pending
	// scored is the end of the last period that was scored, and before is the end of
	// the period scored before that.
	scored, before time.Time
	// missed counts the periods since the last usable message. It stays 0 until the first.
	missed      int64
	missedSince time.Time
}

// New returns a model that has sent nothing.
func New(symbols []string) *Model { return &Model{symbols: symbols} }

// TakePITs returns the normal scores of PITs for the period that ends at end.
func (e *Model) TakePITs(end time.Time, msg *Message) ([]float64, error) {
	// Beyond this score Φ rounds to 1, so a PIT of 0 or 1 is at least this far out.
	const extreme = 8.3
	if len(msg.Z) != len(e.symbols) {
		return nil, fmt.Errorf("z has %d values for %d symbols", len(msg.Z), len(e.symbols))
	}
	scores := make([]float64, len(msg.Z))
	for i, v := range msg.Z {
		if v < 0 || v > 1 {
			return nil, fmt.Errorf("the PIT %v is outside [0, 1]", v)
		}
		scores[i] = volmodel.Score(v)
		if v == 0 || v == 1 {
			scores[i] = math.Copysign(extreme, v-0.5)
		}
	}
	// One wild stamp must not make everything after it late.
	afterWild := end.After(e.before) && e.scored.Sub(end) > 7*24*time.Hour && !e.before.IsZero()
	if !end.After(e.scored) && !afterWild {
		return nil, fmt.Errorf("%w: %s has been scored already", errLate, e.scored.Format(time.RFC3339))
	}
	e.before = e.scored
	e.scored = end
	e.missed = 0
	return scores, nil
}

// TakeForecast keeps a forecast that was made at now, for the period that ends at
// end. It returns all that is now forecast for that period.
func (e *Model) TakeForecast(end, deadline, now time.Time, msg *Message) (*volmodel.Forecast, error) {
	if now.After(deadline) || !end.After(e.scored) {
		return nil, fmt.Errorf("%w: the forecast for %s was due by %s",
			errLate, end.Format(time.RFC3339), deadline.Format(time.RFC3339))
	}
	i, found := e.find(end)
	next := pending{end: end}
	if found {
		next = e.pending[i]
	} else if i == maxPending {
		return nil, fmt.Errorf("%d earlier forecasts are waiting already", maxPending)
	}
	if err := next.add(msg, e.symbols); err != nil {
		return nil, err
	}
	if found {
		e.pending[i] = next
	} else {
		e.pending = slices.Insert(e.pending, i, next)
		e.pending = e.pending[:min(len(e.pending), maxPending)]
	}
	return next.forecast, nil
}

func (e *Model) find(end time.Time) (int, bool) {
	return slices.BinarySearchFunc(e.pending, end, func(f pending, t time.Time) int { return f.end.Compare(t) })
}

// Forecast returns what was sent for the period, or nil.
func (e *Model) Forecast(p period.Period) *volmodel.Forecast {
	if i, found := e.find(p.End); found && p.End.After(e.scored) {
		return e.pending[i].forecast
	}
	return nil
}

// Learn notes that a period is over, with or without a forecast.
func (e *Model) Learn(p period.Period, _ volmodel.Observation) error {
	if e.Forecast(p) != nil {
		e.before = e.scored
		e.scored = p.End
		e.missed = 0
	} else if !e.scored.IsZero() && p.End.After(e.scored) {
		e.missed++
		if e.missed == 1 {
			e.missedSince = p.Start
		}
	}
	e.pending = slices.DeleteFunc(e.pending, func(f pending) bool { return !f.end.After(p.End) })
	return nil
}

// Issue returns nil: a forecast from elsewhere is published when it comes.
func (e *Model) Issue(period.Period) *volmodel.Forecast { return nil }

// Latest returns the next forecast that waits to be scored, or nil.
func (e *Model) Latest() *volmodel.Forecast {
	if len(e.pending) == 0 {
		return nil
	}
	return e.pending[0].forecast
}

// Warmup returns zeros, since the model comes ready.
func (e *Model) Warmup() (seen, needed int) { return 0, 0 }

// Findings says whether the model has fallen silent.
func (e *Model) Findings() (findings []alerts.Finding) {
	if e.missed < silentAfter {
		return nil
	}
	for _, symbol := range e.symbols {
		findings = append(findings, alerts.Finding{
			Kind:      alerts.ModelSilent,
			Symbol:    symbol,
			Since:     e.missedSince,
			Statistic: float64(e.missed),
			Threshold: silentAfter,
		})
	}
	return findings
}

// Archive saves or restores the model's state.
func (e *Model) Archive(a *archive.Codec) {
	a.Time(&e.scored, &e.before, &e.missedSince)
	a.Count(&e.missed)
	for _, p := range archive.Each(a, &e.pending, maxPending) {
		a.Time(&p.end)
		texts := slices.DeleteFunc(slices.Clone(p.messages), func(text string) bool { return text == "" })
		for _, text := range archive.Each(a, &texts, len(e.symbols)) {
			a.Text(text)
			if a.Restoring() {
				msg, err := Parse([]byte(*text))
				if err == nil {
					err = p.add(msg, e.symbols)
				}
				a.Check(err)
			}
		}
		if p.forecast == nil {
			a.Check(errors.New("a pending forecast is empty"))
		}
	}
}

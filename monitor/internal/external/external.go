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
func (m *Model) TakePITs(end time.Time, msg *Message) ([]float64, error) {
	// Beyond this score Φ rounds to 1, so a PIT of 0 or 1 is at least this far out.
	const extreme = 8.3
	if len(msg.Z) != len(m.symbols) {
		return nil, fmt.Errorf("z has %d values for %d symbols", len(msg.Z), len(m.symbols))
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
	afterWild := end.After(m.before) && m.scored.Sub(end) > 7*24*time.Hour && !m.before.IsZero()
	if !end.After(m.scored) && !afterWild {
		return nil, fmt.Errorf("%w: %s has been scored already", errLate, m.scored.Format(time.RFC3339))
	}
	m.before = m.scored
	m.scored = end
	m.missed = 0
	return scores, nil
}

// TakeForecast keeps a forecast that was made at now, for the period that ends at
// end. It returns all that is now forecast for that period.
func (m *Model) TakeForecast(end, deadline, now time.Time, msg *Message) (*volmodel.Forecast, error) {
	if now.After(deadline) || !end.After(m.scored) {
		return nil, fmt.Errorf("%w: the forecast for %s was due by %s",
			errLate, end.Format(time.RFC3339), deadline.Format(time.RFC3339))
	}
	i, found := m.find(end)
	next := pending{end: end}
	if found {
		next = m.pending[i]
	} else if i == maxPending {
		return nil, fmt.Errorf("%d earlier forecasts are waiting already", maxPending)
	}
	if err := next.add(msg, m.symbols); err != nil {
		return nil, err
	}
	if found {
		m.pending[i] = next
	} else {
		m.pending = slices.Insert(m.pending, i, next)
		m.pending = m.pending[:min(len(m.pending), maxPending)]
	}
	return next.forecast, nil
}

func (m *Model) find(end time.Time) (int, bool) {
	return slices.BinarySearchFunc(m.pending, end, func(f pending, t time.Time) int { return f.end.Compare(t) })
}

// Forecast returns what was sent for the period, or nil.
func (m *Model) Forecast(p period.Period) *volmodel.Forecast {
	if i, found := m.find(p.End); found && p.End.After(m.scored) {
		return m.pending[i].forecast
	}
	return nil
}

// Learn notes that a period is over, with or without a forecast.
func (m *Model) Learn(p period.Period, _ volmodel.Observation) error {
	if m.Forecast(p) != nil {
		m.before = m.scored
		m.scored = p.End
		m.missed = 0
	} else if !m.scored.IsZero() && p.End.After(m.scored) {
		m.missed++
		if m.missed == 1 {
			m.missedSince = p.Start
		}
	}
	m.pending = slices.DeleteFunc(m.pending, func(f pending) bool { return !f.end.After(p.End) })
	return nil
}

// Issue returns nil: a forecast from elsewhere is published when it comes.
func (m *Model) Issue(period.Period) *volmodel.Forecast { return nil }

// Latest returns the next forecast that waits to be scored, or nil.
func (m *Model) Latest() *volmodel.Forecast {
	if len(m.pending) == 0 {
		return nil
	}
	return m.pending[0].forecast
}

// Warmup returns zeros, since the model comes ready.
func (m *Model) Warmup() (seen, needed int) { return 0, 0 }

// Findings says whether the model has fallen silent.
func (m *Model) Findings() (findings []alerts.Finding) {
	if m.missed < silentAfter {
		return nil
	}
	for _, symbol := range m.symbols {
		findings = append(findings, alerts.Finding{
			Kind:      alerts.ModelSilent,
			Symbol:    symbol,
			Since:     m.missedSince,
			Statistic: float64(m.missed),
			Threshold: silentAfter,
		})
	}
	return findings
}

// Archive saves or restores the model's state.
func (m *Model) Archive(a *archive.Codec) {
	a.Time(&m.scored, &m.before, &m.missedSince)
	a.Count(&m.missed)
	for _, p := range archive.Each(a, &m.pending, maxPending) {
		a.Time(&p.end)
		texts := slices.DeleteFunc(slices.Clone(p.messages), func(text string) bool { return text == "" })
		for _, text := range archive.Each(a, &texts, len(m.symbols)) {
			a.Text(text)
			if a.Restoring() {
				msg, err := Parse([]byte(*text))
				if err == nil {
					err = p.add(msg, m.symbols)
				}
				a.Check(err)
			}
		}
		if p.forecast == nil {
			a.Check(errors.New("a pending forecast is empty"))
		}
	}
}

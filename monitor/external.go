package monitor

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Submission is a forecast or PITs for a model of kind external.
type Submission struct {
	Model string
	// Time is the end of the bar or day that it concerns.
	Time time.Time
	// Issued is when a forecast in a file says that it was made, or zero.
	Issued time.Time
	// Arrival is when a broker received it, or zero.
	Arrival time.Time
	// JSON is the message; docs/external-models.md gives its fields.
	JSON []byte
}

// errLate marks a submission that came too late to be used.
var errLate = errors.New("too late")

// message is the content of a submission.
type message struct {
	Type         string    `json:"type"`
	Z            Numbers   `json:"z"`
	Distribution string    `json:"distribution"`
	Dof          float64   `json:"dof"`
	Mean         Numbers   `json:"mean"`
	Covariance   []Numbers `json:"covariance"`
	Symbol       string    `json:"symbol"`
	Levels       Numbers   `json:"levels"`
	Quantiles    Numbers   `json:"quantiles"`
	Draws        Numbers   `json:"draws"`
}

// external is the state of a model that lives elsewhere.
type external struct {
	pending []pending
	// scored is the end of the last period that was scored, and before of the one
	// before it.
	scored, before time.Time
	// missed counts the periods since anything usable came, once something has.
	missed      int64
	missedSince time.Time
}

// pending is the forecast for a period that has not closed.
type pending struct {
	end      time.Time
	forecast *volmodel.Forecast
	// messages made it, and make it again after a restore. There is one for the
	// group, or one for each symbol.
	messages []string
}

const (
	maxPending = 64
	// silentAfter is how many periods a model may miss before it raises an alert.
	silentAfter = 3
)

// Submit takes input for an external model. An error gives the reason for
// refusing it, and then nothing has changed.
func (m *Monitor) Submit(s Submission) error {
	i := slices.IndexFunc(m.runners, func(r *runner) bool { return r.settings.Name == s.Model && r.external != nil })
	if i < 0 {
		return fmt.Errorf("group %s has no external model %q", m.group.Name, s.Model)
	}
	if stamp := (bars.Quote{Time: s.Time, Bid: 1, Ask: 1}); stamp.Check() != "" {
		return errors.New("time is missing or out of range")
	}
	s.Time = s.Time.UTC()
	var msg message
	if err := json.Unmarshal(s.JSON, &msg); err != nil {
		return fmt.Errorf("malformed: %w", err)
	}
	switch msg.Type {
	case "pit":
		return m.runners[i].takePITs(s, msg.Z)
	case "forecast":
		return m.runners[i].takeForecast(s, &msg)
	}
	return fmt.Errorf(`type %q is neither "forecast" nor "pit"`, msg.Type)
}

func (r *runner) periodEnding(end time.Time) period {
	grid := &r.m.grid
	p := period{start: end.Add(-grid.Interval), end: end, day: grid.Day(end)}
	if r.daily || grid.Daily() {
		p.start, _ = grid.Hours(p.day)
	}
	p.closes = !end.Before(grid.LastBar(p.day))
	return p
}

func (r *runner) takePITs(s Submission, z Numbers) error {
	// Beyond this score Φ rounds to 1, so a PIT of 0 or 1 is at least this far out.
	const extreme = 8.3
	e := r.external
	if len(z) != len(r.conditional) {
		return fmt.Errorf("z has %d values for %d symbols", len(z), len(r.conditional))
	}
	scores := make([]float64, len(z))
	for i, v := range z {
		if v < 0 || v > 1 {
			return fmt.Errorf("the PIT %v is outside [0, 1]", v)
		}
		if scores[i] = volmodel.Score(v); v == 0 || v == 1 {
			scores[i] = math.Copysign(extreme, v-0.5)
		}
	}
	if !s.Arrival.IsZero() && s.Time.Sub(s.Arrival) > skew {
		return errors.New("the PITs are for a bar that has not ended")
	}
	// One wild stamp must not make everything after it late.
	afterWild := s.Time.After(e.before) && e.scored.Sub(s.Time) > 7*24*time.Hour && !e.before.IsZero()
	if !s.Time.After(e.scored) && !afterWild {
		return fmt.Errorf("%w: %s has been scored already", errLate, e.scored.Format(time.RFC3339))
	}
	e.before, e.scored, e.missed = e.scored, s.Time, 0
	p := r.periodEnding(s.Time)
	r.m.reach(p.end)
	r.scores = volmodel.Scores{Conditional: scores, Marginal: make([]float64, len(z)), LogScore: math.NaN()}
	row := r.watch.trail.next(p)
	row.marginal[0] = scores[0]
	r.judge(p, row, nil, z)
	if p.closes && r.watch.expire(p.day) {
		r.review(p)
	}
	return nil
}

func (r *runner) takeForecast(s Submission, msg *message) error {
	e, p := r.external, r.periodEnding(s.Time)
	if _, _, ok := r.m.grid.Locate(p.end); !ok || (r.daily && !p.closes) {
		return fmt.Errorf("%s is not the end of a %s in trading hours", p.end.Format(time.RFC3339Nano), r.settings.Horizon)
	}
	deadline := p.start.Add(time.Duration(r.settings.Deadline * float64(p.end.Sub(p.start))))
	now := later(r.m.builder.Clock(), s.Issued)
	if now.After(deadline) || !p.end.After(e.scored) {
		return fmt.Errorf("%w: the forecast for %s was due by %s", errLate, p.end.Format(time.RFC3339), deadline.Format(time.RFC3339))
	}
	i, found := slices.BinarySearchFunc(e.pending, p.end, func(f pending, t time.Time) int { return f.end.Compare(t) })
	next := pending{end: p.end}
	if found {
		next = e.pending[i]
	} else if i == maxPending {
		return fmt.Errorf("%d earlier forecasts are waiting already", maxPending)
	}
	if err := next.add(msg, string(s.JSON), r.m.group.Symbols); err != nil {
		return err
	}
	if found {
		e.pending[i] = next
	} else {
		e.pending = slices.Insert(e.pending, i, next)
		e.pending = e.pending[:min(len(e.pending), maxPending)]
	}
	if r.m.wants("forecast") {
		r.m.out.Record(r.forecastRecord(next.forecast, p.start, p.end))
	}
	return nil
}

// add takes a message. A later one replaces an earlier one for the same symbols.
func (p *pending) add(msg *message, text string, symbols []string) error {
	n := len(symbols)
	if msg.Quantiles == nil && msg.Draws == nil {
		f, err := msg.elliptical(n)
		if err == nil {
			p.forecast, p.messages = f, []string{text}
		}
		return err
	}
	i := slices.IndexFunc(symbols, func(s string) bool { return bars.Key(s) == bars.Key(msg.Symbol) || (n == 1 && msg.Symbol == "") })
	if i < 0 {
		return fmt.Errorf("symbol %q is not in the group", msg.Symbol)
	}
	if p.forecast == nil || p.forecast.Joint() {
		p.forecast, p.messages = volmodel.Marginals(n), make([]string, n)
	}
	var err error
	if msg.Draws != nil {
		err = p.forecast.SetDraws(i, msg.Draws)
	} else {
		err = p.forecast.SetQuantiles(i, msg.Levels, msg.Quantiles)
	}
	if err == nil {
		p.messages[i] = text
	}
	return err
}

func (msg *message) elliptical(n int) (*volmodel.Forecast, error) {
	switch {
	case msg.Distribution == "t" && msg.Dof == 0:
		return nil, errors.New("a t forecast needs dof")
	case msg.Distribution == "normal" || (msg.Distribution == "" && msg.Dof == 0):
		msg.Dof = 0
	case msg.Distribution != "t":
		return nil, fmt.Errorf(`distribution %q is neither "normal" nor "t"`, msg.Distribution)
	}
	if msg.Mean == nil {
		msg.Mean = make(Numbers, n)
	}
	if len(msg.Mean) != n {
		return nil, fmt.Errorf("mean has %d values for %d symbols", len(msg.Mean), n)
	}
	covariance := make([][]float64, len(msg.Covariance))
	for i, row := range msg.Covariance {
		covariance[i] = row
	}
	return volmodel.Elliptical(msg.Mean, covariance, msg.Dof)
}

// stepExternal scores the forecast that was sent for the period, if any was.
func (r *runner) stepExternal(p period, returns []float64) {
	e := r.external
	i := slices.IndexFunc(e.pending, func(f pending) bool { return f.end.Equal(p.end) })
	if i >= 0 && p.end.After(e.scored) {
		e.before, e.scored, e.missed = e.scored, p.end, 0
		r.score(p, e.pending[i].forecast, returns)
	} else if !e.scored.IsZero() && p.end.After(e.scored) {
		if e.missed++; e.missed == 1 {
			e.missedSince = p.start
		}
	}
	e.pending = slices.DeleteFunc(e.pending, func(f pending) bool { return !f.end.After(p.end) })
	r.review(p)
}

// findings adds the model's silence, if it is external and silent.
func (e *external) findings(r *runner, findings []alerts.Finding) []alerts.Finding {
	if e == nil || e.missed < silentAfter {
		return findings
	}
	for _, symbol := range r.m.group.Symbols {
		findings = append(findings, alerts.Finding{Kind: alerts.ModelSilent, Symbol: symbol, Since: e.missedSince, Statistic: float64(e.missed), Threshold: silentAfter})
	}
	return findings
}

func (e *external) archive(a *archive, r *runner) {
	a.time(&e.scored, &e.before, &e.missedSince)
	a.count(&e.missed)
	for _, p := range each(a, &e.pending, maxPending) {
		a.time(&p.end)
		texts := slices.DeleteFunc(slices.Clone(p.messages), func(text string) bool { return text == "" })
		for _, text := range each(a, &texts, len(r.conditional)) {
			if a.text(text); a.restoring {
				var msg message
				a.check(json.Unmarshal([]byte(*text), &msg))
				a.check(p.add(&msg, *text, r.m.group.Symbols))
			}
		}
		if p.forecast == nil {
			a.check(errors.New("a pending forecast is empty"))
		}
	}
}

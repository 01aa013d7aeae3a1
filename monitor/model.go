package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/base/calibrate"
	"github.com/pitwatch/pitwatch/internal/base/groupsize"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book"
	"github.com/pitwatch/pitwatch/internal/history"
	"github.com/pitwatch/pitwatch/monitor/internal/detect"
	"github.com/pitwatch/pitwatch/monitor/internal/external"
	"github.com/pitwatch/pitwatch/volmodel"
)

// model is a forecaster, and all that watches it.
type model struct {
	settings config.Model
	group    config.Group
	grid     *bars.Grid
	out      *publisher
	daily    bool
	// index is the model's place in the group.
	index int

	forecaster forecaster
	calibrator *calibrate.Calibrator
	detectors  *detect.Detectors
	// alarm and outliers are for a model whose period is a day.
	alarm    *detect.Alarm
	outliers outliers
	alerts   alerts.Book
	// redundant says which symbols have been reported as adding nothing.
	redundant []bool
	scored    int64
	warming   warming
	// issued is the end of the latest period that a forecast was due for.
	issued time.Time
	// days is the past year, for History.
	days history.Table

	// These hold the period that is being scored.
	raw                                volmodel.Scores
	conditional, marginal, valueAtRisk []float64

	// rawFit is a cache, made when scored was rawFitAt.
	rawFit   []RawFit
	rawFitAt int64
}

func newModel(settings config.Model, group config.Group, grid *bars.Grid, out *publisher) (m *model, err error) {
	n := len(group.Symbols)
	m = &model{
		settings:    settings,
		group:       group,
		grid:        grid,
		out:         out,
		daily:       settings.Horizon == config.HorizonDay,
		alerts:      alerts.Book{Group: group.Name, Model: settings.Name, Join: 24 * time.Hour},
		days:        make(history.Table, n),
		warming:     make(warming, n),
		redundant:   make([]bool, n),
		conditional: make([]float64, n),
		marginal:    make([]float64, n),
		valueAtRisk: make([]float64, n),
	}
	perYear := m.perDay() * grid.DaysPerYear()
	m.calibrator = calibrate.New(settings.Calibrate, n, perYear)
	surge := slices.ContainsFunc(volmodel.Kinds(), func(k volmodel.Kind) bool { return k.Name == settings.Kind && k.Realized })
	budget := detect.NewBudget(settings, perYear, surge)
	m.detectors = detect.New(group.Symbols, Crosses(group.Symbols), &grid.Calendar, budget)
	if m.perDay() == 1 {
		m.alarm = detect.NewAlarm(group.Symbols, grid, budget, settings.Kind != config.External)
		m.outliers = newOutliers(settings, n)
	}
	m.forecaster, err = newForecaster(settings, group.Symbols, m.perDay(), out.releases)
	if groupsize.Large(n) {
		// A market's symbols list on any day, so each has a warm-up of its own.
		m.warming = slices.Repeat(warming{int64(settings.Warmup + m.settling())}, n)
	}
	return m, err
}

func (m *model) perDay() int {
	if m.daily {
		return 1
	}
	return m.grid.PerDay()
}

// settling is the number of PITs that calibration needs before alerts can rest
// on it.
func (m *model) settling() int {
	if !m.settings.Calibrate {
		return 0
	}
	return min(max(10*m.perDay(), 2*calibrate.Least), 500)
}

// learn takes a period's outcome.
func (m *model) learn(p period.Period, o volmodel.Observation) {
	m.countWarming(p, o.Return)
	seen, _ := m.forecaster.Warmup()
	if err := m.forecaster.Learn(p, o); err != nil {
		m.reportFit(p, err)
	}
	m.reportWarmup(p, seen)
}

// score sets a period's returns against their forecast. It returns nil if none could be scored.
func (m *model) score(p period.Period, f *volmodel.Forecast, returns []float64) *detect.Observation {
	f.Rosenblatt(&m.raw, returns, nil)
	m.reportRedundant(p, f, returns)
	if math.IsNaN(m.raw.LogScore) {
		return nil
	}
	brackets := external.Bracket(&m.raw, f, returns, p.End)
	for i := range returns {
		m.valueAtRisk[i] = m.calibrator.Symbol(f, i).VaR(0.01)
		m.days[i].SetFurthest(history.Point{Day: p.Day, Value: returns[i], VaR: m.valueAtRisk[i]})
	}
	m.calibrator.Marginal(m.marginal, m.raw.Marginal, f, returns, p.End)
	return &detect.Observation{Period: p, Forecast: f, Return: returns, VaR: m.valueAtRisk, Brackets: brackets}
}

// takePITs tests PITs that the user sent, given with their normal scores.
func (m *model) takePITs(p period.Period, scores []float64, sent Numbers) {
	unknown := slices.Repeat([]float64{math.NaN()}, len(scores))
	brackets := external.Rank(scores, sent, m.settings.Scenarios, p.End)
	m.raw = volmodel.Scores{Conditional: scores, Marginal: make([]float64, len(scores)), LogScore: math.NaN()}
	copy(m.marginal, unknown)
	m.marginal[0] = scores[0]
	m.test(&detect.Observation{Period: p, Return: unknown, Brackets: brackets}, nil, sent)
	m.review(p)
	if p.Closes {
		m.expire(p)
	}
}

// test calibrates the raw scores, publishes them, and runs the detectors. The portfolios'
// scores are only passed on, and sent holds the PITs if the user sent them.
func (m *model) test(o *detect.Observation, portfolios []book.Score, sent Numbers) {
	m.calibrator.Conditional(m.conditional, m.raw.Conditional, o.End)
	o.Alarmed = m.alarm != nil && o.Forecast != nil
	o.Raw, o.Conditional, o.Marginal = &m.raw, m.conditional, m.marginal
	if m.out.Scored != nil {
		m.out.Scored(m.scoredPeriod(o, portfolios))
	}
	if m.out.wants("pit") {
		m.out.Record(m.pitRecord(o, sent))
	}
	m.scored++
	if m.scored == int64(m.settling()) {
		m.notice(o.Period, false, "", "calibration has settled, and the detectors are on")
	}
	o.Conditional = m.warming.hide(o.Conditional, 0)
	o.Marginal = m.warming.hide(o.Marginal, 0)
	o.Return = m.warming.hide(o.Return, 0)
	if m.scored > int64(m.settling()) {
		m.detectors.Test(o)
	} else {
		m.detectors.Keep(o)
	}
}

// soundAlarm judges the day so far against its forecast, at the end of a bar.
func (m *model) soundAlarm(bar period.Period, t *today) {
	symbols := make([]detect.SoFar, len(m.group.Symbols))
	for i := range symbols {
		symbols[i] = detect.SoFar{Move: t.total(i), Gap: t.gaps.Return[i], Variance: t.returns.Variance(i)}
		if m.warming[i] > 0 {
			symbols[i].Move = math.NaN()
		}
	}
	m.alarm.Test(t.Period, bar.Closes, m.forecaster.Forecast(t.Period), symbols)
	m.detectors.Show(m.alarm)
	m.review(bar)
}

// forgetEvents drops what is over, at the end of a history.
func (m *model) forgetEvents() {
	m.detectors.ForgetEvents()
	if m.alarm != nil {
		m.alarm.Expire(math.MaxInt64)
	}
}

// expire resolves the alerts that last until the close of p's day.
func (m *model) expire(p period.Period) {
	ended := m.alarm != nil && m.alarm.Expire(p.Day)
	if m.detectors.Expire(p.Day) || ended {
		m.review(p)
	}
}

func (m *model) review(p period.Period) {
	findings := append(m.detectors.Findings(), m.forecaster.Findings()...)
	if m.alarm != nil {
		findings = append(findings, m.alarm.Findings()...)
	}
	m.raise(p.End, p.Day, findings)
}

// raise brings the model's alerts up to date with some findings.
func (m *model) raise(now time.Time, day bars.Day, findings []alerts.Finding) {
	if !m.settings.Alerts {
		return
	}
	for i := range findings {
		findings[i].Levels = m.group.Differences()
	}
	m.out.review(&m.alerts, now, day, findings, nil)
}

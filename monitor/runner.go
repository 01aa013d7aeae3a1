package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/volmodel"
)

// runner takes one model through each period: it scores the forecast that was
// made before, calibrates, runs the detectors, and only then lets it learn.
type runner struct {
	m        *Monitor
	settings config.Model
	daily    bool
	perYear  int

	model    volmodel.Model // nil for an external model
	external *external

	// conditional calibrates normal scores. The marginals calibrate standardized
	// returns: of each symbol, and then of each portfolio.
	conditional []*calibrator
	marginals   []marginal
	weights     [][]float64

	watch *watch
	book  alerts.Book
	// redundant says which symbols have been reported as adding nothing.
	redundant []bool
	scored    int64

	scores volmodel.Scores
	// rawFit is a cache, made when scored was rawFitAt.
	rawFit   []RawFit
	rawFitAt int64
}

// period is the bar or day that is being scored.
type period struct {
	start, end time.Time
	day        bars.Day
	// closes says that the trading day ends with it.
	closes bool
}

func newRunner(m *Monitor, settings config.Model) (*runner, error) {
	symbols := m.group.Symbols
	n := len(symbols)
	r := &runner{
		m: m, settings: settings, daily: settings.Horizon == config.HorizonDay,
		conditional: make([]*calibrator, n), redundant: make([]bool, n),
		book: alerts.Book{Group: m.group.Name, Model: settings.Name, Join: 24 * time.Hour},
	}
	r.perYear = r.perDay() * m.grid.DaysPerYear()
	if settings.Kind == config.External {
		r.external = &external{}
	} else {
		var err error
		if r.model, err = volmodel.New(Spec(settings, symbols, r.perDay())); err != nil {
			return nil, err
		}
	}
	r.setPortfolios(m.group)
	for i := range r.conditional {
		r.conditional[i] = r.newCalibrator()
	}
	surge := slices.ContainsFunc(volmodel.Kinds(), func(k volmodel.Kind) bool { return k.Name == settings.Kind && k.Realized })
	r.watch = newWatch(symbols, &m.grid.Calendar, newBudget(settings, r.perYear, surge))
	return r, nil
}

// Spec returns what volmodel needs to build a configured model, for periods of
// which a day has perDay.
func Spec(m config.Model, symbols []string, perDay int) volmodel.Spec {
	s := volmodel.Spec{
		Kind: m.Kind, Symbols: len(symbols), PerDay: perDay,
		Distribution: m.Distribution, Shape: m.Shape, Mean: m.Mean, Seasonal: m.Seasonal,
		Decay: m.Decay, CorrelationDecay: m.CorrelationDecay, ChooseDecay: m.ChooseDecay,
		Warmup: m.Warmup, Window: m.Window, RefitEvery: m.RefitEvery,
	}
	if m.Params != nil {
		for _, symbol := range symbols {
			s.Params = append(s.Params, m.Params[symbol])
		}
	}
	return s
}

func (r *runner) perDay() int {
	if r.daily {
		return 1
	}
	return r.m.grid.PerDay()
}

// newCalibrator keeps about a year, and less in a large group to bound memory.
func (r *runner) newCalibrator() *calibrator {
	if !r.settings.Calibrate {
		return nil
	}
	return &calibrator{window: min(max(r.perYear, 500), 12_500, max(2500, 250_000/len(r.conditional)))}
}

// settling is the number of PITs that calibration needs before alerts can rest
// on it.
func (r *runner) settling() int {
	if !r.settings.Calibrate {
		return 0
	}
	return min(max(10*r.perDay(), 2*minCalibration), 500)
}

func (r *runner) bar(bar bars.Bar) {
	p := period{start: bar.Time.Add(-r.m.grid.Interval), end: bar.Time, day: bar.Day, closes: !bar.Time.Before(r.m.today.end)}
	if !r.daily {
		r.step(p, volmodel.Observation{Return: bar.Return, Slot: bar.Slot})
	} else if r.watch.budget.surge > 0 {
		r.watch.checkSurge(r.model.Forecast(0), &r.m.today)
		r.review(p)
	}
}

func (r *runner) closeDay(o volmodel.Observation) {
	t := &r.m.today
	p := period{start: t.start, end: t.end, day: t.day, closes: true}
	if r.daily {
		r.step(p, o)
	}
	if r.watch.expire(p.day) {
		r.review(p)
	}
	r.reportRawFit(p)
}

func (r *runner) step(p period, o volmodel.Observation) {
	if r.external != nil {
		r.stepExternal(p, o.Return)
		return
	}
	if f := r.model.Forecast(o.Slot); f != nil {
		r.score(p, f, o.Return)
	}
	seen := r.model.Seen()
	if err := r.model.Learn(o); err != nil {
		r.reportFit(p, err)
	}
	r.reportWarmup(p, seen)
	if r.m.wants("forecast") {
		until, slot := r.m.grid.NextBar(p.end)
		if r.daily {
			until, slot = r.m.grid.LastBar(r.m.grid.Next(p.day)), 0
		}
		if f := r.model.Forecast(slot); f != nil {
			r.m.out.Record(r.forecastRecord(f, p.end, until))
		}
	}
}

func (r *runner) score(p period, f *volmodel.Forecast, returns []float64) {
	f.Rosenblatt(&r.scores, returns, nil)
	r.reportRedundant(p, f, returns)
	if math.IsNaN(r.scores.LogScore) {
		return
	}
	row := r.watch.trail.next(p)
	for i := range returns {
		row.returns[i], row.valueAtRisk[i] = returns[i], r.marginals[i].valueAtRisk(f.Mean[i], f.Volatility[i], f.Shape[i], 0.01)
		row.marginal[i] = r.scores.Marginal[i]
		if !math.IsNaN(row.marginal[i]) {
			row.marginal[i] = calibrate(r.marginals[i].calibrator, (returns[i]-f.Mean[i])/f.Volatility[i], row.marginal[i], p, i)
		}
	}
	r.learnPortfolios(f, returns)
	r.judge(p, row, f, nil)
}

// calibrate returns the calibrated score of x, or raw while there is none, and
// then adds x to the calibrator's past.
func calibrate(c *calibrator, x, raw float64, p period, series int) float64 {
	if c == nil || math.IsNaN(x) {
		return raw
	}
	if c.ready() {
		raw = c.score(x, draw(p.end.UnixNano(), series))
	}
	c.learn(x)
	return raw
}

// judge takes the period from raw scores to alerts. For PITs that the user sent
// there is no forecast, and sent holds them.
func (r *runner) judge(p period, row *row, f *volmodel.Forecast, sent Numbers) {
	raw := r.scores.Conditional
	for i, x := range raw {
		row.conditional[i] = calibrate(r.conditional[i], x, x, p, i)
	}
	if r.m.out.Scored != nil {
		r.m.out.Scored(&Scored{
			Model: r.settings.Name, Time: p.end, Day: p.day, Forecast: f, Return: row.returns,
			Raw: &r.scores, Conditional: row.conditional, Marginal: row.marginal,
		})
	}
	if r.m.wants("pit") {
		record := &PITRecord{
			Header: r.m.header("pit", r.settings.Name, p.end), LogScore: Number(r.scores.LogScore),
			Z: pits(row.conditional), ZRaw: pits(raw), ZMarginal: pits(row.marginal),
		}
		if r.settings.MVaR && f != nil {
			record.QScore = new(Number(QScore(f, row.returns, slices.Repeat([]float64{1}, len(raw)))))
		}
		if sent != nil {
			record.ZRaw = sent
			if !r.settings.Calibrate {
				record.Z = sent
			}
		}
		r.m.out.Record(record)
	}
	for i, cross := range r.watch.crosses {
		if cross && f != nil {
			row.conditional[i], raw[i] = row.marginal[i], r.scores.Marginal[i]
		}
	}
	if r.scored++; r.scored == int64(r.settling()) {
		r.notice(p, false, "", "calibration has settled, and the detectors are on")
	}
	if r.scored > int64(r.settling()) {
		r.watch.step(p, raw, f)
		r.review(p)
	}
}

func pits(scores []float64) Numbers {
	z := make(Numbers, len(scores))
	for i, x := range scores {
		z[i] = volmodel.PIT(x)
	}
	return z
}

func (r *runner) review(p period) {
	if r.settings.Alerts {
		r.m.review(&r.book, p.end, p.day, r.external.findings(r, r.watch.findings()))
	}
}

func (r *runner) archive(a *archive) {
	if r.external != nil {
		r.external.archive(a, r)
	} else {
		r.model.Archive(a)
	}
	for i := range r.redundant {
		a.Bool(&r.redundant[i])
	}
	if r.settings.Calibrate {
		for _, c := range r.conditional {
			c.archive(a)
		}
		for _, m := range r.marginals {
			m.archive(a)
		}
	}
	a.Int64(&r.scored)
	a.book(&r.book)
	r.watch.archive(a)
}

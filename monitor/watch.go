package monitor

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/alerts"
	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/cusum"
	"github.com/pitwatch/pitwatch/volmodel"
)

// watch runs every detector of one model, and knows what is wrong at present.
type watch struct {
	symbols  []string
	crosses  []bool
	calendar *bars.Calendar
	budget   budget
	trail    trail

	bank bank
	// faults last until the scores are sound again; events pass with the day.
	faults []fault
	events []event

	shock, surge limits
	// surgeLevel is today's highest realized variance against its limit.
	surgeLevel float64

	// boundaries holds, for each symbol, the test of z and the test of its square.
	boundaries    [][2]cusum.Boundary
	boundarySince []time.Time
	boundaryAge   int64
}

// sighting is what faults and events share.
type sighting struct {
	gauge                      gauge
	symbol                     int
	since                      time.Time
	critical                   bool
	statistic, threshold, size float64
}

// event is a shock, a surge or a crossed boundary.
type event struct {
	sighting
	inMean bool
	// until is the trading day whose close ends it.
	until bars.Day
}

// The variances of z - 1/2 and of its square, for a uniform z.
var boundaryVariance = [2]float64{1.0 / 12, 1.0 / 180}

func newWatch(symbols []string, calendar *bars.Calendar, b budget) *watch {
	n := len(symbols)
	w := &watch{
		symbols: symbols, crosses: Crosses(symbols), calendar: calendar, budget: b, trail: trail{symbols: n}, bank: newBank(n, b),
		shock: b.tail(b.shock / float64(2*n)), surge: b.tail(b.surge / float64(n)),
		boundaries: make([][2]cusum.Boundary, n), boundarySince: make([]time.Time, n),
	}
	for i := range w.boundaries {
		for k, variance := range boundaryVariance {
			w.boundaries[i][k] = cusum.Boundary{Rho: variance * float64(min(1000, b.perYear)), Alpha: b.boundary / float64(2*n)}
		}
	}
	return w
}

// step runs the detectors on the trail's newest row. raw are its scores before
// calibration, and f is the forecast, if there is one.
func (w *watch) step(p period, raw []float64, f *volmodel.Forecast) {
	w.expire(p.day - 1)
	row := w.trail.back(0)
	row.levels[surge] = w.surgeLevel
	if w.budget.cusum > 0 {
		w.followFaults(f)
		w.runBank(row, f)
	}
	if w.boundaryAge++; w.boundaryAge > int64(w.budget.perYear) {
		w.boundaryAge = 1
		for i := range w.boundaries {
			w.restartBoundary(i)
		}
	}
	for i, x := range row.conditional {
		if math.IsNaN(x) {
			continue
		}
		if w.budget.shock > 0 {
			w.checkShock(p, i, raw[i], row)
		}
		if w.budget.boundary > 0 {
			w.checkBoundary(p, i, row)
		}
	}
}

func (w *watch) checkShock(p period, symbol int, raw float64, row *row) {
	x := math.Abs(row.conditional[symbol])
	if row.levels[shock] = max(row.levels[shock], x/w.shock.warning); x < w.shock.warning {
		return
	}
	critical := x >= w.shock.critical
	for i := range w.faults {
		if f := &w.faults[i]; f.explains(symbol, row, w.shock.critical) {
			f.critical = f.critical || critical
			return
		}
	}
	if w.event(surge, symbol) != nil {
		return
	}
	until := p.day
	if p.closes {
		until = w.calendar.Next(p.day)
	}
	w.raise(event{until: until, sighting: sighting{shock, symbol, p.start, critical, x, w.shock.warning, raw}})
}

// checkBoundary is the test that Diebold, Hahn and Tay propose in section V.
func (w *watch) checkBoundary(p period, symbol int, row *row) {
	if w.boundarySince[symbol].IsZero() {
		w.boundarySince[symbol] = p.start
	}
	z := volmodel.PIT(row.conditional[symbol]) - 0.5
	for k, term := range [2]float64{z, z*z - 1.0/12} {
		b := &w.boundaries[symbol][k]
		crossed := b.Add(term, boundaryVariance[k])
		limit := b.Limit()
		if row.levels[boundary] = max(row.levels[boundary], math.Abs(b.Sum)/limit); !crossed {
			continue
		}
		if !slices.ContainsFunc(w.faults, func(f fault) bool { return f.symbol == symbol }) {
			// Invert E[z] = Φ(μ/√2) and E[(z - 1/2)²] = asin(s²/(1+s²))/2π.
			mean := b.Sum * boundaryVariance[k] / b.Variance
			size := math.Sqrt2 * volmodel.Score(0.5+mean)
			if k == 1 {
				share := min(math.Sin(2*math.Pi*(mean+1.0/12)), 0.999)
				size = math.Sqrt(max(share, 0) / (1 - share))
			}
			w.raise(event{until: w.calendar.Next(p.day), inMean: k == 0, sighting: sighting{
				boundary, symbol, w.boundarySince[symbol], false, math.Abs(b.Sum), limit, size,
			}})
		}
		w.restartBoundary(symbol)
		return
	}
}

func (w *watch) restartBoundary(symbol int) {
	w.boundaries[symbol][0].Restart()
	w.boundaries[symbol][1].Restart()
	w.boundarySince[symbol] = time.Time{}
}

// checkSurge compares the realized variance so far with the forecast for the
// whole day. The sum only grows, so looking at every bar costs no false alarms.
func (w *watch) checkSurge(f *volmodel.Forecast, t *today) {
	w.expire(t.day - 1)
	w.surgeLevel = 0
	if f == nil {
		return
	}
	for i, spread := range f.Spread {
		if !f.Covers(i) {
			continue
		}
		ratio := math.Sqrt(t.Matrix[i*len(f.Spread)+i]) / f.Volatility[i]
		score := math.Log(ratio)/spread + spread
		if w.surgeLevel = max(w.surgeLevel, score/w.surge.warning); score >= w.surge.warning {
			w.raise(event{until: t.day, sighting: sighting{surge, i, t.start, score >= w.surge.critical, score, w.surge.warning, ratio}})
		}
	}
}

func (w *watch) event(g gauge, symbol int) *event {
	for i := range w.events {
		if e := &w.events[i]; e.gauge == g && e.symbol == symbol {
			return e
		}
	}
	return nil
}

func (w *watch) raise(e event) {
	standing := w.event(e.gauge, e.symbol)
	if standing == nil {
		w.events = append(w.events, e)
		return
	}
	if standing.until = e.until; e.statistic > standing.statistic {
		*standing = e
	}
}

// expire ends the events that last until the given day, and reports any.
func (w *watch) expire(day bars.Day) bool {
	before := len(w.events)
	w.events = slices.DeleteFunc(w.events, func(e event) bool { return e.until <= day })
	return len(w.events) < before
}

// forgetEvents drops what is over. A fault that goes on is still news.
func (w *watch) forgetEvents() { w.events = nil }

func (w *watch) findings() (findings []alerts.Finding) {
	for _, f := range w.faults {
		finding := w.finding(f.sighting)
		if f.gauge == correlation {
			finding.Other = w.symbols[f.other]
		}
		findings = append(findings, finding)
	}
	for _, e := range w.events {
		finding := w.finding(e.sighting)
		finding.InMean = e.inMean
		findings = append(findings, finding)
	}
	return findings
}

func (w *watch) finding(s sighting) alerts.Finding {
	return alerts.Finding{
		Kind: gauges[s.gauge], Symbol: w.symbols[s.symbol], Critical: s.critical, Since: s.since,
		Statistic: math.Round(100*s.statistic) / 100, Threshold: math.Round(100*s.threshold) / 100, Size: s.size,
	}
}

func (w *watch) archive(a *archive) {
	n := len(w.symbols)
	w.trail.archive(a)
	w.bank.archive(a)
	for _, f := range each(a, &w.faults, n*len(gauges)) {
		f.archive(a, n)
	}
	for _, e := range each(a, &w.events, n*len(gauges)) {
		e.archive(a, n)
		a.Bool(&e.inMean)
		a.Int64((*int64)(&e.until))
	}
	a.Float(&w.surgeLevel)
	a.Int64(&w.boundaryAge)
	for i := range w.boundaries {
		b := &w.boundaries[i]
		a.Float(&b[0].Sum, &b[0].Variance, &b[1].Sum, &b[1].Variance)
		a.time(&w.boundarySince[i])
	}
}

func (s *sighting) archive(a *archive, symbols int) {
	a.Index((*int)(&s.gauge), len(gauges))
	a.Index(&s.symbol, symbols)
	a.time(&s.since)
	a.Bool(&s.critical)
	a.Float(&s.statistic, &s.threshold, &s.size)
}

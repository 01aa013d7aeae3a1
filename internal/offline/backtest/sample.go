package backtest

import (
	"fmt"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pitwatch/pitwatch/internal/base/basel"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
	"github.com/pitwatch/pitwatch/volmodel"
)

// Sample is one model's forecasts over the periods in sample, or out of it.
type Sample struct {
	Name  string
	Times []time.Time
	Rows  []Row

	// bySeries holds the rows of each symbol, and the joint ones.
	bySeries map[string][]Row
	model    *Model
	from, to int
	// fittedTo is the earlier sample that the model was fitted to, if there is one.
	fittedTo *Sample
}

// wholeSample names the sample that a split does not part.
const wholeSample = "whole"

// sample runs every test on the rows [from, to) of the model's table.
func (m *Model) sample(name string, from, to int) *Sample {
	s := &Sample{Name: name, Times: m.observer.times[from:to], model: m, from: from, to: to}
	// Each symbol's tests, and the joint ones, run side by side on a copy.
	parts := slices.Repeat([]Sample{*s}, len(m.group.Symbols)+1)
	var work errgroup.Group
	work.SetLimit(runtime.GOMAXPROCS(0))
	for i := range slices.Backward(parts) { // the joint ones take longest
		work.Go(func() error {
			if i < len(m.group.Symbols) {
				parts[i].testSymbol(i)
			} else {
				parts[i].testJoint()
			}
			return nil
		})
	}
	_ = work.Wait() // none fails
	for i := range parts {
		s.Rows = append(s.Rows, parts[i].Rows...)
	}
	s.bySeries = map[string][]Row{}
	for _, r := range s.Rows {
		s.bySeries[r.Series] = append(s.bySeries[r.Series], r)
	}
	return s
}

func (s *Sample) testSymbol(i int) {
	for _, kind := range []measure{conditional, raw, marginal, reverse, ordered} {
		if z := s.get(kind, i); z != nil || kind == conditional {
			s.testPITs(i, string(kind), z)
		}
	}
	s.testAhead(i)
	s.testCoverage(i)
	s.testLosses(i)
	s.testRegressions(i)
}

func (s *Sample) column(c column) []float64 { return s.model.observer.get(c, s.from, s.to) }

func (s *Sample) get(m measure, symbol int) []float64 {
	return s.column(column{measure: m, symbol: symbol})
}

// PITs returns a symbol's conditional PITs, both as monitored and before calibration.
// before is empty if the model is not calibrated.
func (s *Sample) PITs(symbol int) (monitored, before []float64) {
	return stats.Present(s.get(conditional, symbol)), stats.Present(s.get(raw, symbol))
}

// MarginalPITs returns a symbol's PITs without conditioning on the others. Its VaR is tested on these.
func (s *Sample) MarginalPITs(symbol int) []float64 {
	return stats.Map(stats.Present(s.get(score, symbol)), volmodel.PIT)
}

func (s *Sample) row(symbol int) Row {
	r := Row{Group: s.model.group.Name, Model: s.model.Name, Series: "joint", Sample: s.Name}
	if symbol != joint {
		r.Series = s.model.group.Symbols[symbol]
	}
	return r
}

func (s *Sample) add(r Row, test string, result stats.Result) {
	s.Rows = append(s.Rows, r.with(test, result))
}

// Find returns the sample's row of a test, or an empty one.
func (s *Sample) Find(series, test string, level float64) Row {
	rows := s.bySeries[series]
	if i := slices.IndexFunc(rows, func(r Row) bool { return r.Test == test && r.Level == level }); i >= 0 {
		return rows[i]
	}
	return Row{}
}

// testPITs asks whether PITs are uniform and independent.
func (s *Sample) testPITs(symbol int, ending string, z []float64) {
	z = stats.Present(z)
	r := s.row(symbol)
	ks, cvm := stats.Uniformity(z)
	s.add(r, "ks"+ending, ks)
	s.add(r, "cvm"+ending, cvm)
	s.add(r, "pearson"+ending, stats.Pearson(z))
	for power := 1; power <= 4; power++ {
		s.add(r, fmt.Sprint("ljung_box_", power, ending), stats.LjungBox(stats.Power(z, power)))
	}
}

func (s *Sample) testAhead(symbol int) {
	z := stats.Present(s.get(stepsAhead, symbol))
	h := s.model.group.report.Steps
	if len(z) == 0 {
		return
	}
	s.add(s.row(symbol), "ks"+string(stepsAhead), stats.SubSeries(z, h, func(z []float64) stats.Result {
		ks, _ := stats.Uniformity(z)
		return ks
	}))
	s.add(s.row(symbol), "ljung_box_2"+string(stepsAhead), stats.SubSeries(stats.Power(z, 2), h, stats.LjungBox))
}

// stacked interleaves the symbols' PITs in their conditioning order, or is nil.
func (s *Sample) stacked(m measure, order []int) (z []float64) {
	var columns [][]float64
	for k := range s.model.group.Symbols {
		if order != nil {
			k = order[k]
		}
		if c := s.get(m, k); c != nil {
			columns = append(columns, c)
		}
	}
	for t := range s.Times {
		for _, c := range columns {
			z = append(z, c[t])
		}
	}
	return z
}

func (s *Sample) testJoint() {
	g := s.model.group
	r := s.row(joint)
	if scores := s.get(logScore, joint); scores != nil {
		s.add(r, "log_score", stats.Mean(stats.Present(scores)))
	}
	for _, p := range s.model.observer.positions {
		z := stats.Present(s.column(column{measure: orthant, symbol: joint, of: p.name}))
		if len(z) == 0 {
			reason := "no period has a joint density and every return"
			if len(g.Symbols) > maxJointSymbols {
				reason = fmt.Sprintf("the orthant and rotation scores are for groups of up to %d symbols", maxJointSymbols)
			}
			s.add(r, "mvar"+p.name, stats.None(0, reason))
			continue
		}
		s.testPITs(joint, string(orthant)+p.name, z)
		for _, level := range g.report.Config.Backtest.Levels {
			s.add(r.at(level, z), "mvar"+p.name, stats.ExceptionRatio(z, level))
		}
	}
	if len(g.Symbols) == 1 || s.model.observer.separate {
		return
	}
	for _, series := range []struct {
		measure
		z []float64
	}{
		{conditional, s.stacked(conditional, nil)},
		{raw, s.stacked(raw, nil)},
		{reverse, s.stacked(reverse, s.model.observer.backward)},
		{ordered, s.stacked(ordered, g.order)},
		{rotated, s.stacked(rotated, nil)},
		{principal, s.get(rotated, 0)},
		{product, s.get(product, joint)},
		{ratio, s.get(ratio, joint)},
	} {
		if series.z != nil {
			s.testPITs(joint, string(series.measure), series.z)
		}
	}
}

// at returns the row with a level, and the PITs' exceptions at it.
func (r Row) at(level float64, z []float64) Row {
	r.Level = level
	r.Exceptions = new(stats.Exceptions(z, level))
	return r
}

func (s *Sample) testCoverage(symbol int) {
	g := s.model.group
	r := s.row(symbol)
	z := s.MarginalPITs(symbol)
	x := stats.Present(s.get(score, symbol))
	uncalibrated := s.get(marginalRaw, symbol)
	s.add(r, "berkowitz", stats.Berkowitz(x))
	for _, level := range g.report.Config.Backtest.Levels {
		at := r.at(level, z)
		s.add(at, "kupiec", stats.Kupiec(z, level))
		if uncalibrated != nil {
			s.add(r.at(level, uncalibrated), "kupiec_raw", stats.Kupiec(stats.Present(uncalibrated), level))
		}
		independence, both := stats.Christoffersen(z, level)
		s.add(at, "christoffersen", both)
		s.add(at, "christoffersen_independence", independence)
		s.add(at, "berkowitz_tail", stats.BerkowitzTail(x, level))
		mean, dependence := stats.DuEscanciano(z, level)
		s.add(at, "du_escanciano", mean)
		s.add(at, "du_escanciano_conditional", dependence)
	}
	for _, level := range []float64{0.01, 0.05, 0.1, 0.9, 0.95, 0.99} {
		s.add(r.at(level, z), "coverage", stats.Figure(len(z), float64(stats.Exceptions(z, level))/float64(len(z))))
	}
	s.testTrafficLight(symbol)
}

// testTrafficLight adds the Basel zone of the last 250 days, wherever the sample is split.
func (s *Sample) testTrafficLight(symbol int) {
	if !s.isLatest() {
		return
	}
	whole := &Sample{Name: wholeSample, model: s.model, to: s.to}
	var z []float64
	days := s.model.observer.days[:s.to]
	omitted := whole.omissions(symbol)
	distinct := slices.Clone(days)
	for _, m := range omitted {
		distinct = append(distinct, m.day)
	}
	slices.Sort(distinct)
	distinct = slices.Compact(distinct)
	r := s.row(symbol)
	if len(distinct) > 0 {
		since := distinct[max(0, len(distinct)-basel.Days)]
		first, _ := slices.BinarySearch(days, since)
		scores := whole.get(score, symbol)
		z = stats.Map(stats.Present(scores[min(first, len(scores)):]), volmodel.PIT)
		omitted = slices.DeleteFunc(omitted, func(m omission) bool { return m.day < since })
		r = r.over(since, distinct[len(distinct)-1], len(omitted))
	}
	z = append(z, make([]float64, len(omitted))...) // a period with no VaR is an exception (MAR32.5)
	light, zone := stats.Basel(z, baselLevel)
	r.Zone = zone
	s.add(r.at(baselLevel, z), "basel", light)
}

// isLatest reports whether the sample is the one that ends the data.
func (s *Sample) isLatest() bool { return s.Name == "out" || s.model.group.report.Split.IsZero() }

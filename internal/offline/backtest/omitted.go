package backtest

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

// omission is a period that had a return, and for which a model sent nothing.
type omission struct {
	day bars.Day
	// breached is set if the loss passed the last VaR that the model did send.
	breached bool
}

// omissions returns the periods with no forecast of a symbol, after its first score. A long
// run at the end is left out, since it only means that the model's input has ended.
func (s *Sample) omissions(symbol int) (all []omission) {
	o := s.model.observer
	split := s.model.group.report.splitDay()
	scores := o.get(column{measure: score, symbol: symbol}, 0, len(o.times))
	risks := o.get(column{measure: valueAtRisk, symbol: symbol}, 0, len(o.times))
	var times []time.Time
	var rows []int
	for t, x := range scores {
		if !math.IsNaN(x) {
			times = append(times, o.times[t])
			rows = append(rows, t)
		}
	}
	atEnd := 0
	for _, m := range o.omitted[symbol] {
		next, scored := slices.BinarySearchFunc(times, m.Time, time.Time.Compare)
		inOtherSample := s.Name != wholeSample && split != math.MaxInt64 && (m.Day >= split) != (s.Name == "out")
		if scored || next == 0 || inOtherSample {
			continue
		}
		if next == len(times) {
			atEnd++
		}
		breached := risks != nil && -s.model.group.report.Scale*m.Return > risks[rows[next-1]]
		all = append(all, omission{day: m.Day, breached: breached})
	}
	if atEnd > len(times)/10 {
		return all[:len(all)-atEnd]
	}
	return all
}

// checkOmissions describes the missing forecasts of the symbol where they are most suspect.
// doubtful is set if significantly many of them fall on large losses.
func (s *Sample) checkOmissions() (words string, doubtful bool) {
	var found worst
	symbols := s.model.group.Symbols
	for i, symbol := range symbols {
		omitted := s.omissions(i)
		breached := 0.0
		if len(omitted) == 0 {
			continue
		}
		for _, m := range omitted {
			if m.breached {
				breached++
			}
		}
		n := float64(len(omitted))
		losses := ""
		if breached > 0 {
			losses = fmt.Sprintf(", and on %.0f of them the loss passed the last 1%% VaR sent", breached)
		}
		p := stats.AtLeast(breached, n, 0.01)
		doubtful = doubtful || p < chance/float64(len(symbols))
		found.consider(n/max(p, 1e-100),
			"forecasts missing: %s has none for %.0f of %d %ss%s; the Basel count takes each as an exception",
			symbol, n, len(omitted)+len(s.MarginalPITs(i)), s.model.Horizon, losses)
	}
	return found.words, doubtful
}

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
	// broke says that the loss passed the last VaR that the model did send.
	broke bool
}

// omissions returns a symbol's, after its first score. A long run at the end is not
// among them: there the model's input has ended.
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
		inOtherSample := split != math.MaxInt64 && (m.Day >= split) != (s.Name == "out")
		if scored || next == 0 || inOtherSample {
			continue
		}
		if next == len(times) {
			atEnd++
		}
		broke := risks != nil && -s.model.group.report.Scale*m.Return > risks[rows[next-1]]
		all = append(all, omission{day: m.Day, broke: broke})
	}
	if atEnd > len(times)/10 {
		return all[:len(all)-atEnd]
	}
	return all
}

// judgeOmissions says what was left out of the symbol with the most suspect omissions,
// and whether chance would have chosen such losses.
func (s *Sample) judgeOmissions() (words string, doubtful bool) {
	var found worst
	symbols := s.model.group.Symbols
	for i, symbol := range symbols {
		left := s.omissions(i)
		broke := 0.0
		if len(left) == 0 {
			continue
		}
		for _, m := range left {
			if m.broke {
				broke++
			}
		}
		n := float64(len(left))
		losses := ""
		if broke > 0 {
			losses = fmt.Sprintf(", and on %.0f of them the loss passed the last 1%% VaR sent", broke)
		}
		p := stats.AtLeast(broke, n, 0.01)
		doubtful = doubtful || p < chance/float64(len(symbols))
		found.offer(n/max(p, 1e-100),
			"forecasts missing: %s has none for %.0f of %d %ss%s; the Basel count takes each as an exception",
			symbol, n, len(left)+len(s.Own(i)), s.model.Horizon, losses)
	}
	return found.words, doubtful
}

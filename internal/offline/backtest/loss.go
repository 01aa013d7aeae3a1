package backtest

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/internal/driver/stats"
)

type lossFunction struct {
	name string
	of   func(square, h float64) float64
}

// losses are the loss functions of Lopez (1999, section 2). Each takes a squared residual
// and its forecast variance h. LL leaves out a residual of zero.
var losses = []lossFunction{
	{"mse", func(square, h float64) float64 { return (square - h) * (square - h) }},
	{"mae", func(square, h float64) float64 { return math.Abs(square - h) }},
	{"ll", func(square, h float64) float64 {
		log := math.Log(square / h)
		return log * log
	}},
	{"hmse", func(square, h float64) float64 { return (square/h - 1) * (square/h - 1) }},
	{"gmle", func(square, h float64) float64 { return math.Log(h) + square/h }},
}

// loss is a series of losses, with the row that it belongs in.
type loss struct {
	Row
	values []float64
}

// varianceLoss returns one of the losses for each of a symbol's periods.
func (s *Sample) varianceLoss(symbol int, name string) []float64 {
	l := losses[slices.IndexFunc(losses, func(l lossFunction) bool { return l.name == name })]
	return combine(s.get(residual, symbol), s.get(variance, symbol), func(e, h float64) float64 {
		if value := l.of(e*e, h); !math.IsInf(value, 0) {
			return value
		}
		return math.NaN()
	})
}

func (s *Sample) losses(symbol int) (all []loss) {
	if s.get(residual, symbol) == nil {
		return nil
	}
	r := s.row(symbol)
	for _, l := range losses {
		r.Test = l.name
		all = append(all, loss{Row: r, values: s.varianceLoss(symbol, l.name)})
	}
	all = append(all, s.quantileLoss(symbol))
	for _, e := range s.model.observer.events {
		if e.Symbol == "" || e.Symbol == r.Series {
			r.Test, r.Event = "qps", e.Name
			probabilities, outcomes := s.eventColumns(symbol, e.Name)
			values := combine(probabilities, outcomes, func(p, outcome float64) float64 {
				return 2 * (p - outcome) * (p - outcome)
			})
			all = append(all, loss{Row: r, values: values})
		}
	}
	return all
}

// eventColumns returns an event's forecast probabilities, and 1 or 0 for whether it happened.
func (s *Sample) eventColumns(symbol int, event string) (probabilities, outcomes []float64) {
	probabilities = s.column(column{measure: probability, symbol: symbol, of: event})
	outcomes = s.column(column{measure: happened, symbol: symbol, of: event})
	return probabilities, outcomes
}

// Reliability is how one event's probabilities compare with what happened.
type Reliability struct {
	Event string
	Bins  [10]stats.Bin
	all   stats.Bin
}

// Reliability returns the reliability of each of a symbol's events.
func (s *Sample) Reliability(symbol int) (all []Reliability) {
	for _, e := range s.model.observer.events {
		if probabilities, outcomes := s.eventColumns(symbol, e.Name); probabilities != nil {
			both := complete(probabilities, outcomes)
			r := Reliability{Event: e.Name}
			r.Bins, r.all = stats.Reliability(both[0], both[1])
			all = append(all, r)
		}
	}
	return all
}

func (s *Sample) testLosses(symbol int) {
	for _, l := range s.losses(symbol) {
		s.add(l.Row, l.Test, stats.Mean(stats.Present(l.values)))
	}
	for _, reliability := range s.Reliability(symbol) {
		r := s.row(symbol)
		r.Event = reliability.Event
		s.add(r, "calibration", reliability.all.Test())
		for i, bin := range reliability.Bins {
			r.Level = float64(2*i+1) / 20
			if bin.N > 0 {
				s.add(r, "calibration_bin", bin.Test())
			}
		}
	}
	if residuals := s.get(residual, symbol); residuals != nil {
		standardized := combine(residuals, s.get(variance, symbol), func(e, h float64) float64 { return e / math.Sqrt(h) })
		s.Rows = append(s.Rows, describe(s.row(symbol), "standardized", standardized)...)
	}
}

// compare tests each loss of a model against another's, over the periods that both
// scored. A negative statistic favours the first.
func (g *Group) compare(m, other *Model) {
	for _, s := range m.Samples {
		// With no split, one model may be in sample and the other out.
		rival := other.Samples[min(slices.Index(m.Samples, s), len(other.Samples)-1)]
		at := make([]int, len(s.Times))
		for t, when := range s.Times {
			var found bool
			at[t], found = slices.BinarySearchFunc(rival.Times, when, time.Time.Compare)
			if !found {
				at[t] = -1
			}
		}
		versus := func(a, b loss) {
			var differences []float64
			for t, k := range at {
				if k >= 0 && t < len(a.values) && k < len(b.values) && !math.IsNaN(a.values[t]-b.values[k]) {
					differences = append(differences, a.values[t]-b.values[k])
				}
			}
			a.Versus = other.Name
			g.shared = append(g.shared, a.with("diebold_mariano_"+a.Test, stats.DieboldMariano(differences)))
		}
		for i := range g.Symbols {
			ours := s.losses(i)
			theirs := rival.losses(i)
			for k := range min(len(ours), len(theirs)) {
				versus(ours[k], theirs[k])
			}
			g.shared = append(g.shared, s.encompass(rival, i)...)
		}
		versus(s.logLoss(), rival.logLoss())
		versus(s.jointQuantileLoss(), rival.jointQuantileLoss())
	}
}

// quantileLoss is the pinball loss of the published 1% VaR. The true quantile minimizes its mean.
func (s *Sample) quantileLoss(symbol int) loss {
	r := s.row(symbol)
	r.Test, r.Level = "quantile_loss", 0.01
	values := combine(s.get(outcome, symbol), s.get(valueAtRisk, symbol), func(outcome, risk float64) float64 {
		return max(r.Level*(outcome+risk), (r.Level-1)*(outcome+risk))
	})
	return loss{Row: r, values: values}
}

// jointQuantileLoss sums the symbols' quantile losses, in the periods where every symbol has one.
func (s *Sample) jointQuantileLoss() loss {
	sum := s.quantileLoss(0)
	sum.Series = s.row(joint).Series
	for i := 1; i < len(s.model.group.Symbols); i++ {
		sum.values = combine(sum.values, s.quantileLoss(i).values, func(a, b float64) float64 { return a + b })
	}
	return sum
}

func (s *Sample) logLoss() loss {
	r := s.row(joint)
	r.Test = "log_score"
	return loss{Row: r, values: stats.Map(s.get(logScore, joint), func(x float64) float64 { return -x })}
}

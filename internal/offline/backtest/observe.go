package backtest

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// observer records what the tests need from each of a model's forecasts, as the fold scores it.
type observer struct {
	*table
	group     *Group
	model     config.Model
	events    []config.Event
	positions []position
	// latest holds the log prices of the last bar.
	latest []float64

	// quantileLevels holds, for each symbol, the levels common to all its quantile forecasts.
	quantileLevels map[int][]float64
	// separate is set if any forecast had no joint density.
	separate bool
	// filled is set if any density was interpolated between quantiles.
	filled bool

	omitted map[int][]monitor.Omission

	backward    []int
	scores      volmodel.Scores
	rotation    rotation
	jointScorer jointScorer
	// pending holds the h-step forecasts whose return has not come yet.
	pending [][]stepForecast
}

// stepForecast is the density of one return, some periods ahead.
type stepForecast struct {
	mean, volatility float64
	shape            volmodel.Density
}

func newObserver(g *Group, model config.Model) *observer {
	o := &observer{
		table:     &table{columns: map[column]*[]float64{}},
		group:     g,
		model:     model,
		events:    g.events(&model),
		positions: g.positions(),
	}
	o.quantileLevels = map[int][]float64{}
	o.omitted = map[int][]monitor.Omission{}
	for i := range slices.Backward(g.Symbols) {
		o.backward = append(o.backward, i)
	}
	return o
}

func (o *observer) bar(bar bars.Bar) { o.latest = bar.LogPrice }

func (o *observer) observe(s *monitor.Scored) {
	o.times = append(o.times, s.Time)
	o.days = append(o.days, s.Day)
	o.observePortfolios(s)
	several := len(s.Return) > 1
	scale := o.group.report.Scale
	scored := 0.0
	for i, r := range s.Return {
		note := func(m measure, value float64) { o.set(column{measure: m, symbol: i}, value) }
		note(conditional, volmodel.PIT(s.Conditional[i]))
		if o.model.Calibrate {
			note(raw, volmodel.PIT(s.Raw.Conditional[i]))
		}
		if s.Forecast == nil { // there is nothing but the PITs
			note(score, s.Conditional[i])
			note(conservative, o.conservativeScore(s, i, s.Conditional[i]))
			continue
		}
		note(score, s.Marginal[i])
		if o.model.Calibrate {
			note(marginalRaw, volmodel.PIT(s.Raw.Marginal[i]))
		}
		note(conservative, o.conservativeScore(s, i, s.Marginal[i]))
		note(valueAtRisk, scale*s.VaR[i])
		o.observeQuantileLevels(s.Forecast, i)
		if several {
			note(marginal, volmodel.PIT(s.Marginal[i]))
		}
		if !math.IsNaN(s.Raw.Conditional[i]) {
			scored++
		}
		sd := scale * s.Forecast.Volatility[i]
		note(outcome, scale*r)
		note(residual, scale*(r-s.Forecast.Mean[i]))
		note(variance, sd*sd)
		if o.model.Horizon == config.HorizonDay {
			note(tenDayVolatility, scale*s.Forecast.VolatilityAhead(i, 10))
		}
		o.observeEvents(s, i)
	}
	if s.Forecast == nil {
		return
	}
	o.set(column{measure: logScore, symbol: joint}, s.Raw.LogScore-scored*math.Log(scale))
	o.observeAhead(s)
	if s.Forecast.Joint() && several && len(s.Return) <= maxJointSymbols {
		o.queueJoint(s)
	} else if s.Forecast.Joint() {
		o.observeJoint(s)
	}
}

// conservativeScore returns the score nearest to zero that a quantile forecast allows for the
// return. For any other forecast it returns the score as given.
func (o *observer) conservativeScore(s *monitor.Scored, symbol int, score float64) float64 {
	if s.Brackets != nil && s.Brackets[symbol].Known() && !o.model.Calibrate {
		return s.Brackets[symbol].Least
	}
	return score
}

func (o *observer) observeQuantileLevels(f *volmodel.Forecast, symbol int) {
	levels := f.Claim(symbol).Levels()
	o.separate = o.separate || !f.Joint()
	o.filled = o.filled || levels != nil
	if levels == nil || o.model.Calibrate {
		return
	}
	if common, seen := o.quantileLevels[symbol]; seen {
		o.quantileLevels[symbol] = slices.DeleteFunc(common, func(l float64) bool { return !slices.Contains(levels, l) })
	} else {
		o.quantileLevels[symbol] = slices.Clone(levels)
	}
}

// observeAhead scores each return by the forecast made h-1 periods before its own.
// It uses the one-step shape, at the volatility that the model expects by then.
func (o *observer) observeAhead(s *monitor.Scored) {
	h := o.group.report.Steps
	f := s.Forecast
	if o.model.Kind == config.External || h < 2 {
		return
	}
	var next []stepForecast
	if len(o.pending) == h-1 {
		for i, d := range o.pending[0] {
			if x := (s.Return[i] - d.mean) / d.volatility; !math.IsInf(x, 0) {
				o.set(column{measure: stepsAhead, symbol: i}, volmodel.PIT(d.shape.Score(x)))
			}
		}
		next = o.pending[0][:0]
		o.pending = o.pending[1:]
	}
	for i := range s.Return {
		through := f.VolatilityAhead(i, h)
		before := f.VolatilityAhead(i, h-1)
		d := stepForecast{volatility: math.Sqrt(through*through - before*before), shape: f.Shape[i]}
		if o.model.Mean == "constant" {
			d.mean = f.Mean[i]
		}
		next = append(next, d)
	}
	o.pending = append(o.pending, next)
}

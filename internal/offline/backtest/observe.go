package backtest

import (
	"math"
	"slices"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// observer notes what the tests need of each forecast while it is at hand.
type observer struct {
	*table
	group     *Group
	model     config.Model
	events    []config.Event
	positions []position
	// latest holds the log prices of the last bar.
	latest []float64

	// claimed holds, for each symbol, the levels that all its forecasts of quantiles had.
	claimed map[int][]float64
	// separate says that some forecast was not joint, and filled that some density was
	// filled in between quantiles.
	separate, filled bool
	omitted          map[int][]monitor.Omission

	backward []int
	scores   volmodel.Scores
	rotation rotation
	aside    aside
	// waiting holds the h-step forecasts that have yet to meet their return.
	waiting [][]laterReturn
}

// laterReturn is the density of one return, some periods ahead.
type laterReturn struct {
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
	o.claimed = map[int][]float64{}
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
			note(leastScore, o.least(s, i, s.Conditional[i]))
			continue
		}
		note(score, s.Marginal[i])
		if o.model.Calibrate {
			note(marginalRaw, volmodel.PIT(s.Raw.Marginal[i]))
		}
		note(leastScore, o.least(s, i, s.Marginal[i]))
		note(valueAtRisk, scale*s.VaR[i])
		o.observeClaim(s.Forecast, i)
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
			note(tenDays, scale*s.Forecast.VolatilityAhead(i, 10))
		}
		o.observeEvents(s, i)
	}
	if s.Forecast == nil {
		return
	}
	o.set(column{measure: logScore, symbol: joint}, s.Raw.LogScore-scored*math.Log(scale))
	o.observeAhead(s)
	if s.Forecast.Joint() && several && len(s.Return) <= mostJoint {
		o.observeAside(s)
	} else if s.Forecast.Joint() {
		o.observeJoint(s)
	}
}

func (o *observer) least(s *monitor.Scored, symbol int, score float64) float64 {
	if s.Brackets != nil && s.Brackets[symbol].Known() && !o.model.Calibrate {
		return s.Brackets[symbol].Least
	}
	return score
}

func (o *observer) observeClaim(f *volmodel.Forecast, symbol int) {
	levels := f.Claim(symbol).Levels()
	o.separate = o.separate || !f.Joint()
	o.filled = o.filled || levels != nil
	if levels == nil || o.model.Calibrate {
		return
	}
	if common, seen := o.claimed[symbol]; seen {
		o.claimed[symbol] = slices.DeleteFunc(common, func(l float64) bool { return !slices.Contains(levels, l) })
	} else {
		o.claimed[symbol] = slices.Clone(levels)
	}
}

// observeAhead scores each return by the forecast made h-1 periods before its own.
// That takes the one-step shape, at the volatility that the model expects by then.
func (o *observer) observeAhead(s *monitor.Scored) {
	h := o.group.report.Steps
	f := s.Forecast
	if o.model.Kind == config.External || h < 2 {
		return
	}
	var next []laterReturn
	if len(o.waiting) == h-1 {
		for i, d := range o.waiting[0] {
			if x := (s.Return[i] - d.mean) / d.volatility; !math.IsInf(x, 0) {
				o.set(column{measure: stepsAhead, symbol: i}, volmodel.PIT(d.shape.Score(x)))
			}
		}
		next = o.waiting[0][:0]
		o.waiting = o.waiting[1:]
	}
	for i := range s.Return {
		through := f.VolatilityAhead(i, h)
		before := f.VolatilityAhead(i, h-1)
		d := laterReturn{volatility: math.Sqrt(through*through - before*before), shape: f.Shape[i]}
		if o.model.Mean == "constant" {
			d.mean = f.Mean[i]
		}
		next = append(next, d)
	}
	o.waiting = append(o.waiting, next)
}

package backtest

import (
	"math"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// events returns the configured events. The default is a fall of over 1% a day, scaled to the
// model's horizon. For a group of differences no one size fits, so the default is any fall.
func (g *Group) events(m *config.Model) []config.Event {
	if events := g.report.Config.Backtest.Events; len(events) > 0 {
		return events
	}
	if g.Differences() {
		return []config.Event{{Name: "fall", Of: "return", Below: new(0.0)}}
	}
	fall := -0.01
	if m.Horizon == config.HorizonBar {
		fall /= math.Sqrt(float64(g.grid.PerDay()))
	}
	return []config.Event{{Name: "large_fall", Of: "change", Below: &fall}}
}

// roundoff is the share of a return that may be the rounding of its two prices.
const roundoff = 1e-9

// observeEvents records each event's forecast probability, and whether the event happened.
func (o *observer) observeEvents(s *monitor.Scored, symbol int) {
	forecast := s.Forecast
	realized := s.Return[symbol]
	if !forecast.Covers(symbol) {
		return
	}
	for _, event := range o.events {
		if event.Symbol != "" && event.Symbol != o.group.Symbols[symbol] {
			continue
		}
		// asReturn moves a bound to the scale of the return.
		asReturn := func(bound float64) float64 {
			levels := o.group.Differences()
			before := o.latest[symbol] - realized
			switch {
			case event.Of == "innovation":
				return bound/o.group.report.Scale + forecast.Mean[symbol]
			case levels && event.Of == "change":
				if math.Abs(before) <= roundoff*math.Abs(realized) {
					return math.NaN() // nothing is a fraction of zero
				}
				return bound * math.Abs(before)
			case levels && event.Of == "level":
				return bound - before
			case event.Of == "change":
				return math.Log1p(max(bound, -1))
			case event.Of == "level":
				return math.Log(max(bound, 0)) - before
			}
			return bound / o.group.report.Scale
		}
		cdf := func(x float64) float64 {
			if math.IsInf(x, 0) {
				return volmodel.PIT(x)
			}
			return volmodel.PIT(forecast.Shape[symbol].Score((x - forecast.Mean[symbol]) / forecast.Volatility[symbol]))
		}
		above, below := event.Bounds()
		above, below = asReturn(above), asReturn(below)
		inside := 0.0
		// A level that is quoted coarsely often lands on a bound, and is then not beyond it.
		if margin := roundoff * math.Abs(realized); realized > above+margin && realized < below-margin {
			inside = 1
		}
		if !math.IsNaN(realized) && !math.IsNaN(above) && !math.IsNaN(below) {
			o.set(column{measure: probability, symbol: symbol, of: event.Name}, cdf(below)-cdf(above))
			o.set(column{measure: happened, symbol: symbol, of: event.Name}, inside)
		}
	}
}

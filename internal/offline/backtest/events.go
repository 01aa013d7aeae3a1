package backtest

import (
	"math"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// events returns the configured events, or else a fall of over 1% in a day's terms.
// No size suits every level, so there it is any fall.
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

func (o *observer) observeEvents(s *monitor.Scored, symbol int) {
	f := s.Forecast
	r := s.Return[symbol]
	if !f.Covers(symbol) {
		return
	}
	for _, e := range o.events {
		if e.Symbol != "" && e.Symbol != o.group.Symbols[symbol] {
			continue
		}
		// asReturn moves a bound to the scale of the return.
		asReturn := func(bound float64) float64 {
			levels := o.group.Differences()
			before := o.latest[symbol] - r
			switch {
			case e.Of == "innovation":
				return bound/o.group.report.Scale + f.Mean[symbol]
			case levels && e.Of == "change":
				if math.Abs(before) <= roundoff*math.Abs(r) {
					return math.NaN() // nothing is a fraction of zero
				}
				return bound * math.Abs(before)
			case levels && e.Of == "level":
				return bound - before
			case e.Of == "change":
				return math.Log1p(max(bound, -1))
			case e.Of == "level":
				return math.Log(max(bound, 0)) - before
			}
			return bound / o.group.report.Scale
		}
		cdf := func(x float64) float64 {
			if math.IsInf(x, 0) {
				return volmodel.PIT(x)
			}
			return volmodel.PIT(f.Shape[symbol].Score((x - f.Mean[symbol]) / f.Volatility[symbol]))
		}
		above, below := e.Bounds()
		above, below = asReturn(above), asReturn(below)
		inside := 0.0
		// A level that is quoted coarsely often lands on a bound, and is then not beyond it.
		if margin := roundoff * math.Abs(r); r > above+margin && r < below-margin {
			inside = 1
		}
		if !math.IsNaN(r) && !math.IsNaN(above) && !math.IsNaN(below) {
			o.set(column{measure: probability, symbol: symbol, of: e.Name}, cdf(below)-cdf(above))
			o.set(column{measure: happened, symbol: symbol, of: e.Name}, inside)
		}
	}
}

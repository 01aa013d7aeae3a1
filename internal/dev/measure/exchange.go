package measure

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/monitor"
)

// Exchange is a simulated stock market in which nothing ever breaks: returns are
// normal and share one factor, and 40% of the variance comes overnight.
type Exchange struct {
	Symbols int
	Daily   bool
	// Wanders lets the volatility drift from day to day, by a factor of 1.35 either way.
	Wanders bool
}

// Run runs the default models on the market, and returns their budget too.
func (e Exchange) Run(years int, seed uint64) (run *Run, budget float64, err error) {
	c, err := config.Load(config.Sources{
		TOML:    []byte("[bars]\ncalendar = 'nyse'"),
		Symbols: simulate.Names(e.Symbols),
		Daily:   e.Daily,
		Kinds:   monitor.Kinds(),
	})
	if err != nil {
		return nil, 0, err
	}
	for _, m := range c.Groups[0].Models {
		budget += m.FalseAlarmsPerYear
	}
	grid, err := monitor.Grid(c.Bars)
	if err != nil {
		return nil, 0, err
	}
	run, out := NewRun(e.Symbols)
	m, err := monitor.New(c.Bars, c.Groups[0], out)
	if err != nil {
		return nil, 0, err
	}
	const overnight, persistence, wander = 0.4, 0.98, 0.3
	random := rand.New(rand.NewPCG(seed, 4))
	logVolatility := 0.0
	draw := func(share float64) []float64 {
		return oneFactor(random, e.Symbols, 0.015*math.Exp(logVolatility)*math.Sqrt(share))
	}
	end := time.Date(2000, 1, 3, 0, 0, 0, 0, time.UTC)
	for last := end.AddDate(years, 0, 0); end.Before(last); {
		var bar bars.Bar
		end, bar.Slot = grid.NextBar(end)
		bar.Time = end
		bar.Day = grid.Day(end)
		if bar.Slot == 0 && e.Wanders {
			logVolatility = persistence*logVolatility + wander*math.Sqrt(1-persistence*persistence)*random.NormFloat64()
		}
		share := 1.0
		if !e.Daily {
			share = (1 - overnight) / float64(grid.PerDay())
		}
		if !e.Daily && bar.Slot == 0 {
			m.Bar(bars.Bar{
				Time:       grid.BarStart(end),
				Day:        bar.Day,
				PricesOnly: true,
				Return:     slices.Repeat([]float64{math.NaN()}, e.Symbols),
				Gap:        draw(overnight),
			})
		}
		bar.Return = draw(share)
		m.Bar(bar)
	}
	return run, budget, nil
}

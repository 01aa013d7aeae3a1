package measure

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/driver/simulate"
	"github.com/pitwatch/pitwatch/monitor"
)

// StationaryBars returns a source of bars from a market that never changes: normal returns
// that share one factor. Any alert on it is a false one.
func StationaryBars(grid bars.Grid, symbols int, seed uint64) (next func() bars.Bar) {
	random := rand.New(rand.NewPCG(seed, 3))
	end := time.Date(1990, 1, 8, 0, 0, 0, 0, time.UTC)
	return func() bars.Bar {
		bar := bars.Bar{Return: oneFactor(random, symbols, 0.001)}
		end, bar.Slot = grid.NextBar(end)
		bar.Time = end
		bar.Day = grid.Day(end)
		return bar
	}
}

// RunStationary runs the default models on StationaryBars.
func RunStationary(symbols, years int, seed uint64) (*Run, error) {
	c, err := config.Load(config.Sources{Symbols: simulate.Names(symbols), Kinds: monitor.Kinds()})
	if err != nil {
		return nil, err
	}
	grid, err := monitor.Grid(c.Bars)
	if err != nil {
		return nil, err
	}
	run, out := NewRun(symbols)
	m, err := monitor.New(c.Bars, c.Groups[0], out)
	next := StationaryBars(grid, symbols, seed)
	for i := 0; i < years*BarsPerYear && err == nil; i++ {
		m.Bar(next())
	}
	return run, err
}

func oneFactor(random *rand.Rand, symbols int, volatility float64) []float64 {
	returns := make([]float64, symbols)
	common := random.NormFloat64()
	for i := range returns {
		loading := 0.4 + 0.05*float64(i%10)
		returns[i] = volatility * (loading*common + math.Sqrt(1-loading*loading)*random.NormFloat64())
	}
	return returns
}

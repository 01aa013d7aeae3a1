package history

import (
	"math"
	"slices"
	"time"

	"github.com/pitwatch/pitwatch/bars"
)

// Price is a symbol's price at the end of a bar.
type Price struct {
	Time  time.Time
	Value float64
}

// Prices returns a symbol's year, oldest first. Each day is walked back from its last
// price, so a hole or a split moves no other day. A day with no bars left has its close.
func (g *Group) Prices(symbol int) (prices []Price) {
	next := len(g.Bars) - 1
	add := func(t time.Time, price float64) {
		if !g.Levels {
			price = math.Exp(price)
		}
		prices = append(prices, Price{Time: t, Value: price})
	}
	for _, last := range slices.Backward(g.Closes[symbol]) {
		price := last.Value
		before := len(prices)
		for ; next >= 0 && g.Bars[next].Day >= last.Day; next-- {
			bar := &g.Bars[next]
			if bar.Day > last.Day || math.IsNaN(price) {
				continue
			}
			move, moved := moveOf(bar, symbol)
			hole := slices.ContainsFunc(bar.Holes, func(h bars.Hole) bool { return h.Symbol == symbol })
			if moved || hole {
				add(bar.Time, price)
			}
			price -= move
			if hole {
				price = math.NaN()
			}
		}
		if len(prices) == before && last.Day < g.lastDay() {
			_, closes := g.Calendar.Hours(last.Day)
			add(closes, last.Value)
		}
	}
	slices.Reverse(prices)
	return prices
}

func (g *Group) lastDay() bars.Day {
	if len(g.Bars) == 0 {
		return math.MaxInt64
	}
	return g.Bars[len(g.Bars)-1].Day
}

func moveOf(bar *bars.Bar, symbol int) (move float64, moved bool) {
	for _, part := range [][]float64{bar.Return, bar.Gap} {
		if part != nil && !math.IsNaN(part[symbol]) {
			move += part[symbol]
			moved = true
		}
	}
	return move, moved
}

package config

import (
	"fmt"
	"math"
)

// backtest completes and checks the [backtest] table and its events.
func (k *checker) backtest(c *Config) {
	b := &c.Backtest
	fallback(k, "backtest.levels", &b.Levels, []float64{0.01, 0.025, 0.05})
	k.require(len(b.Levels) > 0, "backtest.levels", "give at least one level")
	for _, level := range b.Levels {
		k.within("backtest.levels", level, 0, 0.5)
	}
	var symbols []string
	for _, g := range c.Groups {
		symbols = append(symbols, g.Symbols...)
	}
	seen := map[string]bool{}
	for i := range b.Events {
		at := fmt.Sprintf("backtest.event.%d.", i)
		e := &b.Events[i]
		k.label(at+"name", e.Name, e.Name, seen)
		k.choose(at+"of", &e.Of, "return", "innovation", "change", "level")
		above, below := e.Bounds()
		bounded := e.Above != nil || e.Below != nil
		k.require(bounded && above < below, at+"above", "give above, below or both, with above less than below")
		if e.Symbol != "" && len(symbols) > 0 {
			for symbol := range bySymbol(k, at+"symbol", map[string]bool{e.Symbol: true}, symbols) {
				e.Symbol = symbol
			}
		}
	}
}

// Bounds returns the event's bounds, infinite where they were left out.
func (e *Event) Bounds() (above, below float64) {
	above, below = math.Inf(-1), math.Inf(1)
	if e.Above != nil {
		above = *e.Above
	}
	if e.Below != nil {
		below = *e.Below
	}
	return above, below
}

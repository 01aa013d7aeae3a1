package holdings

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/internal/book/market"
)

// Exposure is what holdings make by each symbol's move r, in the portfolio's currency:
// Delta r + Gamma r²/2, and Theta in a day. An asset or cash is also exposed to the pairs that convert it.
type Exposure struct {
	Delta []float64
	// Gamma is nil for linear holdings.
	Gamma []float64
	Theta float64
}

func (v *Valuation) openingExposure() Exposure {
	e := Exposure{Delta: make([]float64, len(v.view.Symbols))}
	for i := range v.accounts {
		for k := range v.accounts[i].opening {
			l := &v.accounts[i].opening[k]
			atClose, _ := v.marks(l)
			v.expose(&e, l, atClose, v.prices.Close)
		}
	}
	return e
}

// expose adds a line at a mark, unless it is unpriced. prices are those of the pairs then.
func (v *Valuation) expose(e *Exposure, l *line, at mark, prices []float64) {
	// slope is the change in price for a move of 1.
	slope := at.price
	if l.kind == money || v.isLevel(l) {
		slope = 1
	}
	switch {
	case math.IsNaN(at.rate) || (math.IsNaN(at.price) && l.kind != money):
		return
	case l.kind == theta:
		e.Theta += l.size * at.rate
	case l.kind != cash:
		e.Delta[l.symbol] += l.size * slope * at.rate
	}
	if l.gamma != 0 {
		if e.Gamma == nil {
			e.Gamma = make([]float64, len(e.Delta))
		}
		e.Gamma[l.symbol] += l.gamma * slope * slope * at.rate
	}
	if l.kind != asset && l.kind != cash {
		return
	}
	for _, step := range v.conversions[l.currency].route {
		value := l.size * at.price * at.rate
		if step.Inverse {
			value = -value
		}
		if v.view.Symbols[step.Symbol].Level {
			value /= prices[step.Symbol]
		}
		e.Delta[step.Symbol] += value
	}
}

// realized sums the squares of an exposure's P&L over a day's bars (Andersen, Bollerslev,
// Diebold and Labys). A gap counts as a bar of its own.
type realized struct {
	variance float64
	// moved holds each symbol's move so far, which changes its delta. It is kept only with gamma.
	moved []float64
}

func (r *realized) add(view *market.View, e *Exposure, step []*market.Bar) {
	var overGaps, overReturns float64
	for _, bar := range step {
		if bar.Gap != nil {
			overGaps += r.pnl(view, e, bar.Group, bar.Gap)
		}
		overReturns += r.pnl(view, e, bar.Group, bar.Return)
	}
	r.variance += overGaps*overGaps + overReturns*overReturns
}

func (r *realized) pnl(view *market.View, e *Exposure, group int, moves []float64) float64 {
	pnl := floats.Dot(view.Of(group, e.Delta), moves)
	if e.Gamma == nil {
		return pnl
	}
	if r.moved == nil {
		r.moved = make([]float64, len(e.Gamma))
	}
	moved := view.Of(group, r.moved)
	for i, gamma := range view.Of(group, e.Gamma) {
		pnl += gamma * moves[i] * (moved[i] + moves[i]/2)
		moved[i] += moves[i]
	}
	return pnl
}

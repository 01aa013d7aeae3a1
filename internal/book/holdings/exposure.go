package holdings

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Exposure is what holdings make by each symbol's move r, in the portfolio's currency:
// Delta r + Gamma r²/2, and Theta in a day. An asset or cash is also exposed to the pairs that convert it.
type Exposure struct {
	Delta []float64
	// Gamma is nil for linear holdings.
	Gamma []float64
	Theta float64
}

// With returns the exposure with some multiple of a linear one added.
func (e *Exposure) With(multiple float64, other *Exposure) Exposure {
	sum := *e
	sum.Delta = floats.AddScaledTo(make([]float64, len(e.Delta)), e.Delta, multiple, other.Delta)
	return sum
}

func (v *Valuation) noExposure() Exposure {
	return Exposure{Delta: make([]float64, len(v.view.Symbols))}
}

func (v *Valuation) openingExposure() Exposure {
	e := v.noExposure()
	for i := range v.accounts {
		v.exposeOpening(&e, &v.accounts[i])
	}
	return e
}

func (v *Valuation) exposeOpening(e *Exposure, a *account) {
	for k := range a.opening {
		atClose, _ := v.marks(&a.opening[k])
		v.expose(e, &a.opening[k], atClose, v.prices.Close)
	}
}

// ByOwner yields the index of each owner, with the exposure of its opening holdings.
func (v *Valuation) ByOwner() iter.Seq2[int, *Exposure] {
	return func(yield func(int, *Exposure) bool) {
		for i := range v.accounts {
			e := v.noExposure()
			v.exposeOpening(&e, &v.accounts[i])
			if !yield(i, &e) {
				return
			}
		}
	}
}

// Exposed reports whether Opening says anything of the holdings at the day's start: there
// were some, and they are empty or one of them has a price.
func (v *Valuation) Exposed() bool {
	var all total
	for _, a := range v.accounts {
		all.known = all.known || a.opened
		for k := range a.opening {
			if l := &a.opening[k]; l.kind != theta {
				atClose, _ := v.marks(l)
				all.held, all.priced = true, all.priced || l.hasExposure(atClose)
			}
		}
	}
	return !math.IsNaN(all.result())
}

// HeldAtClose returns the exposure that the holdings as they stand had at the last close's prices.
func (v *Valuation) HeldAtClose() Exposure {
	e := v.noExposure()
	for s := range v.standing {
		atClose, _ := v.marks(&s.line)
		v.expose(&e, &s.line, atClose, v.prices.Close)
	}
	return e
}

// HeldNow returns their exposure at the latest prices. Gamma has changed their quantities.
func (v *Valuation) HeldNow() Exposure {
	e := v.noExposure()
	for s := range v.standing {
		_, now := v.marks(&s.line)
		if s.gamma != 0 {
			s.size += s.gamma * (now.price - v.start(&s).price)
		}
		v.expose(&e, &s.line, now, v.prices.Now)
	}
	return e
}

// standing yields each line as it stands.
func (v *Valuation) standing(yield func(stretch) bool) {
	for _, a := range v.accounts {
		for i := 0; a.trading == nil && i < len(a.opening); i++ {
			if !yield(stretch{line: a.opening[i]}) {
				return
			}
		}
		for i := 0; a.trading != nil && i < len(a.trading.stretches); i++ {
			if !yield(a.trading.stretches[i]) {
				return
			}
		}
	}
}

// hasExposure reports whether a mark is enough to say what the line makes by a move.
func (l *line) hasExposure(at mark) bool {
	return !math.IsNaN(at.rate) && (!math.IsNaN(at.price) || l.kind == money)
}

// expose adds a line at a mark, unless it is unpriced. prices are those of the pairs then.
func (v *Valuation) expose(e *Exposure, l *line, at mark, prices []float64) {
	// slope is the change in price for a move of 1.
	slope := at.price
	if l.kind == money || v.isLevel(l) {
		slope = 1
	}
	switch {
	case !l.hasExposure(at):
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

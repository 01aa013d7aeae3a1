package book

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/internal/book/figures"
)

// Market is one trading day of a group, so far or whole.
type Market struct {
	period.Period
	// Move is what a position of 1 has made: a simple return, or a change in level.
	// It is NaN for a symbol with no price.
	Move []float64
	// Covariance is the realized one, gaps included, by rows. Daily bars have none, and
	// may have the one that their Breadth implies.
	Covariance, Implied []float64
}

// markets are the last closed days, from which late positions are valued.
type markets []Market

// add appends a day, and forgets those that no figure can still come for.
func (m *markets) add(day Market) { *m = append((*m)[max(0, len(*m)-figures.MaxLate):], day) }

// archive saves or restores the days of a group of n symbols.
func (m *markets) archive(a *archive.Codec, n int, daily bool) {
	for _, day := range archive.Each(a, (*[]Market)(m), figures.MaxLate+1) {
		if a.Restoring() {
			day.Move = make([]float64, n)
			if !daily {
				day.Covariance = make([]float64, n*n)
			}
		}
		a.Int64((*int64)(&day.Day))
		a.Floats(day.Move, day.Covariance)
		implied := day.Implied != nil
		if a.Since(2) {
			a.Bool(&implied)
		}
		if implied && a.Restoring() {
			day.Implied = make([]float64, n*n)
		}
		a.Floats(day.Implied)
	}
}

// positions are values in money, which hold from the start of a day until replaced.
type positions struct {
	from   bars.Day
	values map[string]*float64
	// weights holds them in the group's order, and unknown names those that are not in
	// it or have no value.
	weights []float64
	unknown []string
	// held is a cache of the symbols whose weight is not zero.
	held []string
}

func newPositions(from bars.Day, values map[string]*float64, places map[string]int) *positions {
	p := &positions{from: from, values: values, weights: make([]float64, len(places))}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if i, known := places[bars.Key(name)]; known && values[name] != nil {
			p.weights[i] += *values[name]
		} else if values[name] == nil || *values[name] != 0 {
			p.unknown = append(p.unknown, name)
		}
	}
	return p
}

// value returns the positions' P&L, or NaN if none of them has a price.
func (p *positions) value(m *Market) (pnl float64) {
	held, priced := len(p.unknown), 0
	for i, w := range p.weights {
		if w == 0 {
			continue
		}
		held++
		if !math.IsNaN(m.Move[i]) {
			priced++
			pnl += w * m.Move[i]
		}
	}
	if held > 0 && priced == 0 {
		return math.NaN()
	}
	return pnl
}

// variance returns that of the priced positions under a covariance, or NaN if that is nil.
func (p *positions) variance(m *Market, covariance []float64) (variance float64) {
	if covariance == nil {
		return math.NaN()
	}
	for i, w := range p.weights {
		row := covariance[i*len(p.weights):]
		if w != 0 && !math.IsNaN(m.Move[i]) {
			variance += w * (2*floats.Dot(row[:i], p.weights[:i]) + w*row[i])
		}
	}
	return max(variance, 0)
}

// unpriced names the positions that value has left out.
func (p *positions) unpriced(m *Market, symbols []string) []string {
	return slices.Concat(p.unknown, p.unquoted(m, symbols))
}

// unquoted names the group's symbols that are held and have no price.
func (p *positions) unquoted(m *Market, symbols []string) (names []string) {
	if p == nil {
		return nil
	}
	for i, w := range p.weights {
		if w != 0 && math.IsNaN(m.Move[i]) {
			names = append(names, symbols[i])
		}
	}
	return names
}

// symbols returns those of the group's that are held. The caller must not change them.
func (p *positions) symbols(all []string) []string {
	if p.held != nil {
		return p.held
	}
	p.held = []string{}
	for i, weight := range p.weights {
		if weight != 0 {
			p.held = append(p.held, all[i])
		}
	}
	return p.held
}

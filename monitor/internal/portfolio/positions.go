package portfolio

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/bars"
	"github.com/pitwatch/pitwatch/internal/base/archive"
	"github.com/pitwatch/pitwatch/internal/base/period"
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

// Markets are the last closed days, from which late positions are valued.
type Markets []Market

// Add appends a day, and forgets those that no figure can still come for.
func (m *Markets) Add(day Market) { *m = append((*m)[max(0, len(*m)-maxLate):], day) }

// Archive saves or restores the days of a group of n symbols.
func (m *Markets) Archive(a *archive.Codec, n int, daily bool) {
	for _, day := range archive.Each(a, (*[]Market)(m), maxLate+1) {
		if a.Restoring() {
			if day.Move = make([]float64, n); !daily {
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

// Positions are values in money, which hold from the start of a day until replaced.
type Positions struct {
	from   bars.Day
	values map[string]*float64
	// Weights holds them in the group's order, and unknown names those that are not in
	// it or have no value.
	Weights []float64
	unknown []string
}

func newPositions(from bars.Day, values map[string]*float64, places map[string]int) *Positions {
	p := &Positions{from: from, values: values, Weights: make([]float64, len(places))}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if i, known := places[bars.Key(name)]; known && values[name] != nil {
			p.Weights[i] += *values[name]
		} else if values[name] == nil || *values[name] != 0 {
			p.unknown = append(p.unknown, name)
		}
	}
	return p
}

// value returns the positions' P&L, or NaN if none of them has a price.
func (p *Positions) value(m *Market) (pnl float64) {
	held, priced := len(p.unknown), 0
	for i, w := range p.Weights {
		if w == 0 {
			continue
		}
		if held++; !math.IsNaN(m.Move[i]) {
			priced, pnl = priced+1, pnl+w*m.Move[i]
		}
	}
	if held > 0 && priced == 0 {
		return math.NaN()
	}
	return pnl
}

// variance returns that of the priced positions under a covariance, or NaN if that is nil.
func (p *Positions) variance(m *Market, covariance []float64) (variance float64) {
	if covariance == nil {
		return math.NaN()
	}
	for i, w := range p.Weights {
		if row := covariance[i*len(p.Weights):]; w != 0 && !math.IsNaN(m.Move[i]) {
			variance += w * (2*floats.Dot(row[:i], p.Weights[:i]) + w*row[i])
		}
	}
	return max(variance, 0)
}

// unpriced names the positions that value has left out.
func (p *Positions) unpriced(m *Market, symbols []string) []string {
	return slices.Concat(p.unknown, p.unquoted(m, symbols))
}

// unquoted names the group's symbols that are held and have no price.
func (p *Positions) unquoted(m *Market, symbols []string) (names []string) {
	if p == nil {
		return nil
	}
	for i, w := range p.Weights {
		if w != 0 && math.IsNaN(m.Move[i]) {
			names = append(names, symbols[i])
		}
	}
	return names
}

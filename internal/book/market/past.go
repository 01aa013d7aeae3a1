package market

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pitwatch/pitwatch/bars"
)

// Past returns the closed days before a day that a forecast for it may use, and the index of
// the first that counts bar by bar. Neither changes when that day closes.
func (v *View) Past(day bars.Day) (days []*Day, detailed int) {
	days = v.Closed()
	for len(days) > 0 && days[len(days)-1].Day >= day {
		days = days[:len(days)-1]
	}
	days = days[max(0, len(days)-keptDays):]
	size := 0
	for detailed = len(days); detailed > 0; detailed-- {
		d, age := days[detailed-1], len(days)-detailed
		size += v.size(d)
		if d.Collapsed || age == maxDetailedDays || (size > maxMoves && age > 0) {
			break
		}
	}
	return days, detailed
}

// Summary is a closed day by symbol. A symbol that did not move has zeros.
type Summary struct {
	Moved []bool
	// Total is the move from close to close, and Gain what a position of 1 in money made by it.
	Total, Gain []float64
	// Variance is the realized one, gaps included. It means nothing once the day is collapsed.
	Variance []float64
	// moves holds each symbol's in turn: a return for each step, and a gap for each that has
	// any. In this order a book's P&L over the day takes one pass for each symbol that it holds.
	moves []float64
}

// Moves returns a symbol's over the steps of a day that is not collapsed, in a view with quotes.
func (s *Summary) Moves(symbol int) []float64 {
	steps := len(s.moves) / len(s.Total)
	return s.moves[symbol*steps:][:steps]
}

// Summary returns that of a closed day. The caller must not change it.
func (v *View) Summary(d *Day) *Summary {
	if d.summary != nil {
		return d.summary
	}
	n := len(v.Symbols)
	s := &Summary{Moved: make([]bool, n), Total: make([]float64, n), Gain: make([]float64, n), Variance: make([]float64, n)}
	for _, bar := range collapse(d.Bars) {
		copy(v.Of(bar.Group, s.Total), bar.Return)
		copy(s.Moved[v.offsets[bar.Group]:], bar.Moved)
	}
	for i, total := range s.Total {
		s.Gain[i] = total
		if !v.Symbols[i].Level {
			s.Gain[i] = math.Expm1(total)
		}
	}
	for _, bar := range d.Bars {
		v.AddSquares(s.Variance, bar)
	}
	if v.Intraday() && !d.Collapsed {
		s.moves = v.movesBySymbol(d)
	}
	d.summary = s
	return s
}

func (v *View) movesBySymbol(d *Day) []float64 {
	var rows [][]float64
	for step := range d.Steps() {
		returns, gaps := make([]float64, len(v.Symbols)), make([]float64, len(v.Symbols))
		for _, bar := range step {
			floats.Add(v.Of(bar.Group, returns), bar.Return)
			copy(v.Of(bar.Group, gaps), bar.Gap)
		}
		rows = append(rows, returns)
		if slices.ContainsFunc(gaps, func(gap float64) bool { return gap != 0 }) {
			rows = append(rows, gaps)
		}
	}
	moves := make([]float64, len(rows)*len(v.Symbols))
	for k, row := range rows {
		for i, move := range row {
			moves[i*len(rows)+k] = move
		}
	}
	return moves
}

// AddSquares adds those of a bar's returns and gaps to each symbol's sum.
func (v *View) AddSquares(sums []float64, bar *Bar) {
	sums = v.Of(bar.Group, sums)
	for _, moves := range [...][]float64{bar.Return, bar.Gap} {
		for i, move := range moves {
			sums[i] += move * move
		}
	}
}

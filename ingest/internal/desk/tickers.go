package desk

import (
	"regexp"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
)

var (
	// tickerShape is how exchanges spell a stock: up to five capitals, and perhaps a class or a venue.
	tickerShape = regexp.MustCompile(`^[A-Z]{1,5}([.-][A-Z]{1,2})?$`)
	wholeNumber = regexp.MustCompile(`^\d+$`)
)

// markSymbols reports whether the table has a column for each symbol. If so it takes the senses from
// its tickers, since any short word is some company's. It is such a table if most of its columns can
// only be symbols, and none is headed as a figure in a way that no ticker is.
func (s *sheet) markSymbols() bool {
	loses := s.loses()
	var tickers []heading
	var certain int
	for _, h := range s.headings {
		isFigure := h.role() != 0
		switch {
		case s.couldBeTicker(h):
			tickers = append(tickers, h)
			looksLikeFigure := isFigure && loses
			if s.watched(h) && !looksLikeFigure || h.sense == unknown && !loses {
				certain++
			}
		case isFigure && !h.symbolic, h.has(symbol) && h.unrecognized == 0:
			return false
		}
	}
	if 2*certain <= len(s.headings)-1 { // one column is the date
		return false
	}
	for _, h := range tickers {
		s.headings[h.column] = heading{text: h.text, column: h.column, sense: unknown, unrecognized: 1, symbolic: true}
	}
	return true
}

// watched reports whether a heading is a symbol of the configuration.
func (s *sheet) watched(h heading) bool {
	return s.Watched != nil && s.Watched(h.text) && !noSymbol.MatchString(h.text)
}

// couldBeTicker reports whether both a column's heading and its cells could be a symbol's.
func (s *sheet) couldBeTicker(h heading) bool {
	if !s.watched(h) && (!tickerShape.MatchString(h.text) || h.sense == filler) {
		return false
	}
	cells := s.cells(h)
	if len(cells) == 0 {
		return true
	}
	// Dates and the codes of books may be written as whole numbers.
	labels := h.has(date|name) && scan.Mostly(cells, wholeNumber.Match) && (h.column == 0 || !s.watched(h))
	return s.numeric(h) && !labels
}

// loses reports whether a column that is headed as a P&L has a loss, as no price has.
func (s *sheet) loses() bool {
	return slices.ContainsFunc(s.withRole(results), func(h heading) bool {
		negative, _ := s.signs(h)
		return negative > 0
	})
}

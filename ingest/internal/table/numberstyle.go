package table

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

var (
	nearThousand        = regexp.MustCompile(`^(?:[1-9]\d\d|[1-9]([.,])\d{3})$`)
	decimalsOrThousands = regexp.MustCompile(`^[1-9]\d{1,2}[.,]\d{3}$`)
)

func allMatch(cells [][]byte, pattern *regexp.Regexp) bool {
	return !slices.ContainsFunc(cells, func(cell []byte) bool { return !pattern.Match(cell) })
}

// chooseNumberStyle decides what points and commas mean. Prices such as 1,005 could be either
// until the file shows a 995 next to one, however far down.
func (s *sample) chooseNumberStyle(src *source.Source) error {
	var prices [][]byte
	for _, series := range s.series {
		limit := max(24, 20_000/len(s.series))
		prices = append(prices, s.values(series.bid, limit)...)
		prices = append(prices, s.values(series.ask, limit)...)
	}
	s.style = scan.DetectStyle(prices, s.delimiter)
	if len(prices) > 0 && allMatch(prices, decimalsOrThousands) && (s.delimiter != ',' || s.style.DecimalComma) {
		s.Assumed = append(s.Assumed, fmt.Sprintf("%s has decimals, not thousands; no return depends on that", prices[0]))
	}
	s.style.Fractions = s.Returns
	if !allMatch(prices, nearThousand) || s.symbol >= 0 || len(s.series) > 1 {
		return nil
	}
	// inDoubt takes a row, and reports whether the meaning of the mark is still open.
	var last float64
	inDoubt := func(cells [][]byte) bool {
		text := source.Cell(cells, s.series[0].bid)
		if !nearThousand.Match(text) {
			return !scan.IsNumber(text) || scan.NoValue(text)
		}
		// A stray 110 among prices of 1.083 is no crossing of a thousand.
		value, _ := scan.NumberStyle{Whole: true}.Parse(text)
		low, high := min(last, value), max(last, value)
		s.style.Whole = low < 1000 && high >= 1000 && high < 2*low
		last = value
		return !s.style.Whole
	}
	if !src.Pipe || s.delimiter != ',' || s.style.DecimalComma {
		return s.walk(src, inDoubt)
	}
	// Reading on would copy the whole pipe to disk, which so slight a doubt is not worth.
	for _, cells := range s.rows {
		if !inDoubt(cells) {
			break
		}
	}
	return nil
}

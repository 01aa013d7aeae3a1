package table

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

var (
	nearThousand = regexp.MustCompile(`^(?:[1-9]\d\d|[1-9]([.,])\d{3})$`)
	eitherWay    = regexp.MustCompile(`^[1-9]\d{1,2}[.,]\d{3}$`)
)

// settleStyle decides what points and commas mean. Prices such as 1,005 could be either
// until the file shows a 995, however far down.
func (s *sheet) settleStyle(src *source.Source) error {
	var prices [][]byte
	for _, series := range s.series {
		most := max(24, 20_000/len(s.series))
		prices = append(append(prices, s.values(series.bid, most)...), s.values(series.ask, most)...)
	}
	s.style = scan.DetectStyle(prices, s.delimiter)
	if len(prices) > 0 && !slices.ContainsFunc(prices, func(cell []byte) bool { return !eitherWay.Match(cell) }) && (s.delimiter != ',' || s.style.DecimalComma) {
		s.Assumed = append(s.Assumed, fmt.Sprintf("%s has decimals, not thousands; no return depends on that", prices[0]))
	}
	if s.style.Fractions = s.Returns; slices.ContainsFunc(prices, func(cell []byte) bool { return !nearThousand.Match(cell) }) || s.symbol >= 0 || len(s.series) > 1 ||
		(src.Pipe && s.delimiter == ',' && !s.style.DecimalComma) {
		return nil
	}
	var below, above bool
	return s.walk(src, func(cells [][]byte) bool {
		text := source.Cell(cells, s.series[0].bid)
		if !nearThousand.Match(text) {
			return !scan.IsNumber(text) || scan.NoValue(text)
		}
		below, above = below || len(text) == 3, above || len(text) > 3
		s.style.Whole = below && above
		return !s.style.Whole
	})
}

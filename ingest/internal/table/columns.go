package table

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pitwatch/pitwatch/ingest/internal/rows"
	"github.com/pitwatch/pitwatch/ingest/internal/scan"
	"github.com/pitwatch/pitwatch/ingest/internal/source"
)

// column is what a heading and the first values show.
type column struct {
	meaning
	// owner is the symbol that another header row puts over it.
	owner string
	// first holds its first few values.
	first [][]byte
	// numeric says that it mostly holds numbers, and whole that they have only digits.
	numeric, whole bool
}

func (c *column) empty() bool { return len(c.first) == 0 }

// values returns up to the given number of a column's cells that hold something.
func (s *sheet) values(i, most int) (cells [][]byte) {
	for _, row := range s.rows {
		if text := source.Cell(row, i); !scan.NoValue(text) {
			if cells = append(cells, text); len(cells) == most {
				break
			}
		}
	}
	return cells
}

func digitsOnly(cell []byte) bool { return len(bytes.TrimLeft(cell, "0123456789")) == 0 }

func (s *sheet) classify(owners []string) {
	const enough = 24
	s.columns = make([]column, len(s.header))
	for i, heading := range s.header {
		c := column{meaning: meaningOf(heading), first: s.values(i, enough)}
		numbers := slices.DeleteFunc(slices.Clone(c.first), func(cell []byte) bool { return !scan.IsNumber(cell) })
		c.whole = !slices.ContainsFunc(numbers, func(cell []byte) bool { return !digitsOnly(cell) })
		// Whole numbers among much text are codes, as 7203 is among tickers.
		c.numeric = !c.empty() && 2*len(numbers) >= len(c.first) && (!c.whole || 4*len(numbers) >= 3*len(c.first))
		c.whole = c.whole && c.numeric
		if i < len(owners) {
			c.owner = owners[i]
		}
		s.columns[i] = c
	}
}

// wholeTimes is whole for a time of day, which may have been saved as 930.0.
func (c *column) wholeTimes() bool {
	return c.whole || (c.numeric && !slices.ContainsFunc(c.first, func(cell []byte) bool { return !digitsOnly(scan.Unformatted(cell)) }))
}

// counts reports whether a column numbers its rows.
func (c *column) counts() bool {
	for i := 1; i < len(c.first) && c.whole; i++ {
		before, _ := scan.Number(c.first[i-1])
		if now, _ := scan.Number(c.first[i]); now != before+1 {
			return false
		}
	}
	return c.whole && len(c.first) > 1
}

// where returns the columns other than the time's that pass a test.
func (s *sheet) where(test func(*column) bool) (found []int) {
	for i := range s.columns {
		if i != s.time && i != s.date && test(&s.columns[i]) {
			found = append(found, i)
		}
	}
	return found
}

// numbers returns a column's value on each row, or NaN.
func (s *sheet) numbers(i int) []float64 {
	style, values := scan.DetectStyle(s.values(i, len(s.rows)), s.delimiter), make([]float64, len(s.rows))
	for j, row := range s.rows {
		values[j] = math.NaN()
		if text := source.Cell(row, i); len(text) > 0 {
			if value, ok := style.Parse(text); ok {
				values[j] = value
			}
		}
	}
	return values
}

func (s *sheet) headedID(i int) bool { return strings.HasSuffix(headerKey(s.header[i]), "id") }

// label is a column's heading, or else its number.
func (s *sheet) label(i int) string { return cmp.Or(s.header[i], fmt.Sprint(i+1)) }

// walk hands each row of the whole file to visit, until that returns false.
func (t *Table) walk(src *source.Source, visit func(cells [][]byte) bool) error {
	r, err := t.open(src, rows.Pass{})
	if err != nil {
		return err
	}
	// A fault in the file is for the last pass to report.
	for line, err := r.Record(); err == nil; line, err = r.Record() {
		if cells := r.cells.Split(line); len(cells) > 0 && !visit(cells) {
			break
		}
	}
	return r.Close()
}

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

package table

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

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
			cells = append(cells, text)
			if len(cells) == most {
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
	notWhole := func(cell []byte) bool { return !digitsOnly(scan.Unformatted(cell)) }
	return c.whole || (c.numeric && !slices.ContainsFunc(c.first, notWhole))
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
	style := scan.DetectStyle(s.values(i, len(s.rows)), s.delimiter)
	values := make([]float64, len(s.rows))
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
